"""Each stage of ``dvc.yaml`` depends on what can change its outputs, and on no more."""

import ast
import re
import subprocess
from pathlib import Path

import pytest
from support import ROOT, code_of, imports_in, stages

from paper_repro.study import notebooks
from paper_repro.study.trials.settings import EXPERIMENTS

STAGES = stages()
NOTEBOOKS = {name.partition("@")[2]: stage for name, stage in STAGES.items() if "@" in name}
OPTIMISER = [f"paper_repro/{layer}" for layer in ("kernels", "method", "teams", "driver")]


def covers(stage, path):
    return any(Path(path).is_relative_to(dep) for dep in stage["deps"])


def stale_after(path):
    return {name for name, stage in STAGES.items() if covers(stage, path)}


def test_every_notebook_but_the_tutorials_is_a_stage(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert sorted(NOTEBOOKS) == [path.stem for path in notebooks.of_pipeline()]
    assert set(notebooks.ANALYSES) == set(EXPERIMENTS)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_depends_on_all_that_it_reads(name):
    source = f"notebooks/{name}.ipynb"
    code = code_of(ROOT / source)
    assert f'Experiment("{name}"' in code  # so it writes into its own folders
    read = [source, "params.yaml", "requirements.txt", "paper_repro/study/toolbox.py"]
    read += [f"data/{each}" for each in re.findall(r'"data/([\w-]+)', code)]
    read += [
        f"data/{each}" for each in EXPERIMENTS if re.search(rf'(trials|cells|cost)\("{each}"', code)
    ]
    if "published(" in code or ".judge(" in code:
        read.append("data/published")
    for result in re.findall(r'\.result\("(\w+)"', code):
        read += [path.relative_to(ROOT) for path in ROOT.glob(f"data/results/*/{result}.csv")]
    assert not [path for path in read if not covers(NOTEBOOKS[name], path)]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_imports_from_two_places(name):
    imports = imports_in(ast.walk(ast.parse(code_of(ROOT / f"notebooks/{name}.ipynb"))))
    assert {module for module, _ in imports} <= {"paper_repro", "paper_repro.study.toolbox"}


def test_only_the_stages_that_run_the_optimiser_depend_on_it():
    explain = {"explain@00_surrogates", "explain@01_method"}
    for path in (ROOT / "paper_repro/driver").rglob("*.py"):
        assert stale_after(path.relative_to(ROOT)) == {"verify_files", *explain}
    for layer in OPTIMISER[:3]:
        assert stale_after(f"{layer}/__init__.py") == {"verify_files", "verify_picks", *explain}
    assert not stale_after("paper_repro/cli/main.py")
    assert stale_after("manuscript/article.typ") == {"paper"}


def test_every_trial_is_verified_before_the_paper_is_written():
    assert set(STAGES["trials"]["outs"]) == {f"data/{name}" for name in EXPERIMENTS}
    assert all(covers(STAGES["verify_files"], folder) for folder in STAGES["trials"]["outs"])
    for check in ("verify_files", "verify_picks"):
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
