"""One run of our method or a peer on an outside problem, as the points that it reported."""

import time
import warnings
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from paper_repro.driver.problem.goal import Goal
from paper_repro.driver.problem.variables import Choice, Variable
from paper_repro.driver.search.optimizer import Optimizer
from paper_repro.method.arrays import Array
from paper_repro.study.trials.outside.problems import OutsideProblem
from paper_repro.study.trials.peers import PEERS, Peer, Work

NOISE = 0.1  # the deviation of a reading, over that of f in the box
SLACK = 1e-6  # a limit counts as met within this share of its typical size
ROUNDING = 1e-9  # a limit that is typically smaller is not scaled, which would magnify its rounding
PENALTY = 10  # deviations of f on the design, for an excess of one typical size
LOOKS = (0, 2, 5, 10, 15, 20, 30)  # with noise, our method reports after these and the last


def run_reporting(
    test: OutsideProblem, algorithm: str, seed: int, q: int, cycles: int, noisy: bool = False
) -> tuple[pd.DataFrame, float]:
    """A row for each change of the reported point, with its true value; and the CPU seconds.

    The value is infinite while no point is within the limits. The last row stands at the last
    evaluation, and its note says why a peer stopped early, if it did.
    """
    is_peer = algorithm in PEERS
    design = Optimizer(_bounds(test.low, test.high, test.kinds), seed=seed).ask()
    readings = _Readings(test, design, seed, noisy, failure_is_nan=not is_peer)
    penalty = PENALTY * readings.spread
    options: dict[str, Any] = {"kinds": test.kinds, "noisy": noisy, "penalty": penalty}
    work = Work(readings, test.low, test.high, design, q, cycles, seed, **options)

    note = ""
    start = time.thread_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            PEERS.get(algorithm, Peer(partial(_our_method, algorithm))).run(work)
        except Exception as error:
            if not is_peer or len(work.y) < len(design):  # then the fault is ours
                raise
            note = f"{type(error).__name__}: {error}"[:200]  # it keeps what it had found
    seconds = time.thread_time() - start - readings.seconds

    reports = _reports(work, readings.succeeded)
    reports[len(work.y)] = reports[max(reports)]
    rows = pd.DataFrame({"evaluation": list(reports), "x": list(reports.values()), "note": ""})
    rows.loc[rows.index[-1], "note"] = note
    rows["cycle"] = np.ceil((rows.evaluation - len(design)) / q).astype(int)
    rows["f"] = [np.inf if x is None else test.f(x) for x in rows.x]
    return rows, seconds


class _Readings:
    """The outputs as an algorithm sees them: limits in their typical sizes, and perhaps noise.

    A peer cannot be told of a failure, so it gets a bad value and every limit broken.
    """

    def __init__(
        self, test: OutsideProblem, design: Array, seed: int, noisy: bool, failure_is_nan: bool
    ) -> None:
        on_design = np.ma.masked_invalid([np.atleast_1d(test.outputs(x)) for x in design])
        f = on_design[:, 0]
        typical = np.ma.median(np.abs(on_design[:, 1:]), axis=0).filled(1)
        self.spread = float(f.std() or 1)
        self.succeeded: list[bool] = []
        self.seconds = 0.0  # spent in the problem, and not in the algorithm
        self._test = test
        self._units = np.append(1, np.where(typical < ROUNDING, 1, typical))
        self._failure = np.append(f.max() + self.spread, np.ones(len(typical)))
        if failure_is_nan:
            self._failure *= np.nan
        self._noise = _noise_of(test) if noisy else 0
        self._rng = np.random.default_rng([seed, 2])

    def __call__(self, x: Array) -> Array:
        start = time.thread_time()
        test = self._test
        outputs = np.atleast_1d(test.outputs(x.clip(test.low, test.high))) / self._units
        outputs[0] += self._noise * self._rng.normal()
        self.succeeded.append(bool(np.isfinite(outputs).all()))
        self.seconds += time.thread_time() - start
        return outputs if self.succeeded[-1] else self._failure


@cache
def _noise_of(test: OutsideProblem) -> float:
    X = np.random.default_rng(0).uniform(test.low, test.high, (200, len(test.low)))
    return NOISE * float(np.nanstd([test.f(x) for x in X]))


def _bounds(low: Array, high: Array, kinds: str) -> list[Variable | Choice]:
    def variable(low: float, high: float, kind: str) -> Variable | Choice:
        if kind == "n":
            return Choice([f"level {k}" for k in range(int(high) + 1)])
        return Variable(low, high, integer=kind == "w")

    return list(map(variable, low, high, kinds))


def _our_method(method: str, work: Work) -> None:
    """As a user would call it. It draws the shared design itself."""
    work.start()
    limits = [f"g{i}" for i in range(work.limits)]
    goal = Goal(limits=dict.fromkeys(limits, (None, 0)), noisy=work.noisy)
    bounds = _bounds(work.low, work.high, work.kinds)
    optimizer = Optimizer(bounds, method, q=work.q, seed=work.seed, goal=goal)
    optimizer.ask()

    X = work.design
    for cycle in range(work.cycles + 1):
        if cycle > 0:
            X = optimizer.ask()
            for x in X:
                work.fun(x)
        outputs = np.column_stack([work.y, work.G])[-len(X) :]
        optimizer.tell(
            X, pd.DataFrame(outputs, columns=["f", *limits]) if limits else outputs[:, 0]
        )
        if work.noisy and cycle in (*LOOKS, work.cycles):
            work.reports[len(work.y)] = optimizer.result().x


def _reports(work: Work, succeeded: list[bool]) -> dict[int, Array | None]:
    """After which numbers of evaluations the reported point changes, and to which.

    It is the best feasible reading. With noise, an algorithm's own reports take over.
    """
    feasible = np.array(succeeded) & (np.array(work.G) <= SLACK).all(axis=1)
    values = np.where(feasible, work.y, np.inf)
    own = work.reports if work.noisy else {}
    reports: dict[int, Array | None] = {}
    for count in range(len(work.design), min(own, default=len(values) + 1)):
        is_new_best = values[count - 1] < values[: count - 1].min()
        if count == len(work.design) or is_new_best:
            reports[count] = work.X[values[:count].argmin()] if feasible[:count].any() else None
    return reports | own
