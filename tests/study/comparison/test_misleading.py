"""``compare`` gives no wrong number in silence, and no warning on sound use."""

import importlib
import itertools
import pickle
import sys
from contextlib import suppress
from dataclasses import replace

import cma
import numpy as np
import pandas as pd
import pytest
from entrants import BOWL, BOX, PAIR, Climber, Uniform, run
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from paper_repro import Variable
from paper_repro.study import Problem, bbob, compare, load
from paper_repro.study.comparison.pairs import share_with_interval
from paper_repro.study.statistics import power
from paper_repro.study.trials import runner, warm_up

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
few = settings(max_examples=3)


# What a run cannot decide.


@pytest.mark.parametrize("problems", [1, 4, 17, 100])
def test_the_trials_that_it_asks_for_are_the_fewest_that_would_do(problems):
    def p_if_all_are_won(pairs):
        return problems * stats.wilcoxon(np.arange(1, pairs + 1)).pvalue

    enough = next(pairs for pairs in range(1, 16) if p_if_all_are_won(pairs) < 0.05)
    assert f"takes {enough} trials" in power.too_few(enough - 1, problems, 0.05)
    assert not power.too_few(enough, problems, 0.05)


@pytest.mark.parametrize(("trials", "lost"), [(7, 0), (8, 4)])
def test_too_few_trials_are_named_before_and_after(trials, lost, capsys):
    found = compare({}, ["random", "cpei"], ["f15", "f17", "f19", "f20"], 4, trials)
    assert list(found.summary.iloc[0][["pairs won, %", "lost"]]) == [0, lost]
    for said in (capsys.readouterr().err, repr(found), found._repr_html_(), found.to_latex()):
        assert ("That takes 8 trials" in said) == (not lost)


def test_where_nobody_solves_a_problem_the_best_values_decide():
    found = compare({}, ["random", "cpei"], ["shekel5", "hartman6"], 4, cycles=3)
    best = found.outcomes.set_index(["problem", "algorithm", "trial"]).best
    for test in found.tests.itertuples():
        ours, theirs = best[test.problem].loc["random"], best[test.problem].loc["cpei"]
        assert test.wins_pct == pytest.approx(50 * (1 + np.sign(theirs - ours).mean()))
        assert test.p_value < 0.05
    assert "No trial solved Shekel 5 and Hartman 6" in repr(found)


def test_without_rivals_the_entries_meet_each_other_and_one_alone_is_told_so():
    assert run().summary[["algorithm", "rival"]].to_numpy().tolist() == [["climber", "uniform"]]
    alone = run({"climber": Climber})
    assert "nothing is tested" in repr(alone) and alone.effects().empty and alone.summary.empty


@pytest.mark.parametrize(("trials", "h"), [(5, 0), (20, 1)])
def test_no_mark_stands_without_a_test(trials, h):
    found = compare({}, ["cpei", "random"], ["shekel10"], 4, trials)
    cells = found.table(5, as_numbers=True).set_index("algorithm")
    solved = cells.n
    assert solved["cpei"] and not solved["random"] and cells.h["random"] == h
    assert cells.p_value["random"] == pytest.approx(stats.binomtest(0, solved["cpei"]).pvalue)


def test_a_missing_trial_is_no_loss():
    whole = run()
    is_lost = (whole.rows.algorithm == "climber") & (whole.rows.trial >= 4)
    found = replace(whole, rows=whole.rows[~is_lost])
    pd.testing.assert_frame_equal(found.tests, run(trials=4).tests)
    assert "2 trials are left out" in repr(found)


# What a user says of their problems and entries.


@pytest.mark.parametrize("depth", [107, 100.2], ids=["in the design", "only later"])
def test_values_below_the_optimum_are_named(depth, tmp_path):
    wrong = Problem("deep", lambda x: 30 * (x @ x) - depth, BOX, -100)
    with pytest.raises(ValueError, match="below its optimum, -100"):
        run(problems=[wrong], folder=tmp_path, cycles=12)


def test_trials_that_stopped_at_a_wrong_optimum_run_on_once_it_is_corrected(tmp_path):
    small = Problem("small", lambda x: 1 + x @ x, BOX, 1.05, tolerance=0.2, suite="Dixon–Szegö")
    with suppress(ValueError):
        run(problems=[small], folder=tmp_path, cycles=12)
    right = {"problems": [replace(small, optimum=1)], "cycles": 12}
    pd.testing.assert_frame_equal(run(**right, folder=tmp_path).rows, run(**right).rows)


def test_a_rounded_optimum_gets_no_warning_and_a_useless_tolerance_a_note():
    assert not run(problems=[Problem("near", lambda x: x @ x / 99 - 3.3224, BOX, -3.322)]).doubts
    assert "Every design already" in repr(run(problems=[replace(BOWL, tolerance=99)]))


@pytest.mark.parametrize("q", [1, 4])
def test_an_optimiser_with_its_seed_written_in_is_refused(q):
    with pytest.raises(ValueError, match="fixed ignores its seed"):
        run({"fixed": lambda bounds, q, seed: Uniform(bounds, q, 42)}, q=q)


def test_an_optimiser_that_learns_from_earlier_trials_is_refused_and_a_log_is_not():
    class Hoarder(Climber):
        archive = []

        def tell(self, X, y):
            self.archive += zip(y.tolist(), X.tolist(), strict=True)
            self.best = np.array(min(self.archive)[1])

    class Logger(Climber):
        log = []

        def tell(self, X, y):
            self.log.append(y)
            super().tell(X, y)

    with pytest.raises(ValueError, match="hoarder .* keeps something between trials"):
        run({"hoarder": Hoarder})
    assert set(run({"logger": Logger, "climber": Climber}).tests.wins_pct) == {50}


def test_a_generation_that_is_handed_out_in_parts_runs_on(tmp_path):
    class Generations(Uniform):
        asked = 0

        def ask(self, q):
            self.asked += 1
            return super().ask(4 if self.asked % 2 else 2)

    for _ in range(2):
        found = run({"six": Generations}, q=4, trials=1, cycles=6, folder=tmp_path)
    assert list(found.rows.groupby("cycle").size()) == [6, 4, 2, 4, 2, 4, 2]
    assert "no more points" not in repr(found)


def test_errors_under_the_floor_tie():
    def near(distance):
        class Near(Uniform):
            def ask(self, q):
                return sphere.fun.best_parameter() + distance * self.rng.random((q, 2))

        return Near

    sphere = bbob(1, 2, 1)
    found = run({"a": near(1e-7), "b": near(1e-6)}, problems=[sphere], trials=8)
    assert found.tests.wins_pct.item() == 50 and found.effects().error_ratio.item() == 1
    assert not found.table(4, as_numbers=True).h.any()


def test_trials_without_a_value_count_against_their_entry():
    whole = run(trials=10)
    is_hopeless = (whole.rows.algorithm == "climber") | (whole.rows.cycle == 0)
    has_failed = is_hopeless & (whole.rows.trial >= 2)
    found = replace(whole, rows=whole.rows.assign(f=whole.rows.f.mask(has_failed)))
    test = found.tests.iloc[0]
    assert test["mean"] > test.rival_mean and found.effects().error_ratio.item() > 1
    assert "In 8 trials climber found no value" in repr(found)
    assert list(found.table(3, as_numbers=True).n) == [10, 10]


def test_two_functions_that_agree_by_chance_give_an_interval_with_a_width():
    won = pd.Series([0, 100] * 10, index=["a"] * 10 + ["b"] * 10)
    share, low, high = share_with_interval(won)
    assert share == 50 and low < 30 and high > 70


def test_a_name_with_an_underscore_is_in_every_legend():
    found = run({"_draft": Uniform, "b": Climber}, trials=2)
    for figure in (found.progress(), found.success(), found.targets()):
        assert "_draft" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_an_optimiser_may_begin_at_the_centre_or_in_corners_or_need_no_seed():
    class Centre(Uniform):
        asked = 0

        def ask(self, q):
            self.asked += 1
            return [self.sides.mean(axis=0)] if self.asked == 1 else super().ask(q)

    class Corners(Uniform):
        def ask(self, q):
            return self.sides[:q]

    class Halfway(Climber):
        def ask(self, q):
            return [self.best / 2]

    assert not run({"a": Centre, "b": Corners, "c": Halfway}, q=1).doubts


def test_a_noisy_problem_is_refused_before_any_trial(tmp_path):
    noise = np.random.default_rng(0)
    with pytest.raises(ValueError, match="other values at the same point"):
        run(problems=[replace(BOWL, fun=lambda x: x @ x + noise.normal())], folder=tmp_path)
    assert not list(tmp_path.rglob("*.parquet"))


@pytest.mark.parametrize("side", [Variable(0, 9, integer=True), (False, True)])
def test_a_problem_is_a_box_of_numbers(side):
    with pytest.raises(ValueError, match="list of .low, high."):
        Problem("p", sum, [side, side])


def test_pycmas_own_object_is_told_why_it_cannot_run():
    def make(bounds, q, seed):
        return cma.CMAEvolutionStrategy([0.5, 0.5], 0.2, {"verbose": -9, "seed": seed})

    with pytest.raises(ValueError, match="told the design, 6 points that it had not asked for"):
        run({"pycma": make})


@pytest.mark.parametrize("last", [[], None, np.empty((0, 2)), StopIteration])
def test_a_converged_optimisers_best_value_stands(last, tmp_path):
    class Brief(Climber):
        asked = 0

        def ask(self, q):
            self.asked += 1
            if self.asked == 3 and last is StopIteration:
                raise StopIteration
            return last if self.asked == 3 else super().ask(q)

    for _ in range(2):
        found = run({"brief": Brief, "climber": Climber}, folder=tmp_path)
    paths = found.best_so_far.loc["bowl"]
    assert list(paths.loc["brief"][2]) == list(paths.loc["climber"][2])
    assert list(paths.loc["brief"][4]) == list(found.outcomes.best[:6])
    assert "In 6 trials brief had no more points" in repr(found)


# What the workers run.

METHOD = """
class Fixed:
    def __init__(self, bounds, q, seed):
        self.offset = seed % 7 / 100

    def ask(self, q):
        return [[AT, self.offset]] * q

    def tell(self, X, y):
        pass

AT = {}
"""


def test_workers_run_a_reloaded_module_and_a_changed_one(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "my_method", raising=False)

    def picked(source):
        (tmp_path / "my_method.py").write_text(METHOD.format(source))
        importlib.invalidate_caches()
        module = importlib.reload(importlib.import_module("my_method"))
        rows = run({"mine": module.Fixed}, problems=["f1-d2-i1"], trials=1, workers=2).rows
        return module, rows.x.iloc[-1][0]

    assert picked("1.0")[1] == 1
    module, at = picked("0.25")
    assert at == 0.25
    module.AT = 0.5
    rows = run({"mine": module.Fixed}, problems=["f1-d2-i1"], trials=1, workers=2).rows
    assert rows.x.iloc[-1][0] == 0.5


def test_the_lock_comes_before_anything_is_set_aside(tmp_path):
    run({"mine": Uniform}, folder=tmp_path)
    with runner.writing([tmp_path]), pytest.raises(ValueError, match="another run is writing"):
        run({"mine": Climber}, folder=tmp_path, recompute_changed=True)
    assert (tmp_path / "mine/bowl_q2.parquet").exists() and not (tmp_path / "set-aside").exists()


# Output.


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (0.01, 149.15), (1e-5, -1e3)])
def test_a_tables_digits_tell_the_algorithms_apart(scale, shift):
    found = run(problems=[Problem("p", lambda x: scale * (x @ x) + shift, BOX, shift)])
    printed = found.table(3)["q = 2", "Avg."].astype(float)
    means = found.table(3, as_numbers=True)["mean"]
    assert list(means) == pytest.approx(list(found.outcomes.groupby("algorithm").best.mean()))
    assert printed.diff()[1] == pytest.approx(means.diff()[1], rel=0.5)


def test_each_of_many_entries_has_its_own_look():
    figure = run({f"entry {k}": Uniform for k in range(13)}, trials=2, cycles=1).progress()
    lines = [line for line in figure.axes[0].lines if line.get_label().startswith("entry")]
    assert len({(line.get_color(), line.get_linestyle()) for line in lines}) == 13


def test_a_comparison_can_be_pickled():
    found = run(problems=[BOWL, bbob(3, 2, 1), replace(bbob(3, 2, 2), label="renamed")])
    again = pickle.loads(pickle.dumps(found))
    assert repr(again) == repr(found) and again.problems["f3-d2-i1"] is bbob(3, 2, 1)


def test_names_stay_text_in_a_notebook():
    page = run({"<b>$a$": Uniform, "b": Climber}, trials=2)._repr_html_()
    assert "<b>" not in page and "$a$" not in page and "&lt;b&gt;" in page


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ({"against": ["cpei"], "cycles": 2500}, "5,006 points in a fit"),
        ({"cycles": 10**9, "thin": True}, "evaluations in a trial"),
        ({"q": range(1, 1001), "trials": 1000}, "2,000,000 trials in all"),
        ({"trials": 1000, "cycles": 20_000}, "80,012,000 rows"),
        (
            {"trials": 1000, "cycles": 1, "q": range(1, 151), "problems": [bbob(1, 54, 1)]},
            "55,650,000",
        ),
    ],
)
def test_a_comparison_past_its_limits_is_refused_at_once(size, message):
    with pytest.raises(ValueError, match=message):
        run(**size)


# Properties.


def wavy(label, seed, scale=1.0, shift=0.0):
    centre = np.random.default_rng(seed).random(2)

    def fun(x):
        return scale * ((x - centre) @ (x - centre) + np.sin(5 * (x - centre)[0]) ** 2) + shift

    return Problem(label, fun, BOX, shift)


def problems_from(seed, **affine):
    return [wavy(f"wavy {seed + k}", seed + k, **affine) for k in range(3)]


seeds = st.integers(0, 10_000)


@few
@given(seeds)
def test_an_entry_never_beats_itself(seed):
    found = run({"a": Climber, "b": Climber}, problems=["branin", *problems_from(seed)], trials=8)
    assert set(found.tests.wins_pct) == {50} and set(found.tests.p_value) == {1}
    assert list(found.effects().iloc[0][["wins_low", "wins_high", "error_ratio"]]) == [50, 50, 1]


@few
@given(seeds)
def test_swapping_the_sides_mirrors_every_result(seed):
    size = {"problems": ["branin", *problems_from(seed)], "trials": 9, "cycles": 10}
    one, other = run(PAIR, **size), run(dict(reversed(PAIR.items())), **size)
    assert list(one.tests.wins_pct) == pytest.approx(list(100 - other.tests.wins_pct))
    assert list(one.tests.p_holm) == list(other.tests.p_holm)
    assert list(one.tests.h_holm) == list(-other.tests.h_holm)
    ours, theirs = one.effects().iloc[0], other.effects().iloc[0]
    assert ours.wins_low == pytest.approx(100 - theirs.wins_high)
    assert ours.ratio_low == pytest.approx(1 / theirs.ratio_high)


@few
@given(seeds, st.permutations(range(3)))
def test_the_order_of_the_problems_changes_nothing(seed, order):
    problems = problems_from(seed)
    one, other = run(problems=problems), run(problems=[problems[k] for k in order])
    pd.testing.assert_frame_equal(one.effects(), other.effects())
    in_order = (found.tests.set_index("problem").sort_index() for found in (one, other))
    pd.testing.assert_frame_equal(*in_order)


def test_the_workers_change_nothing():
    one, two = (run(problems=problems_from(0), workers=count) for count in (1, 2))
    pd.testing.assert_frame_equal(one.rows, two.rows)


@few
@given(st.integers(1, 200))
def test_a_run_that_is_killed_at_any_evaluation_resumes_to_the_same_result(tmp_path_factory, last):
    calls = itertools.count()

    def deadly(x):
        if next(calls) == last:
            raise KeyboardInterrupt
        return x @ x

    folder = tmp_path_factory.mktemp("runs")
    with pytest.raises(KeyboardInterrupt):
        run(problems=[replace(BOWL, fun=deadly)], folder=folder)
    pd.testing.assert_frame_equal(run(folder=folder).rows, run().rows)


@few
@given(seeds, st.sampled_from([1e-12, 0.5, 1e9]), st.floats(-1e3, 1e3))
def test_shifting_and_scaling_f_changes_no_test(seed, scale, shift):
    one = run(problems=problems_from(seed))
    other = run(problems=problems_from(seed, scale=scale, shift=shift * scale))
    decisions = ["wins_pct", "p_value", "p_holm", "h_holm"]
    pd.testing.assert_frame_equal(one.tests[decisions], other.tests[decisions])
    pd.testing.assert_frame_equal(one.effects(), other.effects())


ODD = [
    "a/b",
    "a%2Fb",
    "..",
    "../up",
    "/root",
    "a\\b",
    "a.b",
    "Ab",
    "aB",
    "é",
    "e\u0301",
    "方法" * 50,
]


@few
@given(st.lists(st.sampled_from(ODD), min_size=2, max_size=4, unique=True))
def test_odd_names_stay_apart_and_inside_the_folder(tmp_path_factory, some):
    names = list(dict.fromkeys([*some, "Ab", "aB"]))
    entries = {name: [Uniform, Climber][k % 2] for k, name in enumerate(names)}
    problems = [wavy(name, k) for k, name in enumerate(names)]
    parent = tmp_path_factory.mktemp("parent")
    found = run(entries, problems=problems, trials=1, folder=parent / "runs")

    files = {str(path).casefold() for path in parent.rglob("*_q2.parquet")}
    assert len(files) == len(names) ** 2 and [*parent.iterdir()] == [parent / "runs"]
    pd.testing.assert_frame_equal(load(parent / "runs").rows, found.rows)
    again = run(entries, problems=problems[::-1], trials=1, folder=parent / "runs")
    assert sorted(again.outcomes.best) == sorted(found.outcomes.best)


def test_the_methods_are_compiled_before_the_bar_starts_its_clock(monkeypatch):
    events = []
    bar = runner.tqdm
    monkeypatch.setattr(warm_up, "compile_team", events.append)
    monkeypatch.setattr(runner, "tqdm", lambda *a, **k: events.append("bar") or bar(*a, **k))
    run({}, against=["cpei", "random"], trials=1, cycles=1)
    assert events == ["cpei", "bar"]
