"""Running a notebook, and the pages that are made of the executed ones."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys

import nbformat
import pandas as pd
import papermill
import pytest
from support import ROOT, running, wait_for

from paper_repro.study.pipeline import notebooks
from paper_repro.study.pipeline.experiment import Experiment
from paper_repro.study.pipeline.outputs import Outputs
from paper_repro.study.report import layouts
from paper_repro.study.report.numbers import gather
from paper_repro.study.statistics.replicated import published

SOURCES = sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)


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


def test_the_kernel_starts_in_a_temporary_folder_with_a_long_name(probe, tmp_path, monkeypatch):
    (folder := tmp_path / ("long" * 25)).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    notebooks.execute(probe, tmp_path / "b.ipynb", [])
    assert sys.prefix in nbformat.read(tmp_path / "b.ipynb", 4).cells[-1].outputs[0].text


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import sys; sys.exit()", "SystemExit"),
        ("import os; os._exit(0)", "the kernel ended"),
        ("import os, signal; os.kill(os.getpid(), signal.SIGKILL)", "the kernel ended"),
        ("1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_notebook_that_ends_early_fails_and_writes_nothing(probe, tmp_path, code, message):
    book = nbformat.read(probe, 4)
    book.cells.insert(1, nbformat.v4.new_code_cell(code))
    nbformat.write(book, probe)
    with pytest.raises(ValueError, match=f"a.ipynb, cell [23]: {message}"):
        notebooks.execute(probe, tmp_path / "b.ipynb", [])
    assert not (tmp_path / "b.ipynb").exists()


def test_a_users_start_up_file_is_not_read(probe, tmp_path, monkeypatch):
    (tmp_path / "start.py").write_text("print = lambda *words: None")
    monkeypatch.setenv("PYTHONSTARTUP", str(tmp_path / "start.py"))
    notebooks.execute(probe, tmp_path / "b.ipynb", [])
    assert nbformat.read(tmp_path / "b.ipynb", 4).cells[-1].outputs


def test_plain_papermills_texts_get_their_types(monkeypatch):
    monkeypatch.chdir(ROOT)
    study = Experiment("trials", "probe", betas="[0.5, 0]", problems="f15")
    assert study.grids["tables"].reading["hard"]["betas"] == [0.5, 0]
    assert study.grids["tables"].problems == ["f15"]
    with pytest.raises(ValueError, match="beside must be true or false"):
        study.save_comparison(3, None, None, beside="false")


@pytest.mark.parametrize(
    "source", [each for each in SOURCES if each.name < "2"], ids=lambda p: p.stem
)
def test_every_parameter_that_changes_an_output_sends_it_under_build(source):
    only_for_showing = {"beside", "within"}
    declared = papermill.inspect_notebook(source)
    defaults = {name: each["default"] for name, each in declared.items()}
    assert {defaults[name] for name in defaults.keys() - only_for_showing} <= {"None"}


def test_a_changed_parameter_of_the_method_leaves_its_figures_alone(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert Outputs("01_method", seed=None).figures_folder == ROOT / "figures/01_method"
    assert Outputs("01_method", seed=2).figures_folder.is_relative_to(ROOT / "build")
    assert Experiment("outside", "13_outside", {"shown": "Car"}).folder.is_relative_to(
        ROOT / "build"
    )


def test_facts_lists_every_number_in_any_locale():
    command = [sys.executable, "-m", "paper_repro.study", "facts"]
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    listed = subprocess.check_output(command, cwd=ROOT / "notebooks", env=environment)
    assert len(listed.splitlines()) == len(gather(ROOT).by_name)


def test_tests_against_another_reference_do_not_stand_beside_the_articles():
    article = published(ROOT)
    cells = article.query("table == 3 and problem == 'branin' and q == 4")
    as_published = layouts.comparison(cells, article).set_index(("", "Source"))
    assert set(as_published.loc["article", ("q = 4", "p value")]) != {"–"}
    reordered = layouts.comparison(cells[::-1], article).set_index(("", "Source"))
    assert set(reordered.loc["article", ("q = 4", "p value")]) == {"–"}


def test_the_notebook_on_own_methods_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = ROOT / "notebooks/20_own_method.ipynb"
    small = ["trials=1", "cycles=1", "folder=runs"]
    notebooks.execute(source, tmp_path / "b.ipynb", small)
    assert len(pd.read_parquet("runs/with PI/camel_q4.parquet")) == 6 + 4
    assert {"effects.tex", "targets.pdf"} <= {path.name for path in tmp_path.glob("runs/*")}


def test_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    notebooks.execute(ROOT / "notebooks/21_tutorial.ipynb", tmp_path / "out.ipynb", ["cycles=2"])
    executed = (tmp_path / "out.ipynb").read_text()
    assert (
        executed.count('"image/png"') == 4
        and "Maximising yield" in executed
        and "end stop (in 0" in executed
    )


def test_ctrl_c_in_a_notebook_is_one_line(probe, tmp_path):
    book = nbformat.read(probe, 4)
    book.cells[
        1
    ].source = "import os, time\nopen('pid', 'w').write(f'{os.getpid()} ')\ntime.sleep(600)"
    nbformat.write(book, probe)
    (tmp_path / "params.yaml").touch()
    with subprocess.Popen(
        [sys.executable, "-m", "paper_repro.study", "notebook", probe.name],
        cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:  # fmt: skip
        wait_for(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text())
        os.killpg(process.pid, signal.SIGINT)
        (said,) = process.communicate(timeout=60)[1].splitlines()
    assert said.startswith("Stopped.") and process.returncode
    wait_for(lambda: not running(int((tmp_path / "pid").read_text())), 20)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problems": ["f91"]}, "unknown problem 'f91'"),
        ({"algorithms": ["cpie"]}, "Did you mean 'cpei'"),
        ({"betas": [1.5]}, "betas must be numbers in"),
        ({"betas": ["a"]}, "bad setting"),
        ({"q": []}, "q must not be empty"),
        ({"trials": 0}, "trials must be a whole number"),
        ({"reading": {"hrad": {"start": "best"}}}, "Did you mean 'hard'"),
        ({"reading": {"hard": {"least_distance": "0,001"}}}, "least_distance must be"),
    ],
)
def test_a_bad_change_of_an_experiment_is_named_before_any_trial(monkeypatch, change, message):
    monkeypatch.chdir(ROOT)
    with pytest.raises(ValueError, match=message):
        Experiment("trials", "probe", **change)


def test_a_changed_experiment_reads_the_stored_trials_that_still_hold(monkeypatch):
    monkeypatch.chdir(ROOT)

    def missing(**changes):
        study = Experiment("pilot", "probe", problems="f19", **changes)
        jobs = study.supply.missing(study.cells("reading", "wide"))
        assert all(cell.path.is_relative_to(ROOT / "build") for cell, _ in jobs)
        return {cell.algorithm for cell, _ in jobs}

    assert missing(trials=3, cycles=50) == {"cpei", "ego-pei"}  # they never ran on F19
    assert missing(trials=3, betas=[0.5]) == {"cpei", "ego-pei", "cors-rbf"}


@pytest.fixture(scope="module")
def pages():
    return sorted(ROOT.glob("report/*.html"))


def test_the_report_has_a_linked_page_for_each_notebook_and_needs_no_network(pages):
    in_menu = {f"{source.stem}.html" for source in SOURCES} | {"index.html"}
    texts = {page.name: page.read_text() for page in pages}
    for text in texts.values():
        links = re.findall(r'<\w+ [^<>]*?(?:href|src)="(?!data:)([^"#]*)#?([^"]*)', text)
        assert in_menu <= {target for target, _ in links}
        for target, anchor in links:
            assert (ROOT / "report" / target).exists()
            assert not target or target.endswith((".html", ".pdf", ".css", ".png"))
            assert not (anchor and target) or f'id="{anchor}"' in texts[target], (target, anchor)
        assert "$$" not in text and "<script" not in text
    assert "url(http" not in (ROOT / "report/style.css").read_text()
    assert "<math" in pages[0].read_text() and "<img" in pages[0].read_text()
    assert re.search(r'href="07_audit.html#[^"]+">\d', texts["index.html"])  # a headline's cell


# Opens every page in a frame, and reports what is cut off or has not loaded.
INSPECTOR = """<body><script>
const report = {};
for (const page of PAGES) for (const width of [390, 1280]) {
  const frame = Object.assign(document.createElement("iframe"), {src: page, width});
  frame.onload = () => {
    const all = (what) => [...frame.contentDocument.querySelectorAll(what)];
    const cut = all("table, img, math, pre").filter((e) => {
      const room = e.closest(".jp-OutputArea-output, .jp-RenderedHTMLCommon, .jp-Cell");
      const style = getComputedStyle(e);
      const isShrunk = e.naturalWidth && e.width < 0.55 * e.naturalWidth;
      const isTiny = parseFloat(style.fontSize) < 12 || isShrunk;
      if (e.tagName == "PRE" && style.overflowX != "auto") return true;
      const box = e.closest(".wide") ?? e;  // which scrolls
      return isTiny || box.getBoundingClientRect().right > room.getBoundingClientRect().right + 1;
    });
    const found = {tables: all("table").length, cut: cut.map((e) => e.innerText?.slice(0, 60))};
    found.broken = all("img").filter((image) => !image.naturalWidth).length;
    report[`${page} ${width}`] = found;
    document.title = JSON.stringify(report);
  };
  document.body.append(frame);
}
</script>"""


@pytest.mark.skipif(not BROWSER, reason="it needs Chromium or Chrome")
def test_in_a_browser_no_table_is_cut_off_and_code_and_figures_are_legible(pages, tmp_path):
    inspector = tmp_path / "inspect.html"
    inspector.write_text(INSPECTOR.replace("PAGES", json.dumps([page.as_uri() for page in pages])))
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (os.geteuid() == 0)
    command = [BROWSER, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/b"]
    dom = subprocess.run(
        [*command, inspector.as_uri()], capture_output=True, text=True, timeout=200
    )
    found = json.loads(re.search(r"<title>(.*?)</title>", dom.stdout)[1])
    assert len(found) == 2 * len(pages) and sum(page["tables"] for page in found.values()) > 50
    assert not {name: page for name, page in found.items() if page["cut"] or page["broken"]}
