"""From ``compare`` to a paper: effects, targets, COCO's folders and LaTeX."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from entrants import BOWL, PAIR, Climber, Uniform, run
from scipy import stats

from paper_repro.study import bbob, compare
from paper_repro.study.comparison.pairs import ratio_with_interval, share_with_interval
from paper_repro.study.report import coco
from paper_repro.study.report.latex import escape
from paper_repro.study.statistics import runtimes

SUITE = [bbob(f, 2, i) for f in (1, 8, 21) for i in (1, 2)]


@pytest.fixture(scope="module")
def found():
    return run(problems=SUITE, trials=3, cycles=20)


def test_effects_are_students_over_the_functions(found):
    best = found.rows.groupby(["algorithm", "problem", "trial"]).f.min()
    optimum = best.index.get_level_values("problem").map(lambda name: found.problems[name].optimum)
    errors = best - optimum
    function = errors["climber"].index.get_level_values("problem").str.partition("-")
    logs = (
        np.log(errors["climber"] / errors["uniform"]).groupby(function.get_level_values(0)).mean()
    )
    won = (errors["climber"] < errors["uniform"]).mean()

    (row,) = found.effects().itertuples()
    interval = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
    assert (row.functions, row.wins_pct) == (3, pytest.approx(100 * won))
    assert row.error_ratio == pytest.approx(np.exp(logs.mean()))
    assert [row.ratio_low, row.ratio_high] == pytest.approx(interval)
    assert repr(found).startswith(f"Against uniform at q = 2, climber wins {row.wins_pct:.0f} % (")


def test_one_function_gives_no_interval_and_an_unknown_optimum_no_ratio():
    found = run(problems=[replace(BOWL, optimum=None)])
    assert found.effects()[["wins_low", "error_ratio"]].isna().all(axis=None)
    assert "gives no interval" in repr(found) and "nan" not in repr(found)
    with pytest.raises(ValueError, match="no targets"):
        found.targets()


@pytest.mark.parametrize(
    ("functions", "trials", "lead", "spread"),
    [(3, 5, 0, 1), (4, 5, 1.5, 0.5), (5, 20, 0.5, 1), (17, 20, 1, 1), (24, 5, 0, 0)],
)
def test_the_intervals_cover_the_truth(functions, trials, lead, spread):
    """A function's mean log ratio is normal around -lead, and each pair's is normal around that."""
    rng = np.random.default_rng(0)
    true_share = 100 * stats.norm.cdf(lead / np.hypot(spread, 1))
    covered = []
    for _ in range(300):
        logs = rng.normal(rng.normal(-lead, spread, (functions, 1)), 1, (functions, trials))
        pairs = pd.DataFrame(logs).stack().droplevel(1)
        _, low, high = share_with_interval(100.0 * (pairs < 0))
        _, least, most = ratio_with_interval(pairs)
        covered.append((low <= true_share <= high, least <= np.exp(-lead) <= most))
    of_shares, of_ratios = np.mean(covered, axis=0)
    assert of_shares > 0.91 and 0.91 < of_ratios < 0.99


def test_the_figure_counts_the_targets_that_each_evaluation_has_reached(found):
    (axes,) = found.targets().axes
    (line,) = [line for line in axes.lines if line.get_label() == "climber"]
    for per_variable, share in line.get_xydata()[::9]:
        rows = found.rows.query(f"algorithm == 'climber' and evaluation <= {2 * per_variable}")
        best = rows.groupby(["problem", "trial"]).f.min()
        errors = [f - found.problems[name].optimum for (name, _), f in best.items()]
        assert share == pytest.approx(
            100 * np.less_equal.outer(errors, np.logspace(2, -8, 51)).mean()
        )


def test_thin_rows_have_their_evaluations_too(found):
    thin = run(problems=SUITE, trials=3, cycles=20, thin=True)
    assert len(thin.rows) < len(found.rows) and not thin.counted_by_cycle
    pd.testing.assert_frame_equal(thin.runtimes, found.runtimes)


def test_stored_rows_that_have_only_their_cycle_count_to_its_end_and_it_says_so():
    found = compare({}, ["cpei", "cma-es"], ["branin", "f15"], 4, trials=1, cycles=9)
    rows = found.rows[found.rows.problem == "f15"].set_index("algorithm")
    assert list(rows.evaluation["cpei"]) == list(range(1, 59))
    picks = rows.loc["cma-es"].query("cycle > 0")
    assert list(picks.evaluation) == list(22 + 4 * picks.cycle)
    said = " ".join(found.targets().get_suptitle().split())
    assert "For CMA-ES, a target counts at the end of its cycle" in said
    assert "targets end at the tolerance" in said


def test_the_portfolios_are_drawn_without_importing_cocopp(found):
    labels = {line.get_label() for line in found.targets(portfolios=True).axes[0].lines}
    assert labels == {*PAIR, "best of 2009", "best of 2009–16"} and "cocopp" not in sys.modules


def test_a_missing_extra_is_named(found, monkeypatch):
    monkeypatch.setitem(sys.modules, "cocopp", None)
    with pytest.raises(ModuleNotFoundError, match=r"\[coco\]"):
        found.targets(portfolios=True)


# cocopp looks for its archives when it is imported, so it gets no network and a home of its own.
READ_BY_COCOPP = """
import json, socket, sys
def refuse(*_, **__):
    raise OSError("offline")
socket.getaddrinfo = socket.socket.connect = refuse
import cocopp
targets = [10 ** (k / 5) for k in range(10, -41, -1)]
found = {}
for folder in sys.argv[2:]:
    for data in cocopp.pproc.DataSetList(folder):
        found[f"{data.algId} {data.funcId}"] = list(data.detERT(targets))
best = cocopp.bestalg.load_reference_algorithm("refalgs/best2009-bbob.tar.gz")
found["portfolio"] = list(best[5, 8].detERT([target * (1 + 1e-12) for target in targets]))
json.dump(found, open(sys.argv[1], "w"))
"""


@pytest.mark.filterwarnings("error::UserWarning")
def test_cocopp_reads_the_folders_and_finds_our_expected_running_times(found, tmp_path):
    folders = found.to_coco(tmp_path / "exdata")
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path))
    command = [sys.executable, "-c", READ_BY_COCOPP, "erts.json", *folders]
    subprocess.run(command, cwd=tmp_path, env=os.environ | homes, check=True)
    theirs = json.loads((tmp_path / "erts.json").read_text())

    portfolio = coco.portfolio_runtimes("best of 2009", bbob(8, 5, 1).fun)
    assert theirs.pop("portfolio") == pytest.approx(list(portfolio))
    trials = found.runtimes.index.to_frame()
    function = trials.problem.str.extract(r"f(\d+)")[0]
    ours = {
        f"{algorithm} {number}": needed.clip(upper=46).sum() / np.isfinite(needed).sum()
        for (algorithm, number), needed in found.runtimes.groupby([trials.algorithm, function])
    }
    assert ours.keys() == theirs.keys() and len(ours) == 6
    for key, expected in ours.items():
        assert theirs[key] == pytest.approx(list(expected)) and np.isfinite(expected).any()


def test_what_cocos_suite_lacks_is_named_and_nothing_is_overwritten(tmp_path):
    entries = {"a/b": Climber, "a'b": Uniform}
    found = run(entries, problems=[BOWL, bbob(1, 4, 0)], q=[1, 2], trials=1)
    with pytest.warns(UserWarning) as caught:
        folders = found.to_coco(tmp_path)
    said = " ".join(str(warning.message) for warning in caught)
    assert "left out: bowl" in said and "no dimension 4" in said and "no instance 0" in said
    assert len(folders) == 4 and set(folders) == set(tmp_path.iterdir())
    with pytest.raises(ValueError, match="exists already"):
        found.to_coco(tmp_path)
    with pytest.raises(ValueError, match="for BBOB's problems"):
        run().to_coco(tmp_path / "none")


def test_first_hits_and_shares_by_hand():
    needed = runtimes.first_hits(np.array([1, 5, 9]), np.array([200, 1, 3]))
    assert list(needed) == [5] * 11 + [np.inf] * 40
    assert list(runtimes.share_reached(np.array([5, np.inf, np.nan]), np.array([4, 5]))) == [0, 50]


NAMES = ["a_b & 50%", r"[x] \input{y} #1 $^~<|>--", "*μ-λ é"]


@pytest.fixture(scope="module")
def tables():
    problems = [replace(BOWL, label=NAMES[1]), bbob(1, 2, 1), "f15"]
    found = run(dict.fromkeys(NAMES, Uniform), problems=problems, trials=2)
    return [found.to_latex(table) for table in ("effects", "summary", "tests", *range(1, 8))]


def test_names_stay_text_in_latex(tables):
    assert escape("a_b & 50%") == r"a\_b \& 50\%" and r"a\_b \& 50\% &" in tables[0]
    assert not any(r"\input" in table for table in tables)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs LaTeX")
def test_every_table_compiles(tables, tmp_path):
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "paper.tex").write_text("\n".join([preamble, *tables, r"\end{document}"]), "utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, check=True)
    assert (tmp_path / "paper.pdf").read_bytes().startswith(b"%PDF")
