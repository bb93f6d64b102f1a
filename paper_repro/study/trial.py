"""One trial: an ``Optimizer`` or a peer on a test problem, and how it was computed."""

import platform
import threading
import time
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_info, threadpool_limits

from paper_repro.driver.history import new_bests
from paper_repro.driver.optimizer import Optimizer
from paper_repro.method.arrays import Array
from paper_repro.method.measures import _uncorrelated
from paper_repro.method.pruning import prune
from paper_repro.method.smisa import SMISA
from paper_repro.method.surrogate import Model, Surrogate
from paper_repro.study.outside import _runs, _tasks
from paper_repro.study.peers import PEERS, Work
from paper_repro.study.plan import Cell, parts, team_of
from paper_repro.study.problems import problem
from paper_repro.study.refitting import _REFITS, _refitting
from paper_repro.study.sharing import _DIVIDED, _QUINTETS, DividedTeam

LIBRARIES = ("numpy", "scipy", "numba", "coco-experiment")
# The limit on BLAS threads, and NumPy's global generator that some peers use, belong to the
# whole process. Threads of one Dask worker therefore take turns.
_ONE_AT_A_TIME = threading.Lock()


@dataclass
class Trial:
    """One row for each evaluation, and the trial's seed, cost and provenance."""

    number: int
    rows: pd.DataFrame
    record: dict[str, Any]


@dataclass
class _Timed:
    """A surrogate that notes the CPU seconds of each fit."""

    surrogate: Surrogate
    seconds: list[float] = field(default_factory=list)

    def __call__(self, X: Array, y: Array) -> Model:
        start = time.thread_time()
        model = self.surrogate(X, y)
        self.seconds.append(time.thread_time() - start)
        return model


@cache
def machine() -> dict[str, Any]:
    """The processor model, what decides its rounding, and the versions of the libraries."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    fields = {line.partition(":")[0].strip(): line.partition(":")[2].strip() for line in lines}
    processor = platform.processor() or platform.machine()
    if "model name" in fields:
        processor = f"{fields['model name']} (family {fields.get('cpu family', 'unknown')})"
    versions = {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}
    kernels = {
        str(each.get("architecture")) for each in threadpool_info() if each["user_api"] == "blas"
    }
    logarithm = np.lib.introspect.opt_func_info("^log$", "float64")["log"]["dd"]["current"]
    arithmetic = {"blas": "/".join(sorted(kernels)), "numpy": logarithm}
    return {"processor": processor, "arithmetic": arithmetic, "versions": versions}


def _members(cell: Cell) -> list[SMISA]:
    members = parts(cell.settings["reading"]).members(team_of(cell.algorithm))
    if cell.algorithm in _QUINTETS:
        return [member for member in members if member.name in _QUINTETS[cell.algorithm]]
    return [_refitting(members[0], cell.algorithm)] if cell.algorithm in _REFITS else members


@cache
def _design(name: str, seed: int, kind: str) -> Array:
    return Optimizer(problem(name).bounds, seed=seed, design=kind).ask()


def design_for(cell: Cell, number: int) -> Array:
    """The design of a trial, in the problem's coordinates."""
    return _design(cell.problem, cell.seed(number), cell.settings["reading"]["design"]).copy()


def optimizer_for(cell: Cell, number: int, members: Any = None) -> Optimizer:
    """The optimiser of a trial, before its first point."""
    reading = cell.settings["reading"]
    optimizer = Optimizer(
        problem(cell.problem).bounds,
        members or _members(cell),
        cell.q,
        cell.seed(number),
        design=reading["design"],
        prune=cell.settings["prune"],
    )
    optimizer.team = replace(optimizer.team, **reading.get("pruning", {}))
    if cell.algorithm in _DIVIDED:
        optimizer.team = DividedTeam(**vars(optimizer.team), share_results=_DIVIDED[cell.algorithm])
    return optimizer


def _solved(cell: Cell, best: float) -> bool:
    stop_at = cell.settings["stop_at"]
    return stop_at is not None and problem(cell.problem).relative_error(np.array(best)) < stop_at


def _rows(cell: Cell, number: int, X: Array, y: Array, **columns: Any) -> pd.DataFrame:
    """The stored rows and columns. Trial 0 keeps every point where ``verify`` can replay it."""
    best, replayed = new_bests(y), number == 0 and not cell._thin
    x = [point if keep else None for point, keep in zip(X, best | replayed, strict=True)]
    names = {"problem": cell.problem, "algorithm": cell.algorithm, "q": cell.q, "trial": number}
    rows = pd.DataFrame(names | columns | {"f": y, "x": x})
    if cell._thin:
        rows = rows[(rows.cycle == 0) | best | (rows.index == len(y) - 1)]
    return rows[[*names, "cycle", "member", "f", "x", "note"]]


def _ours(cell: Cell, number: int) -> tuple[pd.DataFrame, float]:
    members = _members(cell)
    timed, fun = _Timed(members[0].surrogate), problem(cell.problem).fun
    if cell.experiment == "pruning":
        members = [replace(members[0], surrogate=timed)]
        prune(np.eye(3), np.arange(3.0), 2)  # compiling these is no part of an iteration's time
        _uncorrelated(np.ones(1))
    optimizer, clock = optimizer_for(cell, number, members), [time.thread_time()]
    for _ in range(cell.settings["cycles"] + 1):
        X = optimizer.ask()
        y = np.array([fun(x) for x in X])
        optimizer.tell(X, y)
        clock.append(time.thread_time())
        if _solved(cell, y.min()):
            break
    run = optimizer.result()
    rows = _rows(cell, number, run.X, run.y, cycle=run.cycles, member=run.members, note=run.notes)
    if cell.experiment == "pruning":
        rows["fit_seconds"] = np.append(0, timed.seconds)[run.cycles]
        rows["cycle_seconds"] = np.diff(clock)[run.cycles]
    return rows, clock[-1] - clock[0]


def _peer(cell: Cell, number: int) -> tuple[pd.DataFrame, float]:
    test, design = problem(cell.problem), design_for(cell, number)
    low, high = np.array(test.bounds, dtype=float).T
    budget = cell.q, cell.settings["cycles"]
    work = Work(test.fun, low, high, design, *budget, cell.seed(number), partial(_solved, cell))
    start = time.thread_time()
    PEERS[cell.algorithm].run(work)
    seconds, y = time.thread_time() - start, np.array(work.y)
    cycle = np.maximum((np.arange(len(y)) - len(design)) // cell.q + 1, 0)
    member = np.where(cycle > 0, cell.algorithm, "design")
    return _rows(cell, number, np.array(work.X), y, cycle=cycle, member=member, note=""), seconds


def _outside(cell: Cell, number: int) -> tuple[pd.DataFrame, float]:
    budget = cell.q, cell.settings["cycles"], cell.variant == "noise"
    rows, seconds = _runs.run(_tasks.task(cell.problem), cell.algorithm, cell.seed(number), *budget)
    names = {"problem": cell.problem, "algorithm": cell.algorithm, "q": cell.q, "trial": number}
    rows = rows.assign(**names, member=cell.algorithm)
    return rows[[*names, "cycle", "evaluation", "member", "f", "x", "note"]], seconds


def _require(cell: Cell) -> None:
    """Refuse a cell whose peer or problem is not installed."""
    if cell.algorithm in PEERS:
        PEERS[cell.algorithm].versions()
    _tasks.require(cell.problem)


def run_trial(cell: Cell, number: int) -> Trial:
    """Compute one trial, on one BLAS thread."""
    peer, provenance = PEERS.get(cell.algorithm), machine().copy()
    if peer:
        provenance["versions"] = provenance["versions"] | peer.versions()
    compute = _outside if cell.experiment == "outside" else _peer if peer else _ours
    with _ONE_AT_A_TIME, threadpool_limits(1):
        rows, seconds = compute(cell, number)
    record = {"seed": cell.seed(number), "cpu_seconds": round(seconds, 3)}
    return Trial(number, rows, record | provenance)


def optimizer_at(cell: Cell, rows: pd.DataFrame, cycle: int) -> Optimizer:
    """The optimiser of a stored trial as it stood before ``cycle``. Needs every row's x."""
    optimizer, before = optimizer_for(cell, int(rows.trial.iloc[0])), rows[rows.cycle < cycle]
    optimizer.tell(list(before.x), before.f)
    return optimizer
