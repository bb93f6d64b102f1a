"""Inputs that have broken other optimisers, for every method."""

import io
import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from support import METHODS, SQUARE, bowl

from paper_repro import Optimizer, Variable, minimize, plot_convergence, plot_members, plot_slices

pytestmark = [pytest.mark.parametrize("method", METHODS), pytest.mark.filterwarnings("error")]


def never(x):
    pytest.fail("evaluated before the arguments were checked")


def test_a_line_repeats_no_point_and_can_be_plotted(method):
    result = minimize(lambda x: x[0], [(0, 1)], method, 4, 10)
    assert len(np.unique(result.X)) == result.nfev == 44 and result.fun < 1e-3
    for plot in (plot_convergence, plot_members, plot_slices):
        figure = plot(result)
        figure.savefig(io.BytesIO())
        assert figure.axes[0].has_data()
        plt.close(figure)


def test_points_pile_up_in_a_corner(method):
    result = minimize(lambda x: x @ x, [(0.25, 0.75), (0.1, 0.3)], method, max_cycles=60)
    assert_allclose(result.x, [0.25, 0.1], atol=1e-4)


def test_a_constant_keeps_the_points_spreading(method):
    result = minimize(lambda x: 0.1, SQUARE, method, max_cycles=8)
    assert result.fun == 0.1 and result.nfev == 38 and pdist(result.X).min() > 0.1


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda: np.nan, "was nan"),
        (lambda: np.inf, "was inf"),
        (lambda: 1 / 0, "ZeroDivisionError"),
    ],
    ids=["nan", "inf", "exception"],
)
def test_a_failing_region_is_recorded(method, fault, cause):
    result = minimize(lambda x: fault() if x[0] > 0.7 else bowl(x), SQUARE, method, max_cycles=15)
    failed = np.isnan(result.y)
    assert_array_equal(failed, result.X[:, 0] > 0.7)
    assert all(cause in note for note in np.array(result.notes)[failed])
    assert result.fun < 1e-3


def test_a_failing_region_is_avoided(method):
    def run(centre, seed):
        failing = lambda x: np.nan if x[0] > 0.7 else bowl(x + 0.4 - centre)  # noqa: E731
        return minimize(failing, SQUARE, method, max_cycles=15, seed=seed)

    # Where one run looks once it has converged varies with rounding, so several count together.
    assert np.isnan([run(0.4, seed).y[6:] for seed in range(4)]).mean() < 0.3
    lured = run(0.9, 0)  # the slope leads into the region, yet most picks stay out
    assert np.isnan(lured.y[6:]).mean() < 0.5 and lured.x[0] > 0.55


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (None, "timed out after 1 s"),
        (lambda: os._exit(3), "died with exit code 3"),
    ],
    ids=["time-out", "death"],
)
def test_a_worker_that_hangs_or_dies_is_recorded_and_replaced(method, fault, cause, hang):
    fault = fault or hang
    result = minimize(
        lambda x: fault() if x[0] > 0.7 else ((x - 0.4) ** 2).sum(),
        SQUARE, method, max_cycles=2, workers=2, timeout=1,
    )  # fmt: skip
    failed = np.isnan(result.y)
    assert all(cause in note for note in np.array(result.notes)[failed])
    as_with_nan = minimize(
        lambda x: np.nan if x[0] > 0.7 else bowl(x), SQUARE, method, max_cycles=2
    )
    assert failed.any()
    assert_array_equal(result.y, as_with_nan.y)


def test_a_function_that_always_raises_stops_after_the_design(method):
    with pytest.warns(UserWarning, match="KeyError: 'licence'"):
        result = minimize(lambda x: {}["licence"], SQUARE, method)
    assert (result.success, result.nfev, result.nit) == (False, 6, 0)
    assert "KeyError: 'licence'" in result.message


def test_equal_bounds_fix_a_variable(method):
    result = minimize(bowl, [(0, 1), (1, 1)], method, max_cycles=5)
    assert (result.X[:, 1] == 1).all() and result.x[0] == pytest.approx(0.4, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, "bounds of x1 are reversed"),
        ({"bounds": [(0, np.inf)]}, "bounds of x0 must be finite"),
        ({"bounds": {"rate": (np.nan, 1)}}, "bounds of rate must be finite"),
        ({"bounds": [(0, None)]}, "bounds of x0 must be"),
        ({"bounds": (0, 1)}, r"bounds of x0 must be \(low, high\)"),
        ({"bounds": []}, "bounds must hold"),
        ({"bounds": [(0, 1)] * 101}, "bounds must hold 1 to 100"),
        ({"bounds": [(1, 1)]}, "bounds fix every variable"),
        ({"bounds": [Variable(0, 1, log=True)]}, "positive on a log scale"),
        ({"bounds": [Variable(0, 1.5, integer=True)]}, "whole numbers"),
        ({"bounds": [Variable(0, 1, "a")] * 2}, "'a' is repeated"),
        ({"q": 0}, "q must be"),
        ({"q": 2.5}, "q must be"),
        ({"q": 1001}, "q must be"),
        ({"method": "CPIE"}, "unknown method 'CPIE'. Did you mean 'cpei'"),
        ({"method": []}, "method must be"),
        ({"seed": -1}, "seed must be"),
        ({"prune": 2}, "prune must be"),
        ({"design": "sobol"}, "unknown design"),
        ({"max_cycles": -1}, "max_cycles must be"),
        ({"max_cycles": 2000}, "limit is 5,000 points"),
        ({"max_cycles": None}, "limit is 5,000 points"),
        ({"max_time": 0}, "max_time must be"),
        ({"target": np.nan}, "target must be"),
        ({"timeout": "1h"}, "timeout must be"),
        ({"workers": 0}, "workers must be"),
        ({"executor": 4}, "executor must be"),
        ({"y0": [1]}, "y0 needs x0"),
        ({"x0": [[0, 2]]}, "x0: x1 = 2.0 is not within"),
        ({"x0": [[0, 1]], "y0": [1, 2]}, "x0 and y0"),
    ],
)
def test_a_bad_argument_is_named_before_any_evaluation(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        minimize(never, **{"bounds": SQUARE, "method": method} | arguments)


def typical_error(method, bounds=SQUARE, scale=1.0, offset=0.0):
    """On the bowl, moved to these bounds and units: the median over five seeds.

    The runs are long enough to settle. Before that, rounding alone moves CORS-RBF's error tenfold.
    """
    low, high = np.transpose(bounds)

    def f(x):
        return scale * bowl((x - low) / (high - low)) + offset

    best = [minimize(f, bounds, method, max_cycles=15, seed=seed).x for seed in range(5)]
    return np.median([bowl((x - low) / (high - low)) for x in best])


plain_error = cache(typical_error)


@pytest.mark.xdist_group("scales")
@pytest.mark.parametrize(
    "change",
    [{"bounds": [(1e-19, 1e-14), (0, 1e9)]}, {"scale": 1e12, "offset": 1e9}, {"scale": 1e-12}],
    ids=["box", "huge", "tiny"],
)
def test_extreme_scales_do_as_well(method, change):
    # The interior-point barrier is weighed in f's units, which shows in the last digits.
    precision = 1e-5 if method in ("cors-rbf", "cpei") else 1e-7
    assert typical_error(method, **change) <= 5 * plain_error(method) + precision < 1e-4


def test_the_largest_float_as_a_penalty(method):
    result = minimize(lambda x: 1.7e308 if x[0] > 0.7 else bowl(x), SQUARE, method, max_cycles=5)
    assert np.isfinite(result.X).all() and result.fun < 0.1


@pytest.mark.parametrize("variable", [Variable(-3.07596, 0.32121), Variable(1e-4, 0.2, log=True)])
@pytest.mark.parametrize("sign", [1, -1])
def test_no_rounding_leaves_the_bounds(method, variable, sign):
    result = minimize(lambda x: sign * x[0], [variable], method, max_cycles=5)
    assert variable.low <= result.X.min() and result.X.max() <= variable.high
    assert result.x[0] == pytest.approx(variable.low if sign > 0 else variable.high, abs=1e-3)


def test_earlier_data_with_duplicates(method):
    x0, y0 = [0, 0.5, 0.5, 0.5 + 1e-13, 1], [1, 0, 0.1, 0, 1]
    result = minimize(lambda x: (2 * x[0] - 1) ** 2, [(0, 1)], method, max_cycles=3, x0=x0, y0=y0)
    assert list(result.y[:5]) == y0 and result.nfev == 17 and np.isfinite(result.y).all()
    assert "merged duplicate sites" in result.notes[5]


def test_integers_run_out(method):
    result = minimize(lambda x: x @ x, [Variable(0, 3, integer=True)] * 2, method, q=10)
    assert sorted(map(tuple, result.X)) == [(a, b) for a in range(4) for b in range(4)]
    assert result.success and "every point" in result.message


def test_odd_return_values_and_an_edited_argument(method):
    def careless(x):
        value = bowl(x)
        wrap = (np.float64, np.atleast_1d, np.atleast_2d)[int(1e6 * x[0]) % 3]
        x[:] = 99
        return wrap(value)

    odd, plain = (minimize(f, SQUARE, method, max_cycles=2) for f in (careless, bowl))
    assert_array_equal(odd.X, plain.X)
    assert_array_equal(odd.y, plain.y)


def test_a_lambda_or_a_notebooks_function_on_a_process_pool(method):
    cell = {"__name__": "__main__"}
    exec("centre = 0.4\ndef f(x):\n    print('noise')\n    return ((x - centre) ** 2).sum()", cell)
    expected = minimize(bowl, SQUARE, method, max_cycles=1).y
    f = cell["f"]
    assert_array_equal(minimize(f, SQUARE, method, max_cycles=1, workers=2).y, expected)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        result = minimize(lambda x: f(x), SQUARE, method, max_cycles=1, executor=pool)
    assert_array_equal(result.y, expected)


def test_results_told_shuffled_or_in_part(method):
    ordered, shuffled = Optimizer(SQUARE, method), Optimizer(SQUARE, method)
    for _ in range(2):
        X = ordered.ask()
        assert_array_equal(shuffled.ask(), X)
        y = np.array([bowl(x) for x in X])
        ordered.tell(X, y)
        shuffled.tell(X[[3, 0]], y[[3, 0]])
        assert_array_equal(shuffled.pending, np.delete(X, [0, 3], axis=0))
        for x in shuffled.pending[::-1]:
            shuffled.tell(x, bowl(x))
    assert_array_equal(shuffled.result().y, ordered.result().y)
    assert_array_equal(shuffled.ask(), ordered.ask())


def test_a_seed_repeats_whatever_numpy_drew_between(method):
    first = minimize(bowl, SQUARE, method, max_cycles=3, seed=7)
    np.random.random(5)  # noqa: NPY002
    assert_array_equal(minimize(bowl, SQUARE, method, max_cycles=3, seed=7).X, first.X)
    assert (minimize(bowl, SQUARE, method, max_cycles=3, seed=8).X != first.X).any()
