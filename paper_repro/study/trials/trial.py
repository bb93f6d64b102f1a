"""One trial: a team or a peer on a test problem, from one design."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from paper_repro.driver.problem.values import as_value
from paper_repro.driver.record.history import DESIGN, new_bests
from paper_repro.driver.search.optimizer import Optimizer
from paper_repro.kernels.pairs import uncorrelated
from paper_repro.method.arrays import Array
from paper_repro.method.pruning import prune
from paper_repro.method.smisa import SMISA
from paper_repro.method.surrogate import Model
from paper_repro.study.trials.algorithms import variant_of
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.loop import run_team
from paper_repro.study.trials.outside import problems as outside_problems
from paper_repro.study.trials.outside.runs import reported_rows
from paper_repro.study.trials.provenance import machine
from paper_repro.study.trials.thinning import thinned
from paper_repro.study.trials.work import Work
from paper_repro.teams.turns import members_in

# The limit on BLAS threads, and NumPy's global generator that some peers use, belong to the
# whole process. Threads of one Dask worker therefore take turns.
_one_at_a_time = threading.Lock()


@dataclass
class Trial:
    """Its rows, and its record: the seed, the cost, and where it was computed."""

    number: int
    rows: pd.DataFrame
    record: dict[str, Any]
    seconds: float = 0.0  # that it took by the clock


def run_trial(cell: Cell, number: int) -> Trial:
    """Compute one trial, with the rows that its file keeps."""
    provenance = dict(machine())
    if cell.peer:
        provenance["versions"] = provenance["versions"] | cell.peer.versions()

    rows, seconds = every_row(cell, number)
    rows = thinned(cell, number, rows)
    labels = {"problem": cell.problem, "algorithm": cell.algorithm, "q": cell.q, "trial": number}
    rows = rows.assign(**labels)[[*labels, *rows]]
    record = {"seed": cell.seed_of(number), "cpu_seconds": round(seconds, 3)}
    return Trial(number, rows, record | provenance)


def every_row(cell: Cell, number: int, cut_after: int | None = None) -> tuple[pd.DataFrame, float]:
    """Run a trial on one BLAS thread, perhaps only up to a cycle. Also gives its CPU seconds."""
    run = reported_rows if cell.has_reports else _evaluated_rows
    with _one_at_a_time, one_thread():
        return run(cell, number, cut_after)


def _evaluated_rows(cell: Cell, number: int, cut_after: int | None) -> tuple[pd.DataFrame, float]:
    """On a problem with bounds only: a row for each evaluation."""
    low, high = np.array(cell.test.bounds, dtype=float).T
    work = Work(
        objective=partial(value_at, cell),
        low=low,
        high=high,
        design=design_for(cell, number),
        q=cell.q,
        cycles=cell.cycles,
        seed=cell.seed_of(number),
        solved=partial(_is_solved, cell),
        cut_after=cut_after,
    )
    fit_seconds = [0.0]  # by cycle, in a timed trial
    if cell.peer:
        start = time.thread_time()
        cell.peer.run(work)
        members = [cell.algorithm if cycle else DESIGN for cycle in work.cycle_of]
        notes = ["the value was nan" if np.isnan(f) else "" for f in work.y]
    else:
        optimizer = optimizer_for(cell, number, _timed(cell, fit_seconds) if cell.timed else None)
        start = time.thread_time()
        run_team(optimizer, work)
        members = [evaluation.member for evaluation in optimizer.evaluations]
        notes = [evaluation.note for evaluation in optimizer.evaluations]
    seconds = time.thread_time() - start
    notes[-1] = work.why_stopped or notes[-1]

    columns = {"cycle": work.cycle_of, "member": members, "f": work.y, "x": work.X, "note": notes}
    rows = pd.DataFrame(columns)
    if cell.timed:
        rows["fit_seconds"] = np.take(fit_seconds, work.cycle_of)
        rows["cycle_seconds"] = np.diff([start, *work.clock])[work.cycle_of]
    rows["evaluation"] = rows.index + 1
    rows["is_new_best"] = new_bests(np.array(work.y))
    return rows, seconds


def _is_solved(cell: Cell, best: float) -> bool:
    return bool(cell.stop_at and cell.test.relative_error(np.array(best)) < cell.stop_at)


def _timed(cell: Cell, seconds: list[float]) -> list[SMISA]:
    """The cell's one member, with a surrogate that adds the CPU seconds of each fit to a list."""
    (member,) = members_in(cell.lineup)

    def fit(X: Array, y: Array) -> Model:
        start = time.thread_time()
        model = member.surrogate(X, y)
        seconds.append(time.thread_time() - start)
        return model

    # Compiling these is no part of an iteration's time.
    prune(np.eye(3), np.arange(3.0), 2)
    uncorrelated(np.ones(1))
    return [replace(member, surrogate=fit)]


def one_thread() -> AbstractContextManager[Any]:
    """Limit every numerical library to one thread, as in the stored trials."""
    return _thread_pools(modules_loaded=len(sys.modules)).limit(limits=1)


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding them takes longer than a short trial, and only an import can add one."""
    return ThreadpoolController()


def require_runnable(cell: Cell) -> None:
    """Refuse a cell whose peer or problem is not installed."""
    if cell.peer:
        cell.peer.versions()
    require_problem(cell)


def require_problem(cell: Cell) -> None:
    """Refuse a cell whose problem is not installed."""
    if not cell.own_problem:
        outside_problems.require(cell.problem)


def obstacle(require: Callable[[Cell], None], cell: Cell) -> str:
    """What one of those two has against a cell, if anything."""
    try:
        require(cell)
    except ValueError as error:
        return str(error)
    return ""


def value_at(cell: Cell, x: Array) -> float:
    """The problem's function, on its own copy of the point. A failure is NaN."""
    value = cell.test.fun(np.array(x))
    value = value if isinstance(value, float) else as_value(value)
    return value if np.isfinite(value) else np.nan


def values_on_design(cell: Cell, number: int) -> Array:
    """Those that today's function gives."""
    return np.array([value_at(cell, x) for x in design_for(cell, number)])


def design_for(cell: Cell, number: int) -> Array:
    """The design of a trial, in the problem's coordinates."""
    bounds = tuple(map(tuple, cell.test.bounds))
    return _design(bounds, cell.seed_of(number), cell.reading["design"]).copy()


@cache
def _design(bounds: tuple[tuple[float, ...], ...], seed: int, kind: str) -> Array:
    return Optimizer(bounds, seed=seed, design=kind).ask()


def optimizer_for(cell: Cell, number: int, members: Any = None) -> Optimizer:
    """The optimiser of a team's trial, before its first point."""
    optimizer = Optimizer(
        cell.test.bounds,
        members or cell.lineup,
        cell.q,
        cell.seed_of(number),
        design=cell.reading["design"],
        prune=cell.prune,
    )

    # A user cannot ask for these: another depth of pruning, and less sharing.
    optimizer.team = replace(optimizer.team, **cell.reading.get("pruning", {}))
    if cell.own_algorithm is None:
        optimizer.team = variant_of(cell.algorithm).sharing(optimizer.team)
    return optimizer


def optimizer_at(cell: Cell, number: int, points: list[Array], values: Array) -> Optimizer:
    """The optimiser of a trial, once it has evaluated these points."""
    optimizer = optimizer_for(cell, number)
    optimizer.tell(points, values)
    return optimizer
