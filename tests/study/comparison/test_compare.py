"""``compare``, as a researcher with a method of their own would use it."""

import subprocess
import sys
from concurrent.futures import CancelledError
from dataclasses import replace

import cocoex
import numpy as np
import pandas as pd
import pytest
from entrants import BOWL, BOX, Uniform
from scipy import stats
from statsmodels.stats.multitest import multipletests
from support import ROOT, alter, cells_of, lines_of, running, verified, wait_for

from paper_repro import (
    SMISA,
    Kriging,
    Optimizer,
    Soft,
    cors_rbf,
    ego_pei,
    measures,
    minimize,
    study,
)
from paper_repro.driver.evaluation import cluster
from paper_repro.study import Problem, bbob, compare, outside_problems, stored_trials
from paper_repro.study.comparison import rivals, stale
from paper_repro.study.comparison.catalogue import near_misses
from paper_repro.study.statistics.outcomes import outcomes, paired
from paper_repro.study.trials import runner
from paper_repro.study.trials.grid import Grid
from paper_repro.study.trials.outside.library import library_problem
from paper_repro.study.trials.settings import load
from paper_repro.study.trials.store import UnusableTrials

SMALL = {
    "against": ["cors-rbf"],
    "problems": [BOWL],
    "q": 2,
    "trials": 2,
    "cycles": 3,
    "workers": 1,
}


def with_margin(margin):
    def probability_of_improvement(state):
        def score(x):
            mean, deviation = state.model.predict(x)
            return stats.norm.cdf((state.y.min() - margin - mean) / (deviation + 1e-12))

        return score

    return team_of(probability_of_improvement)


def team_of(measure):
    return [SMISA("own", Kriging(), measure, measures.influence, Soft())]


@pytest.fixture
def computed(monkeypatch):
    """The algorithm and the number of each trial that is stored from here on."""
    trials, add = [], runner.store.add

    def counting(cell, *more):
        trials.extend((cell.algorithm, trial.number) for trial in more)
        add(cell, *more)

    monkeypatch.setattr(runner.store, "add", counting)
    return trials


def stored(folder, algorithm, name, trials, cycles):
    rows = pd.read_parquet(ROOT / "data" / folder / algorithm / f"{name}_q4.parquet")
    return rows[(rows.trial < trials) & (rows.cycle <= cycles)].reset_index(drop=True)


@pytest.fixture(scope="module")
def found():
    unknown = Problem("a/b $x$", lambda x: np.abs(x).sum(), BOX)
    entries = {"Mine": with_margin(0.01), "uniform": Uniform}
    problems = ["branin", "f15", BOWL, unknown, bbob(3, 2, 7)]
    return compare(entries, ["cpei", "random"], problems, 4, trials=6, cycles=3, workers=1)


def test_stored_rivals_are_read_for_fewer_trials_and_cycles(computed):
    found = compare({}, ["cpei", "cma-es"], ["f15"], 4, trials=3, cycles=30)
    assert not computed
    expected = [stored("trials", "cpei", "f15", 3, 30), stored("beyond", "cma-es", "f15", 3, 30)]
    rows = found.rows.drop(columns="evaluation")
    pd.testing.assert_frame_equal(rows, pd.concat(expected, ignore_index=True))
    assert list(found.best_so_far[30]) == list(found.outcomes.best)


def test_only_the_trials_beyond_the_stored_ones_are_computed(computed):
    found = compare({}, ["ego-pei"], ["branin"], 4, trials=21, cycles=1, workers=1)
    assert computed == [("ego-pei", 20)] and list(found.outcomes.trial) == list(range(21))


def test_without_a_checkout_rivals_are_computed_and_it_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rivals, "PACKAGE", tmp_path / "paper_repro")
    found = compare({}, ["ego-pei"], ["branin"], 4, trials=2, cycles=1, workers=1)
    assert "no checkout" in capsys.readouterr().err and not list(tmp_path.iterdir())
    expected = stored("trials", "ego-pei", "branin", 2, 1)
    np.testing.assert_allclose(found.rows.f, expected.f, rtol=1e-3)


def test_a_trial_is_what_minimize_gives_from_the_articles_design(found):
    mine = found.rows.query("algorithm == 'Mine' and problem == 'f15' and trial == 0")
    f15 = bbob(15)
    users = minimize(f15.fun, f15.bounds, with_margin(0.01), 4, 3, seed=107_000)
    np.testing.assert_array_equal(np.stack(mine.x), users.X)
    designs = found.rows.query("cycle == 0").groupby(["problem", "trial", "algorithm"]).f.agg(tuple)
    assert set(designs.groupby(["problem", "trial"]).nunique()) == {1}


def test_our_own_optimizer_behind_ask_and_tell_runs_as_its_team_does():
    behind = {"behind": lambda box, size, number: Optimizer(box, "ego-pei", size, number)}
    rows = compare(behind | {"team": ego_pei()}, **SMALL).rows
    assert list(rows.f[rows.algorithm == "behind"]) == list(rows.f[rows.algorithm == "team"])


def test_the_tests_are_scipys_and_statsmodels(found):
    assert len(found.tests) == 2 * 2 * 5
    tests = found.tests.query("algorithm == 'Mine' and rival == 'random'").set_index("problem")
    best = found.rows.groupby(["problem", "algorithm", "trial"]).f.min()
    ours, theirs = best["bowl", "Mine"], best["bowl", "random"]
    assert tests.p_value["bowl"] == pytest.approx(stats.wilcoxon(ours, theirs).pvalue)
    assert tests["mean"]["bowl"] == pytest.approx(ours.mean())
    assert tests.wins_pct["bowl"] == pytest.approx(100 * (ours < theirs).mean())
    assert list(tests.p_holm) == pytest.approx(multipletests(tests.p_value, method="holm")[1])
    assert tests.measure["branin"] == "cycles" and "problems won" in found._repr_html_()


def test_an_optimum_of_zero_has_an_absolute_tolerance_and_an_unknown_one_none(found):
    bowl = found.outcomes.query("problem == 'bowl'")
    assert list(bowl.cycles.notna()) == list(bowl.best < 0.01) and bowl.cycles.notna().any()
    assert found.outcomes.query("problem == 'a/b $x$'").cycles.isna().all()


def test_the_tables_and_figures_have_the_new_rows(found):
    functions = {n: set(found.table(n)["", "Function"]) - {""} for n in (3, 4, 5, 6)}
    assert functions[3] == {"Branin", "bowl", "a/b $x$"} and functions[5] == {"Branin", "bowl"}
    assert functions[4] == {"F15", "F3-d2-i7"} and functions[6] == {"F15"}
    table = found.table(4, reference="cpei")
    assert list(table["", "Algorithm"][:4]) == ["CPEI", "Mine", "uniform", "RANDOM"]
    mean = stored("trials", "cpei", "f15", 6, 3).groupby("trial").f.min().mean()
    assert (
        float(table["q = 4", "Avg."][0]) == pytest.approx(mean, abs=0.005)
        and len(found.table(1)) == 3
    )
    for figure in (found.progress(), found.success()):
        figure.canvas.draw()
        assert "Mine" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_bbob_is_cocos_in_any_function_dimension_and_instance():
    x = np.linspace(-1, 1, 5)
    assert bbob(7, 5, 31).fun(x) == cocoex.BareProblem("bbob", 7, 5, 31)(x)
    by_name = compare({}, **SMALL | {"problems": ["f7-d5-i31"], "cycles": 1})
    assert by_name.problems["f7-d5-i31"] is bbob(7, 5, 31)


def test_it_resumes_extends_and_shortens(tmp_path, computed):
    def run(**changes):
        computed.clear()
        entries = {"mine": with_margin(0.1), "uniform": Uniform}
        return compare(entries, **SMALL | changes, folder=tmp_path).rows

    first = run()
    pd.testing.assert_frame_equal(run(), first)
    assert len(run(cycles=2)) < len(first) and not computed
    run(trials=3)
    assert sorted(computed) == [("cors-rbf", 2), ("mine", 2), ("uniform", 2)]
    longer = run(cycles=4)
    assert len(computed) == 6 and list(longer.f[longer.cycle < 4]) == list(first.f)
    pd.testing.assert_frame_equal(run(), first)


def from_turn(turn):
    return team_of(lambda s: with_margin(0.5 * (s.turn >= turn))[0].exploitation(s))


@pytest.mark.parametrize(
    ("before", "after", "problem", "message"),
    [
        (with_margin(0), with_margin(0.3), BOWL, "'mine' no longer proposes"),
        (from_turn(99), from_turn(5), BOWL, "'mine' no longer proposes"),
        (Uniform, lambda **given: Uniform(**given, shrink=0.9), BOWL, "'mine' no longer proposes"),
        (Uniform, Uniform, replace(BOWL, fun=lambda x: max(x @ x, 0.05)), "'bowl' no longer has"),
        (Uniform, Uniform, replace(BOWL, bounds=[(-1, 3)] * 2), "'bowl' no longer has"),
    ],
)
def test_an_edit_is_found_by_replaying_and_loses_no_trial(
    tmp_path, before, after, problem, message
):
    compare({"mine": before}, **SMALL, folder=tmp_path)
    old = (tmp_path / "mine/bowl_q2.parquet").read_bytes()
    edited = SMALL | {"problems": [problem]}
    with pytest.raises(UnusableTrials, match=message):
        compare({"mine": after}, **edited, folder=tmp_path)
    with pytest.warns(UserWarning, match=message):
        again = compare({"mine": after}, **edited, folder=tmp_path, recompute_changed=True)
    pd.testing.assert_frame_equal(again.rows, compare({"mine": after}, **edited).rows)
    assert [path.read_bytes() for path in tmp_path.glob("set-aside/*/mine/*")] == [old]


def test_thin_trials_give_the_same_results_and_are_served_by_whole_ones(tmp_path, computed):
    call = SMALL | {"entries": {"mine": with_margin(0)}, "cycles": 12}
    whole = compare(**call, folder=tmp_path / "whole")
    thin = compare(**call, folder=tmp_path / "thin", thin=True)
    assert len(thin.rows) < len(whole.rows) and thin.rows.x.notna().sum() == 4
    pd.testing.assert_frame_equal(thin.best_so_far, whole.best_so_far)
    pd.testing.assert_frame_equal(thin.tests, whole.tests)

    computed.clear()
    for folder in ("whole", "thin"):
        compare(**call, folder=tmp_path / folder, thin=True)
    assert not computed
    assert len(compare(**call, folder=tmp_path / "thin").rows) == len(whole.rows)


@pytest.mark.parametrize("first_changed_turn", [0, 20])
def test_an_early_or_a_late_edit_is_found_in_thin_trials(tmp_path, first_changed_turn):
    def edited(state):
        is_changed = state.turn >= first_changed_turn
        return (measures.deviation if is_changed else measures.expected_improvement)(state)

    call = SMALL | {"cycles": 12, "folder": tmp_path, "thin": True}
    compare({"mine": team_of(measures.expected_improvement)}, **call)
    with pytest.raises(UnusableTrials, match="no longer proposes"):
        compare({"mine": team_of(edited)}, **call)


def test_thin_trials_verify_until_their_best_value_is_edited(tmp_path):
    (cell,) = cells_of(["cpei"], ["f3-d2-i1"], cycles=9, keep="thin")
    compare({}, ["cpei"], ["f3-d2-i1"], 4, 2, 9, tmp_path / cell.folder, thin=True, workers=1)
    assert "rows of 1 files" in verified([cell], tmp_path)

    alter(cell, tmp_path, lambda rows: rows.assign(f=rows.f.mask(rows.x.notna(), rows.f - 1)))
    with pytest.raises(UnusableTrials, match="a stored value is not f at its stored point"):
        verified([cell], tmp_path)


def test_the_outside_problems_are_the_librarys():
    listed = load(ROOT / "params.yaml")["experiments"]["outside"]["bounds"]["problems"]
    assert [test.label for test in outside_problems()] == listed
    pytest.importorskip("bocode", reason="it needs `make peers`")
    for test in outside_problems():
        theirs = library_problem(test.label)
        assert np.array_equal(np.transpose(test.bounds), [theirs.low, theirs.high])


def test_trials_of_a_machine_that_rounds_otherwise_are_still_checked(tmp_path, monkeypatch):
    compare({"mine": with_margin(0), "uniform": Uniform}, **SMALL, folder=tmp_path)
    monkeypatch.setattr(stale, "rounds_as_here", lambda record: False)
    compare({"mine": with_margin(0)}, **SMALL, folder=tmp_path)
    with pytest.raises(UnusableTrials, match="'mine' no longer proposes"):
        compare({"mine": with_margin(0.3)}, **SMALL, folder=tmp_path)
    with pytest.raises(UnusableTrials, match="'uniform' no longer proposes"):
        compare({"uniform": lambda **given: Uniform(**given, shrink=0.9)}, **SMALL, folder=tmp_path)


def test_an_own_problem_with_one_of_our_names_gets_none_of_our_trials():
    mine = Problem("branin", BOWL.fun, BOX, 0)
    assert compare({}, ["cpei"], [mine], 4, trials=1, cycles=1, workers=1).rows.f.max() <= 8


def test_trials_that_do_not_share_a_design_are_never_paired():
    ours, theirs = (stored("trials", name, "f15", 3, 1) for name in ("cpei", "ego-pei"))
    rows = pd.concat([ours, theirs.assign(trial=2 - theirs.trial)], ignore_index=True)
    with pytest.raises(ValueError, match="trial 2 of ego-pei on f15 began from another design"):
        paired(outcomes(rows.assign(grid=""), {"f15": 1.5}), "best")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"against": ["cpie"]}, "Did you mean 'cpei'"),
        ({"problems": ["brannin"]}, "Did you mean 'branin'"),
        ({"problems": ["f15", bbob(15)]}, "two problems go by the name 'f15'"),
        ({"problems": []}, "problems must not be empty"),
        ({"q": [4, 0]}, "q must be a whole number"),
        ({"trials": 1.5}, "trials must be a whole number"),
        ({"entries": [cors_rbf()]}, "entries must be a dict"),
        ({"entries": {"CPEI": cors_rbf()}}, "'CPEI' is taken"),
        ({"entries": {"mine": [cors_rbf]}}, "entry 'mine' must be a list of SMISAs"),
        ({"entries": {"mine": team_of(lambda state: 1 / 0)}}, "mine on bowl.*ZeroDivisionError"),
        ({"entries": {"mine": team_of(lambda state: lambda x: x)}}, "one score for each"),
        ({"entries": {"mine": team_of(lambda state: lambda x: np.nan * x[:, 0])}}, "gave NaN"),
        ({"entries": {"mine": lambda **given: Uniform(**given, shrink=9)}}, "outside the bounds"),
        ({"entries": {"mine": lambda **given: None}}, "lacks ask or tell"),
        ({"problems": [BOWL, replace(BOWL, label="nan", fun=lambda x: np.nan)]}, "nan gave NaN"),
        ({"problems": [BOWL, replace(BOWL, label="two", fun=lambda x: x)]}, "one real number"),
    ],
)
def test_a_mistake_is_named_before_any_trial(change, message, computed):
    with pytest.raises(ValueError, match=message):
        compare(**{"entries": {}} | SMALL | change)
    assert not computed


def test_nan_at_some_points_is_a_recorded_failure_and_resumes(tmp_path):
    holed = replace(BOWL, fun=lambda x: np.inf if x[0] > 1 else x @ x)
    entries = {"mine": with_margin(0), "uniform": Uniform}
    for _ in range(2):
        found = compare(entries, **SMALL | {"problems": [holed]}, folder=tmp_path)
    assert not list(tmp_path.glob("_comparison-*"))
    failed = found.rows[found.rows.f.isna()]
    assert set(failed.algorithm) == {*entries, "cors-rbf"} and failed.note.str.contains("nan").all()
    assert np.isfinite(found.tests[["mean", "p_value"]]).all(axis=None)


def test_an_error_in_a_late_trial_on_the_pool_keeps_the_finished_ones(
    tmp_path, monkeypatch, computed
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def frail(bounds, q, seed):
        return Uniform(bounds, q, seed) if seed % 10 != 3 else {}["missing"]

    options = SMALL | {"against": [], "trials": 30, "workers": 2}
    with pytest.raises(ValueError, match="mine on bowl, q = 2, trial 3: KeyError") as caught:
        compare({"mine": frail}, **options)
    (folder,) = tmp_path.glob("compare-*")
    kept = set(pd.read_parquet(folder / "mine").trial)
    assert str(folder) in caught.value.__notes__[-1] and {0, 1, 2} <= kept and len(kept) < 20
    computed.clear()
    compare({"mine": Uniform}, **options, folder=folder)
    assert len(computed) == 30 - len(kept)


def test_code_that_ignores_its_seed_gets_a_warning_at_once():
    with pytest.warns(UserWarning, match="does not repeat itself"):
        compare({"mine": lambda bounds, q, seed: Uniform(bounds, q, None)}, **SMALL)


def test_on_dask_it_gives_the_pools_trials():
    from distributed import LocalCluster

    entries = {"mine": with_margin(0.1)}
    with LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        found = compare(entries, **SMALL, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(found.rows, compare(entries, **SMALL).rows)


@pytest.fixture(scope="module")
def listed():
    return stored_trials()


def test_compare_computes_nothing_that_the_list_shows(listed, computed):
    assert not listed.duplicated(["algorithm", "problem", "q", "trials"]).any()
    assert {"sextet", "dycors", "bold LCB + cautious LCB"} <= set(listed.algorithm)
    for row in listed.sample(frac=1, random_state=0).groupby("algorithm").head(1).itertuples():
        found = compare({}, [row.algorithm], [row.problem], row.q, row.trials, row.cycles)
        assert found.rows.trial.nunique() == row.trials and not computed


def test_compare_says_when_much_the_same_is_stored(capsys):
    compare({}, ["sextet-only-valley"], ["f3-d5-i1"], q=4, trials=1, cycles=1, workers=1)
    said = capsys.readouterr().err
    assert "sextet-only-valley on f3-d5-i205, q = 4, 4 trials of 60 cycles" in said
    compare({}, ["sextet-only-valley"], ["branin"], q=4, trials=1, cycles=1, workers=1)
    assert "Much the same" not in capsys.readouterr().err
    compare({}, ["cors-rbf + ego-pei"], ["branin"], q=4, trials=1, cycles=1, workers=1)
    assert "such as cpei on branin, q = 4" in capsys.readouterr().err


def test_only_a_rivals_own_functions_count_as_much_the_same():
    (sextet,) = Grid(["sextet-only-valley"], ["branin"], [4], 1, 1).cells()
    (cpei,) = Grid(["cpei"], ["f3-d5-i1"], [4], 1, 1).cells()
    assert "sextet-only-valley" not in "".join(near_misses([sextet, cpei], [ROOT / "data"]))


def test_a_penalty_hides_no_edit_of_small_values(tmp_path):
    def with_shift(shift):
        def penalised(x):
            return 1e6 if x[0] > 1.2 else 1e-12 * (x @ x + shift)

        return SMALL | {"problems": [Problem("tiny", penalised, BOX)], "against": ["random"]}

    found = compare({}, **with_shift(1), folder=tmp_path)
    assert (found.rows.groupby("trial").f.max() == 1e6).all()
    with pytest.raises(UnusableTrials, match="'tiny' no longer has its stored values"):
        compare({}, **with_shift(2), folder=tmp_path)


@pytest.mark.parametrize("scale", [1, 1e-12])
def test_a_function_whose_file_has_changed_is_found_at_any_scale(tmp_path, scale):
    def from_file(x):
        return scale * (x @ x + float((tmp_path / "shift").read_text()))

    call = SMALL | {"problems": [Problem("read", from_file, BOX)], "folder": tmp_path / "runs"}
    (tmp_path / "shift").write_text("1")
    compare({}, **call)
    (tmp_path / "shift").write_text("1.001")
    with pytest.raises(UnusableTrials, match="'read' no longer has its stored values"):
        compare({}, **call)


def test_an_edit_that_shows_only_in_a_later_trial_is_found(tmp_path):
    def from_the_second(bounds, q, seed):
        return Uniform(bounds, q, seed, shrink=0.9 if seed % 2 else 1.0)

    compare({"mine": Uniform}, **SMALL, folder=tmp_path)
    with pytest.raises(UnusableTrials, match="no longer proposes"):
        compare({"mine": from_the_second}, **SMALL, folder=tmp_path)


def test_a_harmless_edit_is_replayed_once(tmp_path, monkeypatch):
    compare({"mine": Uniform}, **SMALL, folder=tmp_path)
    replay, replayed = stale.rerun.from_start, []
    monkeypatch.setattr(
        stale.rerun, "from_start", lambda *job: replayed.append(job[1].number) or replay(*job)
    )
    for _ in range(2):
        compare({"mine": lambda **given: Uniform(**given)}, **SMALL, folder=tmp_path)
    assert replayed == [0, 1, 0]


def test_a_peer_that_plans_by_its_budget_is_run_with_that_budget(computed):
    compare({}, ["dycors"], ["branin"], 4, trials=1, cycles=2, workers=1)
    assert computed == [("dycors", 0)]


@pytest.mark.parametrize("peer", ["dycors", "sop", "cma-es", "cobyqa"])
def test_a_peer_goes_on_after_a_failure(peer):
    holed = replace(BOWL, fun=lambda x: np.nan if x[0] > 1 else x @ x)
    rows = compare({}, [peer], [holed], 2, trials=1, cycles=4, workers=1, thin=True).rows
    assert rows.f.isna().any() and rows.cycle.max() == 4


def test_auto_is_the_sextet_by_another_name_also_in_a_folder(tmp_path, computed):
    found = compare({}, ["auto", "sextet", "cpei"], ["branin"], 4, 3, 5, tmp_path)
    assert not computed and found.tests.wins_pct[0] == 50 and found.rivals[0] == "auto"
    pd.testing.assert_frame_equal(study.load(tmp_path).tests, found.tests)


def test_quick_trials_are_written_together(monkeypatch):
    write, rows_written = runner.store.write, []
    monkeypatch.setattr(runner, "MOST_UNSAVED", np.inf)  # however slow the machine is
    monkeypatch.setattr(
        runner.store, "write", lambda *file: rows_written.append(len(file[1])) or write(*file)
    )
    found = compare({"mine": Uniform}, **SMALL | {"against": [], "trials": 100})
    assert rows_written == [len(found.rows)]


def test_a_cluster_without_workers_that_then_closes_is_named(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(cluster, "QUIET_SECONDS", 0.05)
    with LocalCluster(n_workers=0, processes=False, dashboard_address=None) as empty:
        look = cluster.ClusterWatch.look
        monkeypatch.setattr(cluster.ClusterWatch, "look", lambda w: look(w) or w.client.close())
        with (
            pytest.warns(UserWarning, match="no workers"),
            pytest.raises(CancelledError, match="Dask"),
        ):
            compare({"mine": Uniform}, **SMALL, scheduler=empty.scheduler_address)


SLEEPER = """
import os, time
from paper_repro.study.trials import pool

def sleep():
    with open("pids", "a") as file:
        print(os.getpid(), file=file)
    time.sleep(600)

list(pool.Pool(2).results(lambda k: sleep(), [(1,), (2,)]))
"""


def test_the_workers_end_when_the_call_is_killed(tmp_path):
    with subprocess.Popen([sys.executable, "-c", SLEEPER], cwd=tmp_path) as call:
        wait_for(lambda: len(lines_of(tmp_path / "pids")) == 2)
        call.kill()
    wait_for(lambda: not any(running(int(pid)) for pid in lines_of(tmp_path / "pids")), 30)
