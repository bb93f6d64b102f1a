"""Each stage of ``dvc.yaml`` depends on what it runs and reads, and on no other code."""

import ast
import re
import subprocess
from pathlib import Path

import pytest
import yaml
from support import ROOT, code_of, file_of, imports_in

from paper_repro import study
from paper_repro.study import pipeline

STAGES = yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"]
MAIN = ROOT / "paper_repro/study/__main__.py"


def notebook_of(stage):
    found = re.search(r"notebooks/\w+\.ipynb", stage["cmd"])
    return found and ROOT / found[0]


def loaded_by(stage):
    """The files of the package that a stage's command and its notebook import, at any depth."""
    command = stage["cmd"].split()[3]
    main = ast.parse(code_of(MAIN)).body
    functions = {node.name: node for node in main if isinstance(node, ast.FunctionDef)}
    called = [functions[f"_{command}"], *[functions["_stored_cells"]] * (command == "verify")]
    nodes = [*main, *(node for function in called for node in ast.walk(function))]
    if notebook_of(stage):
        nodes += ast.walk(ast.parse(code_of(notebook_of(stage))))

    loaded = {MAIN, ROOT / "paper_repro/__init__.py", ROOT / "paper_repro/study/__init__.py"}
    waiting = list(imports_in(nodes))
    while waiting:
        module, name = waiting.pop()
        if module == "paper_repro.study":  # it imports each of its names on first use
            module = getattr(study, name).__module__
        path = file_of("paper_repro.api" if module == "paper_repro" else module)
        if path not in loaded:
            loaded.add(path)
            waiting += imports_in(ast.walk(ast.parse(code_of(path))))
    return {path.relative_to(ROOT) for path in loaded}


def read_by(stage):
    """The other files that it reads, as far as its source shows them."""
    read = ["requirements.txt"]
    if notebook := notebook_of(stage):
        code = code_of(notebook)
        read.append(notebook.relative_to(ROOT))
        read += ["data/published"] if "published(" in code or ".judge(" in code else []
        results = re.findall(r'\.result\("(\w+)"', code)
        read += [f"data/results/{name}.csv" for name in results]
        folders = re.findall(r'(?:\.trials\("|"data/(?!results))([\w-]+)', code)
        read += [f"data/{name}" for name in folders]
    elif stage["cmd"].endswith("facts"):
        code = "".join(code_of(ROOT / path) for path in loaded_by(stage) if "report" in path.parts)
        read += [f"data/results/{name}.csv" for name in re.findall(r'\.read\("(\w+)"', code)]
    elif stage["cmd"].endswith("manuscript"):
        text = "".join(path.read_text() for path in (ROOT / "manuscript").glob("*.typ"))
        read += [
            f"figures/plots/{name}.pdf" for name in re.findall(r'plot\((?:\d, )?"(\w+)"', text)
        ]
        read += [f"figures/tables/{name}.csv" for name in re.findall(r'saved\(\s*"(\w+)"', text)]
    return set(map(Path, read))


@pytest.mark.parametrize("name", STAGES)
def test_a_stage_depends_on_all_that_it_runs_and_reads_and_on_no_other_code(name):
    stage = STAGES[name]
    needed = loaded_by(stage) | read_by(stage)
    known = [*stage["deps"], *pipeline.outputs_of(stage)]
    missed = [
        path
        for path in needed
        if not any(path.is_relative_to(k) or Path(k).is_relative_to(path) for k in known)
    ]
    assert not missed
    code = [dep for dep in stage["deps"] if dep.startswith("paper_repro")]
    assert not [dep for dep in code if not any(path.is_relative_to(dep) for path in needed)]


def test_every_stage_is_described_in_the_docs_graph_and_can_delete_nothing():
    page = (ROOT / "docs/pipeline.md").read_text()
    for name, stage in STAGES.items():
        assert stage["desc"] and name in page
        entries = [*stage["outs"], *stage.get("metrics", ())]
        assert all(options["persist"] for entry in entries for options in entry.values())


def test_running_all_stages_at_once_keeps_their_order(monkeypatch):
    monkeypatch.chdir(ROOT)
    events = []
    monkeypatch.setattr(pipeline, "_run", lambda name, stage: events.append(name))
    monkeypatch.setattr(subprocess, "run", lambda words, check: events.append(words[3]))
    pipeline.run_all(workers=2)
    assert sorted(events[:-1]) == sorted(STAGES) and events[-3:] == [
        "manuscript",
        "report",
        "commit",
    ]
    for chain in (
        "run_team 12_team facts",
        "run_outside verify",
        "10_cooperation verify",
        "04_pruning 07_audit",
    ):
        assert [name for name in events if name in chain.split()] == chain.split()


def test_make_refuses_an_empty_environment():
    ended = subprocess.run(
        ["make", "-n", "paper", "ENV="], cwd=ROOT, capture_output=True, text=True
    )
    assert ended.returncode and "Activate the conda environment" in ended.stderr
