"""A tiny study through the real DVC and papermill, in a git repository of its own."""

import configparser
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml
from support import ROOT, stages

from paper_repro.study.pipeline import workspace
from paper_repro.study.report.numbers import gather
from paper_repro.study.trials import store
from paper_repro.study.trials.settings import load

pytestmark = pytest.mark.xdist_group("pipeline")
STAGES = stages()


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
    for name in (".gitignore", ".gitattributes", ".dvc/.gitignore"):
        shutil.copy(ROOT / name, folder / name)
    shutil.copy(ROOT / "README.md", folder)
    # It is like an archive, which has neither git nor a setting that says so.
    # Starting a pool takes longer than these trials do. The tests below use one.
    workspace.python(folder, "paper_repro.study", "paper", "--workers", "1")
    (folder / ".dvc" / "config.local").unlink()
    git(folder, "init", "-q")
    git(folder, "add", "-A")
    git(folder, "commit", "-qm", "Build the tiny profile")
    return folder


def test_every_table_and_figure_is_made_and_labelled(built):
    for number in range(1, 8):
        for ending in ("md", "tex"):
            (table,) = built.glob(f"figures/*/table{number}.{ending}")
            assert "Tiny profile" in table.read_text()
    for number in range(1, 7):
        (figure,) = built.glob(f"figures/*/figure{number}.pdf")
        assert figure.read_bytes().startswith(b"%PDF")
    rows = pd.read_parquet(built / "data/trials/cpei/f15_q4.parquet")
    printed = pd.read_csv(built / "figures/02_experiment1/table4.csv")["Avg. (q = 4)"][0]
    assert printed == round(rows.groupby("trial").f.min().mean(), 2)


def test_cpeis_share_against_a_member_by_lot_is_that_of_its_trials(built):
    def best_values(algorithm):
        rows = pd.read_parquet(built / "data/teamwork" / algorithm)
        return rows[rows.evaluation <= 20].groupby(["problem", "trial"]).f.min()

    signs = [np.sign(best_values(name) - best_values("cpei")) for name in ("cors-rbf", "ego-pei")]
    duels = pd.read_csv(built / "data/results/12_team/team_duels.csv")
    duel = duels.query("budget == 10 and team == 'cpei' and rival == 'drawn'")
    assert duel.wins_pct.item() == pytest.approx(50 * (1 + np.mean(signs)))


def test_an_outside_duel_is_that_of_its_trials(built):
    ours, theirs = (
        pd.read_parquet(built / "data/outside/noise" / name).groupby("trial").f.last()
        for name in ("auto", "cobyqa")
    )
    duels = pd.read_csv(built / "data/results/13_outside/outside_duels.csv")
    duel = duels.query("variant == 'noise' and cycle == 4 and algorithm == 'our-team'")
    assert duel.set_index("rival").beaten["cobyqa"] == (1 + np.sign(ours - theirs).mean()) / 2


def test_the_manuscript_and_the_readme_carry_the_profiles_results(built):
    assert (built / "manuscript/article.pdf").read_bytes().startswith(b"%PDF")
    means = pd.read_csv(built / "data/results/07_audit/agreement.csv").z.count()
    for page in ("README.md", "docs/findings.md"):
        text = (built / page).read_text()
        assert "- **Tiny profile" in text and f"Of [{means}](" in text


def clone(built, folder, *options):
    git(folder, "clone", "-q", *options, str(built), ".")
    git(folder, "config", "user.name", "test")
    git(folder, "config", "user.email", "test@example.invalid")


def dvc(folder, *words, **environment):
    """Its exit code, and all that it printed."""
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    installed_package = {"PYTHONSAFEPATH": "1"}  # a clone's copy would compile its kernels again
    ended = subprocess.run(
        [sys.executable, "-m", "dvc", *words],
        cwd=folder,
        env=os.environ | path | installed_package | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    return ended.returncode, ended.stdout


def test_a_forced_rebuild_keeps_the_trials_and_changes_no_byte(built):
    trial = built / "data/trials/cpei/f15_q4.parquet"
    written = trial.stat().st_mtime_ns
    one_of_each_kind = ["experiment@trials", "paper", "report"]
    workspace.python(built, "dvc", "repro", "--force", "--single-item", *one_of_each_kind)
    assert trial.stat().st_mtime_ns == written and git(built, "status", "--porcelain") == ""
    texts = [path.read_text() for path in (built / "notebooks/executed").iterdir()]
    assert len(texts) == 15 and not any(str(built) in t or sys.prefix in t for t in texts)


def test_a_crlf_clone_with_litter_is_clean_and_an_edit_stales_only_what_runs_it(built, tmp_path):
    clone(built, tmp_path, "-c", "core.autocrlf=true")
    litter = ["paper_repro/method/__pycache__/a.pyc", "data/trials/.ipynb_checkpoints/a"]
    litter += ["paper_repro/method/._swarm.py", "notebooks/executed/Untitled.ipynb"]
    for path in map(tmp_path.joinpath, litter):
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(b"\0\xff")
    (tmp_path / "paper_repro/method/.#swarm.py").symlink_to("somebody@somewhere.1")
    workspace.python(tmp_path, "paper_repro.study", "report")
    git(tmp_path, "config", "filter.strip.clean", "head -1")
    (tmp_path / ".git/global").write_text("*.ipynb filter=strip")
    git(tmp_path, "config", "core.attributesFile", ".git/global")
    (tmp_path / "notebooks/executed/05_lcb.ipynb").touch()
    assert git(tmp_path, "status", "--porcelain") == ""

    def stale_after_editing(*paths):
        for path in paths:
            with (tmp_path / path).open("a") as source:
                source.write("\n")
        return set(dvc_status(tmp_path))

    # A comment in the settings changes nothing, and a block only what reads it.
    settings = load(tmp_path / "params.yaml")
    settings["experiments"]["pilot"]["reading"]["trials"] = 1
    (tmp_path / "params.yaml").write_text(
        "# A comment.\n" + yaml.safe_dump(settings, sort_keys=False)
    )
    edited = ["paper_repro/cli/sheets/workbook.py", "paper_repro/driver/evaluation/logs.py"]
    assert stale_after_editing(*edited, "notebooks/05_lcb.ipynb") == {
        *(name for name in STAGES if name.startswith("verify")),
        "experiment@pilot",
        "explain@00_surrogates",
        "explain@01_method",
        "follow_up@lcb",
    }


def test_whatever_a_stage_writes_is_an_output_and_no_committed_output_is_a_leftover(built):
    def outputs_in(folder):
        places = ["data/results", "data/verified", "figures", "report"]
        paths = {path for place in places for path in (folder / place).rglob("*.*")}
        return {path.relative_to(folder) for path in paths}

    declared = [path for stage in STAGES.values() for path in stage["outs"]]
    assert all(any(path.is_relative_to(out) for out in declared) for path in outputs_in(built))
    # The tiny profile has no batches of 12, and leaves out the tutorials.
    leftovers = {path.stem for path in outputs_in(ROOT) - outputs_in(built)}
    assert leftovers == {"beyond_scores_q12", "20_own_method", "21_tutorial"}


def test_the_metrics_and_the_curves_are_dvcs_to_show(built):
    assert "cpei_beats_ego_pei_pct" in dvc(built, "metrics", "show")[1]
    shown = json.loads(dvc(built, "plots", "show", "--json")[1])["data"][
        "data/results/02_experiment1/curves.csv"
    ]
    points = pd.DataFrame(shown[0]["content"]["data"]["values"])
    assert set(points.algorithm) == {"cpei", "ego-pei", "cors-rbf"}
    assert (points.error.astype(float) > 0).all()


def test_a_changed_parameter_changes_the_result_and_touches_nothing_stored(built, monkeypatch):
    monkeypatch.chdir(built)
    words = ["-p", "betas=[0.99]", "-p", "problems=f15"]
    workspace.python(
        built, "paper_repro.study", "notebook", "notebooks/02_experiment1.ipynb", *words
    )
    (table,) = built.glob("build/experiments/02_experiment1-*/figures/*/table4.md")
    assert "Changed experiment: betas = [0.99], problems = f15" in table.read_text()
    new = {
        p.parent.name: pd.read_parquet(p) for p in built.glob("build/experiments/data/**/*.parquet")
    }
    assert set(new) == {"cpei", "cors-rbf"}  # EGO-PEI has no beta, so its stored trials serve
    new["ego-pei"] = pd.read_parquet(built / "data/trials/ego-pei/f15_q4.parquet")
    means = [new[a].groupby("trial").f.min().mean() for a in ("cpei", "ego-pei", "cors-rbf")]
    assert list(pd.read_csv(table.with_suffix(".csv"))["Avg. (q = 4)"]) == [
        round(m, 2) for m in means
    ]
    stored = pd.read_parquet(built / "data/trials/cors-rbf/f15_q4.parquet")
    assert list(stored.f) != list(new["cors-rbf"].f) and git(built, "status", "--porcelain") == ""

    # It is paired with our unchanged trials. EGO-PEI's are those very trials.
    shift = new["cors-rbf"].groupby("trial").f.min() - stored.groupby("trial").f.min()
    executed = (built / "build/experiments/02_experiment1.ipynb").read_text()
    *_, shown, _, _, _ = re.search(r"tables +\| cors-rbf .*", executed)[0].split("|")
    assert float(shown) == pytest.approx(shift.mean(), abs=0.01) != 0
    assert "What the change did" in executed and not re.search(r"tables +\| ego-pei", executed)


@pytest.mark.parametrize("name", ["02_experiment1", "08_thesis"])
def test_a_notebook_runs_without_any_bbob_problem(built, name):
    source = f"notebooks/{name}.ipynb"
    workspace.python(built, "paper_repro.study", "notebook", source, "-p", "problems=branin")
    executed = (built / f"build/experiments/{name}.ipynb").read_text()
    assert "problems = branin" in executed and "That takes 6 trials" in executed
    assert "No trial solved Branin" in executed


def test_a_workspace_reuses_only_the_files_that_are_up_to_date(built, tmp_path):
    workspace.prepare("tiny", tmp_path, ROOT)
    settings = tmp_path / "params.yaml"
    settings.write_text(settings.read_text().replace("alpha: 2.0", "alpha: 3.0"))
    assert workspace.reuse(tmp_path, [built / "data"]) > 100
    there, here = (
        {path.relative_to(root) for path in store.files_in(root / "data")}
        for root in (built, tmp_path)
    )
    left = {path.parent.name for path in there - here}
    assert "lcb" in left and all(re.search("lcb|LCB|weighted", name) for name in left)
    assert Path("data/lcb/root-two/lcb/f15_q4.parquet") in here  # it has a weight of its own


def test_a_profile_that_needs_an_absent_table_stops_before_its_first_trial(tmp_path, monkeypatch):
    monkeypatch.delenv("ARYLATION_CSV", raising=False)
    workspace.prepare("tiny", tmp_path, ROOT)
    settings = tmp_path / "params.yaml"
    workspace.require_all(tmp_path)
    params = yaml.safe_load(settings.read_text())
    params["experiments"]["outside"]["mixed"]["problems"] = ["direct_arylation"]
    settings.write_text(yaml.safe_dump(params, sort_keys=False))
    with pytest.raises(ValueError, match="set ARYLATION_CSV"):
        workspace.require_all(tmp_path)


def test_another_setting_is_labelled_and_leaves_the_stored_trials_as_they_are(built, tmp_path):
    clone(built, tmp_path)
    settings = load(tmp_path / "params.yaml") | {"label": ""}
    (tmp_path / "params.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))
    git(tmp_path, "commit", "-qam", "Take the tiny profile for the study")
    (tmp_path / "notes.txt").write_text("not committed")

    changes = ["experiments.trials.tables.cycles=2", "reading.swarm.particles=20"]
    options = [word for change in changes for word in ("-S", change)]
    code, said = dvc(
        tmp_path, "exp", "run", "--temp", "-n", "mine", "-s", *options, "experiment@trials"
    )
    assert code == 0, said
    assert git(tmp_path, "status", "--porcelain") == "?? notes.txt\n"

    (tried,) = git(tmp_path, "for-each-ref", "--format=%(refname)", "refs/exps/*/*/mine").split()
    changed = git(tmp_path, "diff", "--name-status", "HEAD", tried, "data/trials").splitlines()
    assert changed and all(re.match(r"A\tdata/trials/settings-\w+/", line) for line in changed)
    table = git(tmp_path, "show", f"{tried}:figures/02_experiment1/table4.md")
    assert (
        "Changed settings: experiments.trials.tables.cycles = 2, reading.swarm.particles" in table
    )


def test_the_manuals_experiment_goes_from_nothing_to_the_paper(built, tmp_path):
    clone(built, tmp_path)
    page = (ROOT / "docs/experiments.md").read_text()
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    block, entry = (text for kind, text in blocks if kind == "yaml")
    cells = [nbformat.v4.new_code_cell(text) for kind, text in blocks if kind == "python"]
    (sentence,) = (text for kind, text in blocks if kind == "typst")

    def add(text, file, after):
        before = (tmp_path / file).read_text()
        (tmp_path / file).write_text(re.sub(after, lambda line: line[0] + text, before, count=1))

    add(block, "params.yaml", after=r"(?m)^experiments:\n")
    add(entry, "dvc.yaml", after=r"foreach:.*\n")
    add(sentence, "manuscript/supplement.typ", after=r"\Z")
    book = nbformat.read(tmp_path / "notebooks/05_lcb.ipynb", 4)
    cells[0].metadata.tags = ["parameters"]
    book.cells = [nbformat.v4.new_markdown_cell("# Two LCBs"), *cells]
    nbformat.write(book, tmp_path / "notebooks/15_two_lcbs.ipynb")

    # A start-up file that puts another Python first has no effect on a stage.
    (tmp_path / "build/bin").mkdir(parents=True)
    (tmp_path / "build/bin/python").symlink_to(shutil.which("false"))
    (tmp_path / "build/bashrc").write_text(f"PATH={tmp_path}/build/bin:$PATH")
    code, said = dvc(tmp_path, "repro", "paper", BASH_ENV=f"{tmp_path}/build/bashrc", SHELL="bash")
    assert code == 0, said
    ran = set(re.findall(r"Running stage '(.*)'", said))
    assert ran == {"experiment@two_lcbs", "verify@two_lcbs", "paper"}
    assert git(tmp_path, "status", "--porcelain", "paper_repro") == ""

    rows = pd.read_parquet(tmp_path / "data/two_lcbs")
    best = rows.groupby(["problem", "trial", "algorithm"]).f.min().unstack()
    won = 50 + 50 * np.sign(best.lcb - best["bold LCB + cautious LCB"]).mean()
    assert gather(tmp_path).by_name["two_lcbs_win"].text == f"{won:.0f}"
    assert (
        b"15_two_lcbs.html#number-two_lcbs_win"
        in (tmp_path / "manuscript/supplement.pdf").read_bytes()
    )


def test_a_stage_that_fails_deletes_nothing_and_names_the_cause(built, tmp_path):
    clone(built, tmp_path)
    notebook = tmp_path / "notebooks/02_experiment1.ipynb"
    notebook.write_text(notebook.read_text().replace("trials = None", "trials = 1"))
    text = tmp_path / "manuscript/article.typ"
    text.write_text("#oops\n" + text.read_text())
    for stage, cause in (
        ("experiment@trials", "with trials set"),
        ("paper", "article.typ:1:"),
    ):
        code, said = dvc(tmp_path, "repro", "--single-item", stage)
        assert code != 0 and cause in said
    assert len(git(tmp_path, "status", "--porcelain").splitlines()) == 2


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
