"""A tiny study through the real DVC and papermill, in a git repository of its own."""

import configparser
import json
import re
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from support import ROOT

from paper_repro.study import notebooks, workspace


def git(folder, *words):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    return subprocess.check_output(["git", *identity, *words], cwd=folder, text=True)


def dvc_status(folder):
    command = [sys.executable, "-m", "dvc", "status", "--json"]
    return json.loads(subprocess.check_output(command, cwd=folder))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    workspace.prepare("tiny", folder, ROOT)
    (folder / ".dvc" / "config.local").unlink()
    for name in (".gitignore", ".gitattributes", ".dvc/.gitignore"):
        shutil.copy(ROOT / name, folder / name)
    git(folder, "init", "-q")
    workspace.python(folder, "dvc", "repro")
    workspace.python(folder, "paper_repro.study", "report")
    git(folder, "add", "-A")
    git(folder, "commit", "-qm", "Build the tiny profile")
    return folder


def test_every_table_and_figure_is_made_and_labelled(built):
    for number in range(1, 8):
        for ending in ("md", "tex"):
            assert "Tiny profile" in (built / f"figures/tables/table{number}.{ending}").read_text()
    for number in (1, 2, 3, 5, 6):  # Figure 4 is of problems that this profile lacks
        assert (built / f"figures/plots/figure{number}.pdf").read_bytes().startswith(b"%PDF")
    rows = pd.read_parquet(built / "data/trials/cpei/f15_q4.parquet")
    printed = pd.read_csv(built / "figures/tables/table4.csv")["Avg. (q = 4)"][0]
    assert printed == round(rows.groupby("trial").f.min().mean(), 2)


def test_the_report_is_linked_and_needs_no_network(built):
    page = (built / "report/index.html").read_text()
    links = re.findall(r'(?:href|src)="([^"]*)"', page)
    assert all(link.startswith("data:") or f'id="{link[1:]}"' in page for link in links)
    assert (
        "#07_audit" in links
        and "<img" in page
        and "<math" in page
        and "$$" not in page
        and "<script" not in page
    )


def test_a_forced_rebuild_keeps_the_trials_and_changes_no_byte(built):
    trial = built / "data/trials/cpei/f15_q4.parquet"
    written = trial.stat().st_mtime_ns
    workspace.python(built, "dvc", "repro", "--force")
    assert trial.stat().st_mtime_ns == written and git(built, "status", "--porcelain") == ""
    texts = [path.read_text() for path in (built / "notebooks/executed").iterdir()]
    assert len(texts) == 8 and not any(str(built) in t or sys.prefix in t for t in texts)


def test_a_crlf_clone_with_litter_is_clean_and_an_edit_stales_only_its_stage(built, tmp_path):
    git(tmp_path, "clone", "-q", "-c", "core.autocrlf=true", str(built), ".")
    for litter in ("paper_repro/method/__pycache__/a.pyc", "data/trials/.ipynb_checkpoints/a"):
        (tmp_path / litter).parent.mkdir()
        (tmp_path / litter).write_text("litter")
    assert dvc_status(tmp_path) == {}
    with (tmp_path / "paper_repro/method/swarm.py").open("a") as source:
        source.write("# A comment.\n")
    assert list(dvc_status(tmp_path)) == ["verify"]


def test_a_run_that_fails_keeps_the_finished_trials(built, tmp_path):
    git(tmp_path, "clone", "-q", str(built), ".")
    settings = tmp_path / "params.yaml"
    settings.write_text(settings.read_text().replace("cycles: 3", "cycles: 4"))
    with pytest.raises(ValueError, match="`dvc repro run@trials` failed"):
        workspace.python(tmp_path, "dvc", "repro", "run@trials")
    assert git(tmp_path, "status", "--porcelain").split() == ["M", "params.yaml"]


def test_dvc_stays_offline():
    config = configparser.ConfigParser()
    config.read(ROOT / ".dvc" / "config")
    assert not config.getboolean("core", "analytics") and not config.getboolean(
        "core", "check_update"
    )


def test_a_workspace_never_replaces_another_folder(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(ValueError, match="not a workspace"):
        workspace.prepare("quick", tmp_path, ROOT, fresh=True)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.fixture
def probe(tmp_path):
    cells = [
        nbformat.v4.new_code_cell(
            "flag = True\ncount = 1\nname = ''", metadata={"tags": ["parameters"]}
        ),
        nbformat.v4.new_code_cell("import sys\nprint([flag, count, name, sys.prefix])"),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), tmp_path / "a.ipynb"
    )
    return tmp_path / "a.ipynb"


def test_parameters_get_their_types_and_the_kernel_is_ours(probe, tmp_path, monkeypatch):
    (foreign := tmp_path / "kernels" / "python3").mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "display_name": "other", "language": "python"}
    (foreign / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    notebooks.execute(probe, tmp_path / "b.ipynb", ["flag=false", "count=3", "name=4 \"'"])
    printed = nbformat.read(tmp_path / "b.ipynb", 4).cells[-1].outputs[0].text
    assert printed == f"{[False, 3, '4 ' + chr(34) + chr(39), sys.prefix]}\n"


@pytest.mark.parametrize(
    ("assignment", "message"),
    [("cuont=2", "Did you mean 'count'"), ("flag=maybe", "type bool"), ("count=1.5", "type int")],
)
def test_a_bad_parameter_is_an_error(probe, tmp_path, assignment, message):
    with pytest.raises(ValueError, match=message):
        notebooks.execute(probe, tmp_path / "b.ipynb", [assignment])


def test_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    notebooks.execute(ROOT / "notebooks/08_tutorial.ipynb", tmp_path / "out.ipynb", ["cycles=2"])
    executed = (tmp_path / "out.ipynb").read_text()
    assert executed.count('"image/png"') == 3 and "end stop (in 0" in executed
