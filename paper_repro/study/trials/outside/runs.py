"""What is special about a trial on an outside problem: limits, names, noise, and its reports."""

import time
import warnings
from functools import cache, partial

import numpy as np
import pandas as pd

from paper_repro.driver.problem.goal import Goal
from paper_repro.driver.problem.variables import Choice, Variable
from paper_repro.driver.search.optimizer import Optimizer
from paper_repro.method.arrays import Array
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.loop import run_team
from paper_repro.study.trials.outside.problems import OutsideProblem, outside_problem
from paper_repro.study.trials.peers import Peer
from paper_repro.study.trials.work import Work

NOISE = 0.1  # the deviation of a reading, over that of f in the box
SLACK = 1e-6  # a limit counts as met within this share of its typical size
ROUNDING = 1e-9  # a limit that is typically smaller is not scaled, which would magnify its rounding
PENALTY = 10  # deviations of f on the design, for an excess of one typical size


def reported_rows(cell: Cell, number: int, cut_after: int | None) -> tuple[pd.DataFrame, float]:
    """Run a trial. Also gives its CPU seconds, without those of the problem."""
    test = outside_problem(cell.problem)
    bounds = list(map(_variable, test.low, test.high, test.kinds))
    seed = cell.seed_of(number)
    design = Optimizer(bounds, seed=seed, design=cell.reading["design"]).ask()
    readings = _Readings(test, design, seed, cell.noisy, failure_is_nan=not cell.peer)
    work = Work(
        objective=readings,
        low=test.low,
        high=test.high,
        design=design,
        q=cell.q,
        cycles=cell.cycles,
        seed=seed,
        kinds=test.kinds,
        noisy=cell.noisy,
        penalty=PENALTY * readings.spread,
        cut_after=cut_after,
    )
    if cell.peer:
        search = partial(_run_until_error, cell.peer)
    else:  # as a user would call it
        goal = Goal(limits={f"g{i}": (None, 0) for i in range(readings.limits)}, noisy=cell.noisy)
        optimizer = Optimizer(
            bounds, cell.algorithm, cell.q, seed, design=cell.reading["design"], goal=goal
        )
        search = partial(run_team, optimizer)

    start = time.thread_time()
    with warnings.catch_warnings(action="ignore"):
        search(work)
    seconds = time.thread_time() - start - readings.seconds
    return _rows(cell, work, readings), seconds


def _run_until_error(peer: Peer, work: Work) -> None:
    """A peer that fails after the design keeps what it had found."""
    try:
        peer.run(work)
    except Exception as error:
        if len(work.y) < len(work.design):
            raise
        work.why_stopped = f"{type(error).__name__}: {error}"[:200]


def _rows(cell: Cell, work: Work, readings: "_Readings") -> pd.DataFrame:
    """From the design's end on: the point reported after each evaluation, and its true value.

    The value is infinite while no point is within the limits.
    """
    reports = _reports(work, readings.succeeded)
    lines = []
    for count in range(len(work.design), len(work.y) + 1):
        if count in reports:
            x = reports[count]
            f = np.inf if x is None else readings.test.f(x)
        note = work.why_stopped if count == len(work.y) else ""
        lines.append(
            (work.cycle_of[count - 1], count, cell.algorithm, f, x, note, count in reports)
        )
    columns = ["cycle", "evaluation", "member", "f", "x", "note", "is_new_best"]
    return pd.DataFrame(lines, columns=columns)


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
        self.test = test
        self.limits = len(typical)
        self.succeeded: list[bool] = []
        self.seconds = 0.0  # spent in the problem, and not in the algorithm
        self._units = np.append(1, np.where(typical < ROUNDING, 1, typical))
        self._failure = np.append(f.max() + self.spread, np.ones(len(typical)))
        if failure_is_nan:
            self._failure *= np.nan
        self._noise = _noise_of(test) if noisy else 0
        self._rng = np.random.default_rng([seed, 2])

    def __call__(self, x: Array) -> Array:
        start = time.thread_time()
        test = self.test
        outputs = np.atleast_1d(test.outputs(x.clip(test.low, test.high))) / self._units
        outputs[0] += self._noise * self._rng.normal()
        self.succeeded.append(bool(np.isfinite(outputs).all()))
        self.seconds += time.thread_time() - start
        return outputs if self.succeeded[-1] else self._failure


@cache
def _noise_of(test: OutsideProblem) -> float:
    X = np.random.default_rng(0).uniform(test.low, test.high, (200, len(test.low)))
    return NOISE * float(np.nanstd([test.f(x) for x in X]))


def _variable(low: float, high: float, kind: str) -> Variable | Choice:
    if kind == "n":
        return Choice([f"level {k}" for k in range(int(high) + 1)])
    return Variable(low, high, integer=kind == "w")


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
