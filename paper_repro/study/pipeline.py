"""The stages of ``dvc.yaml``, run without DVC: several at once, or on other settings."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter
from itertools import pairwise, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from paper_repro.study import notebooks, parameters
from paper_repro.study.trials.settings import Params

if TYPE_CHECKING:
    import pandas as pd

Stages = dict[str, dict[str, Any]]
# These start as soon as they can, so that nothing waits for them at the end.
LONGEST_STAGES = ("10_cooperation", "verify")


def read_stages() -> Stages:
    """Each stage by its name, in the file's order."""
    return yaml.safe_load(Path("dvc.yaml").read_bytes())["stages"]


def outputs_of(stage: dict[str, Any]) -> list[str]:
    """The paths that a stage writes."""
    return [path for entry in (*stage["outs"], *stage.get("metrics", ())) for path in entry]


def graph(stages: Stages) -> dict[str, set[str]]:
    """For each stage, those whose outputs it depends on."""

    def feeds(maker: dict[str, Any], user: dict[str, Any]) -> bool:
        pairs = product(map(Path, outputs_of(maker)), map(Path, user["deps"]))
        return any(out.is_relative_to(dep) or dep.is_relative_to(out) for out, dep in pairs)

    return {
        name: {other for other in stages if feeds(stages[other], stage)}
        for name, stage in stages.items()
    }


def run_all(workers: int) -> None:
    """What ``dvc repro --force`` does, with a stage on each core. DVC runs one at a time."""
    stages = read_stages()
    in_turn = [*LONGEST_STAGES, *stages]
    needs = graph(stages)
    # A stage that runs trials may need every core, and locks the store, so those go one by one.
    runs = [name for name in stages if name.startswith("run_")]
    for earlier, later in pairwise(runs):
        needs[later].add(earlier)
    order = TopologicalSorter(needs)
    order.prepare()
    cores = workers or os.cpu_count() or 1
    ready: list[str] = []
    running: dict[Future[None], str] = {}
    with ThreadPoolExecutor(cores) as threads:
        while order.is_active():
            ready = sorted([*ready, *order.get_ready()], key=in_turn.index)
            while ready and len(running) < cores:
                name = ready.pop(0)
                running[threads.submit(_run, name, stages[name])] = name
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                future.result()
                order.done(running.pop(future))
    subprocess.run([sys.executable, "-m", "dvc", "commit", "--force", "--quiet"], check=True)


def _run(name: str, stage: dict[str, Any]) -> None:
    print(f"{name}: {stage['desc']}", flush=True)
    _, *words = stage["cmd"].split()  # the first is "python"
    ended = subprocess.run([sys.executable, *words], env=os.environ | {parameters.STAGE: name})
    if ended.returncode:
        raise ValueError(f"the stage {name} failed")


def run_notebooks(params: Params, output: Path | None = None) -> None:
    """Run the pipeline's notebooks on these settings, then gather the facts, all in ``output``."""
    from paper_repro.study.report.facts import gathering

    output = output or Path()
    with tempfile.TemporaryDirectory() as scratch:
        settings = Path(scratch, "params.yaml")
        settings.write_text(yaml.safe_dump(params, sort_keys=False), encoding="utf-8")
        environment = {
            parameters.SETTINGS: str(settings),
            parameters.OUTPUT: str(output.absolute()),
        }
        for name in read_stages():
            source = Path("notebooks", f"{name}.ipynb")
            if source.exists():
                target = output / "notebooks" / "executed" / source.name
                notebooks.execute(source, target, [], environment)
    gathering.write(params, output)


def compute_results(params: Params) -> dict[str, "pd.DataFrame"]:
    """Every result, by the name of its file. The notebooks save them in a scratch folder."""
    from paper_repro.study.report.common import results

    with tempfile.TemporaryDirectory() as scratch:
        run_notebooks(params, Path(scratch))
        saved = Path(scratch, results.FOLDER).glob("*.csv")
        return {path.stem: results.read(path.stem, Path(scratch)) for path in saved}
