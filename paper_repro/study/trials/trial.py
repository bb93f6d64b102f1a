"""One trial: a team or a peer on a test problem, from one design."""

import threading
import time
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from paper_repro.driver.problem.values import as_value
from paper_repro.driver.record.history import DESIGN
from paper_repro.driver.search.optimizer import Optimizer
from paper_repro.kernels.pairs import uncorrelated
from paper_repro.method.arrays import Array
from paper_repro.method.pruning import prune
from paper_repro.method.surrogate import Model, Surrogate
from paper_repro.study.trials.cell import Cell, Keeps
from paper_repro.study.trials.outside import problems as outside_problems
from paper_repro.study.trials.outside.runs import run_reporting
from paper_repro.study.trials.peers import Peer, Work
from paper_repro.study.trials.provenance import machine
from paper_repro.study.trials.thinning import kept_points, kept_rows
from paper_repro.teams.ablations import DIVIDED, DividedTeam

# The limit on BLAS threads, and NumPy's global generator that some peers use, belong to the
# whole process. Threads of one Dask worker therefore take turns.
_one_at_a_time = threading.Lock()


@dataclass
class Trial:
    """Its rows, and its record: the seed, the cost, and where it was computed."""

    number: int
    rows: pd.DataFrame
    record: dict[str, Any]


def run_trial(cell: Cell, number: int) -> Trial:
    """Compute one trial, on one BLAS thread."""
    provenance = dict(machine())
    if cell.peer:
        provenance["versions"] = provenance["versions"] | cell.peer.versions()
    run = _reports if cell.keeps is Keeps.REPORTS else _evaluations
    with _one_at_a_time, threadpool_limits(1):
        rows, seconds = run(cell, number)
    labels = {"problem": cell.problem, "algorithm": cell.algorithm, "q": cell.q, "trial": number}
    rows = rows.assign(**labels)[[*labels, *rows]]
    record = {"seed": cell.seed(number), "cpu_seconds": round(seconds, 3)}
    return Trial(number, rows, record | provenance)


def require_runnable(cell: Cell) -> None:
    """Refuse a cell whose peer or problem is not installed."""
    if cell.peer:
        cell.peer.versions()
    if not cell.own_problem:
        outside_problems.require(cell.problem)


def value_at(cell: Cell, x: Array) -> float:
    """The problem's function, on its own copy of the point. A failure is NaN."""
    value = cell.test.fun(np.array(x))
    value = value if isinstance(value, float) else as_value(value)
    return value if np.isfinite(value) else np.nan


def design_for(cell: Cell, number: int) -> Array:
    """The design of a trial, in the problem's coordinates."""
    bounds = tuple(map(tuple, cell.test.bounds))
    return _design(bounds, cell.seed(number), cell.settings["reading"]["design"]).copy()


@cache
def _design(bounds: tuple[tuple[float, ...], ...], seed: int, kind: str) -> Array:
    return Optimizer(bounds, seed=seed, design=kind).ask()


def optimizer_for(cell: Cell, number: int, members: Any = None) -> Optimizer:
    """The optimiser of a team's trial, before its first point."""
    reading = cell.settings["reading"]
    optimizer = Optimizer(
        cell.test.bounds,
        members or cell.lineup,
        cell.q,
        cell.seed(number),
        design=reading["design"],
        prune=cell.settings["prune"],
    )
    optimizer.team = replace(optimizer.team, **reading.get("pruning", {}))
    if cell.algorithm in DIVIDED:
        optimizer.team = DividedTeam(**vars(optimizer.team), share_results=DIVIDED[cell.algorithm])
    return optimizer


def optimizer_at(cell: Cell, rows: pd.DataFrame, cycle: int) -> Optimizer:
    """The optimiser of a stored trial as it stood before ``cycle``. Needs every row's x."""
    optimizer = optimizer_for(cell, int(rows.trial.iloc[0]))
    before = rows[rows.cycle < cycle]
    optimizer.tell(list(before.x), before.f)
    return optimizer


def _evaluations(cell: Cell, number: int) -> tuple[pd.DataFrame, float]:
    """The rows that the cell keeps, and the CPU seconds."""
    rows, seconds = _by_peer(cell, number, cell.peer) if cell.peer else _by_team(cell, number)
    has_point = kept_points(cell.keeps, rows, is_first=number == 0)
    rows["x"] = [x if keep else None for x, keep in zip(rows.x, has_point, strict=True)]
    return rows[kept_rows(cell.keeps, rows)], seconds


def _by_team(cell: Cell, number: int) -> tuple[pd.DataFrame, float]:
    first = cell.members[0]
    stopwatch = _Stopwatch(first.surrogate)
    timed_alone = [replace(first, surrogate=stopwatch)] if cell.timed else None
    if cell.timed:
        prune(np.eye(3), np.arange(3.0), 2)  # compiling these is no part of an iteration's time
        uncorrelated(np.ones(1))

    optimizer = optimizer_for(cell, number, timed_alone)
    clock = [time.thread_time()]
    for _ in range(1 + cell.settings["cycles"]):  # the design is cycle 0
        X = optimizer.ask()
        y = np.array([value_at(cell, x) for x in X])
        optimizer.tell(X, y)
        clock.append(time.thread_time())
        if _is_solved(cell, np.fmin.reduce(y)):
            break

    run = optimizer.result()
    rows = pd.DataFrame(
        {
            "cycle": run.cycles,
            "member": run.members,
            "f": run.y,
            "x": list(run.X),
            "note": run.notes,
        }
    )
    if cell.timed:
        rows["fit_seconds"] = np.append(0, stopwatch.seconds)[run.cycles]
        rows["cycle_seconds"] = np.diff(clock)[run.cycles]
    return rows, clock[-1] - clock[0]


def _by_peer(cell: Cell, number: int, peer: Peer) -> tuple[pd.DataFrame, float]:
    design = design_for(cell, number)
    low, high = np.array(cell.test.bounds, dtype=float).T
    work = Work(
        objective=partial(value_at, cell),
        low=low,
        high=high,
        design=design,
        q=cell.q,
        cycles=cell.settings["cycles"],
        seed=cell.seed(number),
        solved=partial(_is_solved, cell),
    )
    start = time.thread_time()
    peer.run(work)
    seconds = time.thread_time() - start

    picks_before = np.arange(len(work.y)) - len(design)
    cycles = np.maximum(picks_before // cell.q + 1, 0)
    members = np.where(cycles > 0, cell.algorithm, DESIGN)
    notes = np.where(np.isnan(work.y), "the value was nan", "")
    columns = {"cycle": cycles, "member": members, "f": work.y, "x": work.X, "note": notes}
    return pd.DataFrame(columns), seconds


def _reports(cell: Cell, number: int) -> tuple[pd.DataFrame, float]:
    rows, seconds = run_reporting(
        outside_problems.outside_problem(cell.problem),
        cell.algorithm,
        cell.seed(number),
        cell.q,
        cell.settings["cycles"],
        noisy=cell.variant == "noise",
    )
    rows = rows.assign(member=cell.algorithm)
    return rows[["cycle", "evaluation", "member", "f", "x", "note"]], seconds


def _is_solved(cell: Cell, best: float) -> bool:
    stop_at = cell.settings["stop_at"]
    return stop_at is not None and cell.test.relative_error(np.array(best)) < stop_at


@dataclass
class _Stopwatch:
    """A surrogate that notes the CPU seconds of each fit."""

    surrogate: Surrogate
    seconds: list[float] = field(default_factory=list)

    def __call__(self, X: Array, y: Array) -> Model:
        start = time.thread_time()
        model = self.surrogate(X, y)
        self.seconds.append(time.thread_time() - start)
        return model
