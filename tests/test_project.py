"""Packaging, layers, and the documents' examples and numbers."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

from paper_repro.cli.main import main
from paper_repro.study.pipeline.commands import parser

READMES = [ROOT / folder / "README.md" for folder in ("", "data", "notebooks")]
PAGES = [*READMES, ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def test_conda_and_make_install_the_same_pins_and_those_meet_the_requirements():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert "python=3.11" in conda and {"pip": ["-r requirements.txt", "-e ."]} in conda
    assert "install --quiet -r requirements.txt" in (ROOT / "Makefile").read_text()
    lines = map(Requirement, (ROOT / "requirements.txt").read_text().splitlines())
    pins = {pin.name: str(pin.specifier).removeprefix("==") for pin in lines}
    extras = [
        line
        for name, group in PROJECT["optional-dependencies"].items()
        if name not in ("bench", "peers")
        for line in group
    ]
    for needed in map(Requirement, PROJECT["dependencies"] + extras):
        if needed.name != "paper_repro":
            assert pins[canonicalize_name(needed.name)] in needed.specifier


def test_the_wheel_minimises_outside_the_checkout_without_the_studys_packages(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT / "paper_repro", source / "paper_repro", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "build", "-wn", "-o", tmp_path, source], check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    script = (
        "import sys; sys.modules.update(dict.fromkeys("
        "'pandas matplotlib sklearn yaml joblib pyarrow cocoex statsmodels distributed'.split())); "
        "import paper_repro, paper_repro.cli.main; print(paper_repro.__file__); "
        "print(paper_repro.minimize(lambda x: x @ x, [(-1, 2)] * 2, max_cycles=5, workers=2).fun)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    where, best = subprocess.check_output(
        [sys.executable, "-Pc", script], env=environment, text=True
    ).splitlines()
    assert where.startswith(str(tmp_path / "site")) and float(best) < 0.01


# The pipeline's tests follow the page on experiments.
EXAMPLES = [page for page in PAGES if blocks(page, "python") and page.stem != "experiments"]


@pytest.mark.parametrize("page", EXAMPLES, ids=lambda p: p.name)
def test_the_python_examples_run_and_find_a_value(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(block, names)
    assert names["result"].success if "result" in names else names["found"].tests.p_value.count()


def test_the_toml_examples_work(tmp_path, capsys):
    simulation, laboratory = blocks(ROOT / "docs" / "command-line.md", "toml")
    shutil.copy(ROOT / "examples/suspension/simulate.py", tmp_path)
    (tmp_path / "a.toml").write_text(simulation)
    (tmp_path / "b.toml").write_text(laboratory)
    (tmp_path / "b.csv").write_text(blocks(ROOT / "docs" / "command-line.md", "csv")[0])
    assert main(["minimize", str(tmp_path / "a.toml")]) == 0
    assert main(["suggest", str(tmp_path / "b.toml"), str(tmp_path / "b.csv")]) == 0
    assert "2 finished and 1 pending" in capsys.readouterr().err


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    links = re.findall(r'(?:\]\(|src=")(?!https:)([^)#"]+)', page.read_text())
    assert not [link for link in links if not (page.parent / link).exists()]


@pytest.mark.parametrize(("folder", "pattern"), [("docs", "*.md"), ("notebooks", "[0-9]*.ipynb")])
def test_a_folders_index_leads_to_all_that_it_holds(folder, pattern):
    index = (ROOT / folder / "README.md").read_text()
    names = {path.name for path in (ROOT / folder).glob(pattern)} - {"README.md"}
    assert names and not [name for name in names if f"{name})" not in index]


def test_without_its_extra_the_study_says_what_to_install():
    script = "import sys; sys.modules['joblib'] = None; from paper_repro.study import compare"
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert 'pip install ".[study]"' in ended.stderr.splitlines()[-1]


def test_make_does_not_take_the_environment_of_another_clone(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)
    (tmp_path / "paper_repro").mkdir()
    command = ["make", "own-environment", f"ENV={sys.prefix}"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode and "and not this one" in ended.stdout


def test_every_command_and_target_that_the_manual_shows_exists():
    manual = "\n".join(page.read_text() for page in PAGES if page.name != "CHANGELOG.md")
    commands = re.findall(r"python -m paper_repro\.study ([^`\n]+)", manual.replace("\\\n", ""))
    commands += [f"recompute {words}" for words in re.findall(r'ONLY="([^"]+)"', manual)]
    assert commands
    for command in commands:
        assert parser().parse_args(shlex.split(command)).action
    targets = set(re.findall(r"(?:`|^)make ([a-z]+)", manual, re.MULTILINE))
    assert {"paper", "audit"} <= targets
    assert targets <= set(re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.MULTILINE))


@pytest.mark.parametrize("pip", [None, "#!/moved/away/bin/python\n"], ids=["half made", "moved"])
def test_make_makes_a_broken_environment_anew(tmp_path, pip):
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / ".venv/bin").mkdir(parents=True)
    for name in ("pyvenv.cfg", ".paper_repro-1"):
        (tmp_path / ".venv" / name).touch()
    if pip:
        (tmp_path / ".venv/bin/pip").write_text(pip)
    command = ["make", "install", "ENV=.venv", "PYTHON=echo"]  # so it only says what it would make
    alone = os.environ | {"MAKEFLAGS": ""}  # without the settings of a make that runs these tests
    ended = subprocess.run(command, cwd=tmp_path, env=alone, capture_output=True, text=True)
    assert "-m venv --clear .venv" in ended.stdout.splitlines()


def test_an_edited_kernel_is_compiled_anew_in_its_callers(tmp_path):
    kernels = tmp_path / "kernels"
    kernels.mkdir()
    shutil.copy(ROOT / "paper_repro/kernels/compiling.py", kernels)
    (tmp_path / "caller.py").write_text(
        "from kernels.compiling import compiled\nfrom kernels.inner import inner\n"
        "@compiled\ndef outer():\n    return inner()\n"
    )

    def result_with(value):
        source = f"from kernels.compiling import compiled\n@compiled\ndef inner(): return {value}\n"
        (kernels / "inner.py").write_text(source)
        command = [sys.executable, "-c", "import caller; print(caller.outer())"]
        return int(subprocess.check_output(command, cwd=tmp_path))

    assert [result_with(1), result_with(22)] == [1, 22]
    assert len(list(tmp_path.glob("__pycache__/*.nbi"))) == 2


def test_the_data_stay_small():
    assert sum(path.stat().st_size for path in (ROOT / "data").rglob("*")) < 95e6
