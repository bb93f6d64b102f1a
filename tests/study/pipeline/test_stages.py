"""Each stage of ``dvc.yaml`` depends on what can change its outputs, and on no more."""

import ast
import re
import subprocess
from pathlib import Path

import pytest
from support import PARAMS, ROOT, code_of, stages

from paper_repro.study.trials.blocks import cells_of, grids_of
from paper_repro.study.trials.store import files_in
from paper_repro.study.trials.supply import Supply

SUPPLY = Supply(ROOT / "data")
STAGES = stages()
NOTEBOOKS = {Path(s["cmd"]).stem: s for s in STAGES.values() if " notebook " in s["cmd"]}
CHECKS = {f"verify@{name}" for name in PARAMS["experiments"]}
OPTIMISER = [f"paper_repro/{layer}" for layer in ("kernels", "method", "teams", "driver")]


def covers(stage, path):
    return any(Path(path).is_relative_to(dep) for dep in stage["deps"])


def stale_after(path):
    return {name for name, stage in STAGES.items() if covers(stage, path)}


def test_every_notebook_but_the_tutorials_is_a_stage():
    assert sorted(NOTEBOOKS) == sorted(path.stem for path in ROOT.glob("notebooks/[01]*.ipynb"))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_depends_on_all_that_it_reads(name):
    source = f"notebooks/{name}.ipynb"
    code = code_of(ROOT / source)
    stage = NOTEBOOKS[name]
    assert re.search(rf'(Experiment\(\s*"\w+", |Outputs\()"{name}"', code)  # its own folders
    read = [source, "requirements.txt", *re.findall(r'"(data/[\w./-]+)', code)]
    if "published(" in code:
        read.append("data/published")

    experiments = re.findall(r'Experiment\(\s*"(\w+)"', code)
    for names in re.findall(r"study\.other\(name\) for name in (\(.*?\))", code):
        experiments += ast.literal_eval(names)
    blocks = [each for each in stage["params"] if each.startswith("experiments")]
    assert sorted(blocks) == sorted(f"experiments.{each}" for each in experiments)
    for experiment in experiments:
        cells = cells_of(grids_of(PARAMS, experiment, ROOT / "data"))
        sources = (source for cell in cells for source in SUPPLY.sources(cell))
        read += {source.path.relative_to(ROOT).parents[1] for source in sources}
    own = {"deps": [*stage["deps"], *stage["outs"]]}
    assert not [path for path in read if not covers(own, path)]


def test_only_the_stages_that_run_the_optimiser_depend_on_it():
    explain = {"explain@00_surrogates", "explain@01_method"}
    for layer in OPTIMISER:
        assert stale_after(f"{layer}/__init__.py") == CHECKS | explain
    for path in ("paper_repro/cli/main.py", "paper_repro/study/comparison/call.py", "params.yaml"):
        assert not stale_after(path)
    assert stale_after("manuscript/article.typ") == {"paper"}


def test_every_trial_is_verified_before_the_paper_is_written():
    for folder in {path.parents[1] for path in files_in(ROOT / "data")}:
        assert stale_after(folder.relative_to(ROOT)) & CHECKS
    for check in CHECKS:
        assert all(covers(STAGES["paper"], output) for output in STAGES[check]["outs"])


def test_no_stage_can_delete_anything_and_all_are_in_the_docs():
    page = (ROOT / "docs/pipeline.md").read_text()
    for name, stage in STAGES.items():
        assert stage["desc"] and name.partition("@")[0] in page
        assert all(options["persist"] for options in stage["outs"].values())


def test_make_refuses_an_empty_environment():
    ended = subprocess.run(
        ["make", "-n", "paper", "ENV="], cwd=ROOT, capture_output=True, text=True
    )
    assert ended.returncode and "Activate the conda environment" in ended.stderr
