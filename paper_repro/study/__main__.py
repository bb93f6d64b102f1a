"""``python -m paper_repro.study``: the pipeline's stages, and the audits. Run it in the project."""

# Each command imports what it needs, so that a stage loads, and depends on, only what it runs.

import argparse
import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from paper_repro.method.checks import require_one_of
from paper_repro.study.parameters import SCHEDULER, WORKERS
from paper_repro.study.trials.settings import load, whole_study

if TYPE_CHECKING:
    from paper_repro.study.trials.cell import Cell

Arguments = argparse.Namespace

# The notebooks that analyse each experiment.
NOTEBOOKS = {
    "trials": ("02_experiment1", "03_experiment2", "05_lcb", "08_thesis"),
    "pruning": ("04_pruning",),
    "pilot": ("06_sensitivity",),
    "probes": ("05_lcb",),
    "pruning_bbob": ("04_pruning",),
    "cooperation": ("10_cooperation",),
    "beyond": ("11_beyond",),
    "team": ("12_team", "13_turns"),
    "outside": ("14_outside",),
}


def _chosen_cells(arguments: Arguments) -> list["Cell"]:
    from paper_repro.study.catalogue import cells

    chosen = cells(whole_study(load()), arguments.experiment)
    for field in ("problem", "algorithm", "q"):
        present = dict.fromkeys(str(getattr(cell, field)) for cell in chosen)
        wanted = getattr(arguments, field) or present
        for value in wanted:
            require_one_of(field, value, present)
        chosen = [cell for cell in chosen if str(getattr(cell, field)) in wanted]
    return chosen


def _stored_cells() -> list["Cell"]:
    from paper_repro.study.catalogue import every_cell
    from paper_repro.study.trials.supply import Supply

    return Supply(Path()).files(every_cell(load()))


def _run(arguments: Arguments) -> None:
    from paper_repro.study.trials.runner import run

    cells = _chosen_cells(arguments)
    count = run(cells, Path(), arguments.workers, arguments.scheduler, arguments.trial)
    print(f"Computed {count} trials.")


def _recompute(arguments: Arguments) -> None:
    from paper_repro.study.audit import identity
    from paper_repro.study.audit.recompute import recompute

    cells = _chosen_cells(arguments)
    for line in identity.caveats(cells, Path()):
        print(line, flush=True)
    report = recompute(cells, arguments.trial, arguments.workers, arguments.scheduler)
    print(report.drop(columns=["exact", "mismatch", "shift"]).to_string(index=False))
    identity.require_match(report, sample=report)


def _audit(arguments: Arguments) -> None:
    from paper_repro.study.audit.spot_check import audit

    audit(_stored_cells(), arguments.seed, arguments.minutes, workers=arguments.workers)


def _verify(arguments: Arguments) -> None:
    from paper_repro.study.audit.verify import verify

    summary = verify(_stored_cells(), workers=arguments.workers)
    Path("data/verified.txt").write_bytes(f"{summary}\n".encode())
    print(summary)


def _notebook(arguments: Arguments) -> None:
    from paper_repro.study.notebooks import execute, renumbered

    # A run with parameters is the reader's own, and leaves the executed copy alone.
    source = renumbered(arguments.source)
    folder = Path("build", "experiments") if arguments.parameter else source.parent / "executed"
    target = arguments.output or folder / source.name
    execute(source, target, arguments.parameter)
    print(f"The executed notebook is {target}")


def _experiment(arguments: Arguments) -> None:
    from paper_repro.study.notebooks import execute

    pool = {WORKERS: str(arguments.workers), SCHEDULER: arguments.scheduler}
    for name in NOTEBOOKS[arguments.experiment]:
        source = Path("notebooks", f"{name}.ipynb")
        execute(source, source.parent / "executed" / source.name, [], pool)


def _all_notebooks(arguments: Arguments) -> None:
    from paper_repro.study.pipeline import run_notebooks

    run_notebooks(load())


def _paper(arguments: Arguments) -> None:
    from paper_repro.study.pipeline import run_all

    run_all(arguments.workers)


def _facts(arguments: Arguments) -> None:
    from paper_repro.study.report.facts.gathering import write

    write(load())


def _manuscript(arguments: Arguments) -> None:
    from paper_repro.study.report.manuscript import write

    write(load())


def _report(arguments: Arguments) -> None:
    from paper_repro.study.report.pages import write

    write(load())


def _profile(arguments: Arguments) -> None:
    from paper_repro.study import workspace

    folder = arguments.folder or Path("build", arguments.name)
    workspace.prepare(arguments.name, folder, fresh=arguments.fresh)
    if arguments.reuse:
        copied = workspace.reuse(folder, arguments.reuse)
        print(f"Copied in {copied} trial files that are up to date.")
    workspace.require_all(folder)
    workspace.python(folder, "dvc", "repro")
    print(f"The results are in {folder}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m paper_repro.study", description=__doc__)
    commands = parser.add_subparsers(required=True)

    def command(
        name: str, action: Callable[[Arguments], None], what: str
    ) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=what, description=what)
        added.set_defaults(action=action)
        return added

    run = command("run", _run, "compute and store the missing trials")
    recompute = command(
        "recompute", _recompute, "recompute trials and compare them with the stored"
    )
    experiment = command("experiment", _experiment, "run an experiment's notebook")
    verify = command("verify", _verify, "check the stored trials against today's code")
    paper = command("paper", _paper, "run every stage of the pipeline, several at once")
    audit = command("audit", _audit, "recompute trials that your seed draws, for some minutes")
    audit.add_argument("--seed", type=int, required=True, help="any whole number of your own")
    audit.add_argument("--minutes", type=float, default=5)
    for each in (run, recompute, experiment, verify, paper, audit):
        default = os.environ.get(WORKERS, "0")
        each.add_argument("--workers", type=int, default=default, help="0: all cores")
    for each in (run, recompute, experiment):
        each.add_argument("experiment", nargs="?", default="trials", choices=NOTEBOOKS)
        default = os.environ.get(SCHEDULER, "")
        each.add_argument("--scheduler", default=default, help="Dask's address")
    for each in (run, recompute):
        for field in ("problem", "algorithm", "q"):
            each.add_argument(f"--{field}", nargs="+")
        each.add_argument("--trial", nargs="+", type=int)

    notebook = command("notebook", _notebook, "execute a notebook")
    notebook.add_argument("source", type=Path)
    notebook.add_argument("-p", "--parameter", action="append", default=[], metavar="NAME=VALUE")
    notebook.add_argument("-o", "--output", type=Path)

    profile = command("profile", _profile, "run the pipeline on a profile, in a folder of its own")
    profile.add_argument("name")
    profile.add_argument("--folder", type=Path, help="default: build/NAME")
    profile.add_argument("--fresh", action="store_true", help="discard that folder's trials first")
    profile.add_argument(
        "--reuse", nargs="*", type=Path, metavar="DATA", help="copy in trials that are up to date"
    )

    for name in ("statistics", "tables", "figures"):
        command(name, _all_notebooks, f"run all notebooks, which write the {name}")
    command("facts", _facts, "word the results that the manuscript quotes")
    command("manuscript", _manuscript, "write the manuscript")
    command("report", _report, "write the report")
    return parser


if __name__ == "__main__":
    # jsonschema would spend two seconds of every stage on this optional checker of web addresses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    chosen = _parser().parse_args()
    try:
        chosen.action(chosen)
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        logging.disable()  # or asyncio adds the traceback of the notebook's abandoned cell
        sys.exit("Stopped. Finished trials are kept; run the same command to go on.")
