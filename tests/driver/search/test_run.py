"""Budgets, executors, ask and tell."""

import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import Bounds, OptimizeResult
from scipy.spatial.distance import cdist, pdist
from support import METHODS, SQUARE, bowl, rough_sample

from paper_repro import Optimizer, Variable, minimize, plot_slices
from paper_repro.driver import sizes
from paper_repro.study.trials.problems import problem


@pytest.mark.parametrize("method", METHODS)
def test_branin_is_solved(method):
    branin = problem("branin")
    result = minimize(branin.fun, Bounds([-5, 0], [10, 15]), method, target=0.41)
    assert isinstance(result, OptimizeResult) and result.success
    assert result.fun == branin.fun(result.x) == result.y.min() <= 0.41
    assert result.nfev == len(result.X) == 6 + 4 * result.nit and result.nit < 40


def stop_iteration(result):
    raise StopIteration


@pytest.mark.parametrize(
    ("budget", "nfev", "message"),
    [
        ({"max_cycles": 0}, 6, "max_cycles"),
        ({"max_evaluations": 13}, 13, "max_evaluations"),
        ({"max_time": 1e-9}, 6, "max_time"),
        ({"target": 10}, 6, "target"),
        ({"callback": lambda result: result.nit == 2}, 14, "callback"),
        ({"callback": stop_iteration}, 6, "callback"),
    ],
)
def test_budgets(budget, nfev, message):
    result = minimize(bowl, SQUARE, **budget)
    assert result.nfev == nfev and message in result.message and result.success


def test_a_missed_target_is_no_success():
    assert not minimize(bowl, SQUARE, max_cycles=1, target=-1).success


def test_an_open_ended_run_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr(sizes, "FITTED_POINTS", 20)
    result = minimize(bowl, SQUARE, max_cycles=None, target=-1)
    assert result.nfev == 18 and "limit of 20 points" in result.message
    assert minimize(bowl, SQUARE, max_cycles=5, prune=10).nfev == 26


def test_an_interruption_without_a_journal_keeps_the_results():
    def impatient(x):
        calls.append(x)
        if len(calls) == 9:
            raise KeyboardInterrupt
        return bowl(x)

    calls = []
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(impatient, SQUARE)
    assert_array_equal(caught.value.result.X, calls[:8])


@pytest.mark.parametrize("value", [None, "1.5", [1, 2], 1j])
def test_what_is_no_number_is_a_failure_that_says_so(value):
    with pytest.warns(UserWarning, match="expected one real number"):
        minimize(lambda x: value, SQUARE)


def test_the_points_of_a_cycle_run_at_once(tmp_path):
    def meet(x):
        """Returns only once four calls have started."""
        (tmp_path / str(x)).touch()
        while len(list(tmp_path.iterdir())) % 4:
            time.sleep(0.01)
        return len(list(tmp_path.iterdir()))

    result = minimize(meet, [(0, 1)], max_cycles=1, workers=4, timeout=60)
    assert list(result.y) == [4] * 4 + [8] * 4


def test_threads_need_no_pickling_but_processes_say_so():
    lock = threading.Lock()

    def locked(x):
        with lock:
            return bowl(x)

    with ThreadPoolExecutor(3) as pool:
        result = minimize(locked, SQUARE, max_cycles=2, executor=pool)
    assert_array_equal(result.X, minimize(bowl, SQUARE, max_cycles=2).X)
    with pytest.raises(ValueError, match="fun cannot be sent to another process"):
        minimize(locked, SQUARE, workers=2)


def test_a_broken_process_pool_blames_only_the_deadly_points():
    def deadly(x):
        return os._exit(1) if x[0] > 0.7 else x @ x

    with (
        ProcessPoolExecutor(2, get_context("spawn")) as pool,
        pytest.warns(UserWarning, match="broke"),
    ):
        result = minimize(deadly, SQUARE, max_cycles=1, executor=pool)
    assert_array_equal(np.isnan(result.y), result.X[:, 0] > 0.7)
    assert result.nfev == 10


def test_a_dask_cluster_gives_the_same_run_and_outlives_a_deadly_point():
    from distributed import Client

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with Client(n_workers=2, scheduler_kwargs={"allowed_failures": 0}, **options) as client:
        on_client = minimize(lambda x: x @ x, SQUARE, max_cycles=2, executor=client)
        deadly = minimize(
            lambda x: os._exit(1) if x[0] > 0.9 else 1,
            [(0, 1)],
            x0=[0, 0.3, 0.6, 1],
            max_cycles=0,
            executor=client,
        )
        client.wait_for_workers(2, timeout=120)  # Dask cannot close one that is restarting
    assert "KilledWorker" in deadly.notes[3] and list(deadly.y[:3]) == [1] * 3
    assert_array_equal(on_client.y, minimize(lambda x: x @ x, SQUARE, max_cycles=2).y)


def test_a_dask_cluster_keeps_time_limits(hang):
    from distributed import Client

    def slow_on_the_right(x):
        return hang() if x[0] > 0.9 else x @ x

    with Client(processes=False, dashboard_address=None) as client:
        executor = client.get_executor()
        timed = minimize(slow_on_the_right, SQUARE, max_cycles=0, executor=executor, timeout=1)
    assert [note for note in timed.notes if note] == ["timed out after 1 s"]


def test_a_real_clock_ends_a_call_that_never_returns():
    with pytest.warns(UserWarning, match="timed out after 0.05 s"):
        result = minimize(lambda x: time.sleep(600), [(0, 1)], workers=2, timeout=0.05)
    assert set(result.notes) == {"timed out after 0.05 s"}


@pytest.mark.parametrize("method", METHODS)
def test_asking_again_continues_the_batch(method):
    twice, once = Optimizer(SQUARE, method, q=4), Optimizer(SQUARE, method, q=4)
    for optimizer in (twice, once):
        optimizer.tell(*rough_sample(12, 2))
    first = np.vstack([twice.ask(1), twice.ask(3)])
    assert_array_equal(first, once.ask())
    assert cdist(twice.ask(), first).min() > 1e-5 and len(twice.pending) == 8


def test_asking_past_the_design_without_results_spreads_out():
    optimizer = Optimizer(SQUARE)
    assert pdist(np.vstack([optimizer.ask(), optimizer.ask()])).min() > 0.15


def test_only_what_is_missing_of_the_design_is_asked_for():
    design, optimizer = Optimizer(SQUARE).ask(), Optimizer(SQUARE)
    optimizer.tell(design[[4, 1]], [1, 2])
    assert_array_equal(optimizer.ask(), design[[0, 2, 3, 5]])


def test_a_rounded_point_is_matched_and_a_bad_tell_changes_nothing():
    optimizer = Optimizer(SQUARE)
    X = optimizer.ask()
    for bad in ((X, [1, 2]), (X[:2], [1, "high"]), (X + [0, np.inf], range(6))):
        with pytest.raises(ValueError, match="X|y"):
            optimizer.tell(*bad)
    assert len(optimizer.pending) == 6
    optimizer.tell(X.round(6), range(6))
    assert len(optimizer.pending) == 0 and optimizer.result().nfev == 6


def test_mixed_variables_and_the_history_as_a_frame():
    bounds = {
        "rate $": Variable(1e-6, 1, log=True),
        "layers": Variable(1, 500, integer=True, log=True),
        "g": (9.81, 9.81),
    }
    result = minimize(
        lambda x: (np.log10(x[0]) + 4) ** 2 + np.log(x[1] / 7) ** 2, bounds, max_cycles=8
    )
    frame = result.to_frame()
    assert list(frame) == ["rate $", "layers", "g", "f", "cycle", "member", "status", "note"]
    assert (frame.layers == result.X[:, 1]).all() and frame.layers.dtype.kind == "i"
    assert result.x == pytest.approx([1e-4, 7, 9.81], rel=0.1)
    assert [axes.get_xscale() for axes in plot_slices(result).axes] == ["log", "log"]


def test_the_progress_bar(capsys):
    minimize(bowl, SQUARE, max_cycles=1, progress=True)
    assert "10/10" in capsys.readouterr().err
