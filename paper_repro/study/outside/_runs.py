"""One run of the default method or a peer on a task, as the points that it reported."""

import time
import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from paper_repro import Choice, Goal, Optimizer, Variable
from paper_repro.method.arrays import Array
from paper_repro.study.outside._tasks import Task
from paper_repro.study.peers import PEERS, Peer, Work

NOISE = 0.1  # the deviation of a reading, over that of f in the box
SLACK = 1e-6  # a limit counts as met within this share of its typical size
ROUNDING = 1e-9  # a limit that is typically smaller is not scaled, which would magnify its rounding
PENALTY = 10  # deviations of f on the design, for an excess of one typical size
LOOKS = (0, 2, 5, 10, 15, 20, 30)  # with noise, the default method reports after these and the last


def _bounds(low: Array, high: Array, kinds: str) -> list[Any]:
    return [
        Choice([f"level {k}" for k in range(int(b) + 1)])
        if kind == "n"
        else Variable(a, b, integer=kind == "w")
        for a, b, kind in zip(low, high, kinds, strict=True)
    ]


def _default(work: Work) -> None:
    """As a user would call it. It draws the shared design itself."""
    bounds, X = _bounds(work.low, work.high, work.kinds), work.design
    work.start()
    names = [f"g{i}" for i in range(work.G[0].size)]
    goal = Goal(limits=dict.fromkeys(names, (None, 0)) or None, noisy=work.noisy)
    optimizer = Optimizer(bounds, q=work.q, seed=work.seed, goal=goal)
    optimizer.ask()
    for cycle in range(work.cycles + 1):
        outputs = np.column_stack([work.y, work.G])[-len(X) :]
        optimizer.tell(X, pd.DataFrame(outputs, columns=["f", *names]) if names else outputs[:, 0])
        if work.noisy and cycle in (*LOOKS, work.cycles):
            work.reports[len(work.y)] = optimizer.result().x
        if cycle < work.cycles:
            for x in (X := optimizer.ask()):
                work.fun(x)


@cache
def _deviation(task: Task) -> float:
    X = np.random.default_rng(0).uniform(task.low, task.high, (200, len(task.low)))
    return NOISE * float(np.nanstd([np.ravel(task.outputs(x))[0] for x in X]))


def _reported(work: Work, sound: list[bool]) -> dict[int, Array | None]:
    """After which numbers of evaluations the advice changes, and to which point."""
    within = np.array(sound) & (np.array(work.G) <= SLACK).all(axis=1)
    values, advice = np.where(within, work.y, np.inf), dict[int, Array | None]()
    own = work.reports if work.noisy else {}
    for n in range(len(work.design), min(own, default=len(values) + 1)):
        if n == len(work.design) or values[n - 1] < values[: n - 1].min():
            advice[n] = work.X[values[:n].argmin()] if within[:n].any() else None
    return advice | own


def run(
    task: Task, algorithm: str, seed: int, q: int, cycles: int, noisy: bool = False
) -> tuple[pd.DataFrame, float]:
    """A row for each change of the reported point, with its true value; and the CPU seconds.

    The value is infinite while no point is within the limits. The last row stands at the last
    evaluation, and its note says why a peer stopped early, if it did.
    """
    design = Optimizer(_bounds(task.low, task.high, task.kinds), seed=seed).ask()
    first = np.array([np.atleast_1d(task.outputs(x)) for x in design])
    finite = np.ma.masked_invalid(first)
    sizes = np.ma.median(np.abs(finite[:, 1:]), axis=0).filled(1)
    sizes = np.append(1, np.where(sizes < ROUNDING, 1, sizes))
    spread = float(finite[:, 0].std() or 1)
    failure = np.append(finite[:, 0].max() + spread, np.ones(len(sizes) - 1))
    rng, sound, aside = np.random.default_rng([seed, 2]), list[bool](), [0.0]
    deviation = _deviation(task) if noisy else 0

    def objective(x: Array) -> Array:
        start = time.thread_time()
        outputs = np.atleast_1d(task.outputs(x.clip(task.low, task.high))) / sizes
        outputs[0] += deviation * rng.normal()
        sound.append(bool(np.isfinite(outputs).all()))
        aside[0] += time.thread_time() - start
        return outputs if sound[-1] else failure if algorithm in PEERS else np.nan * failure

    kind: dict[str, Any] = {"kinds": task.kinds, "noisy": noisy, "penalty": PENALTY * spread}
    work, note = Work(objective, task.low, task.high, design, q, cycles, seed, **kind), ""
    start = time.thread_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            PEERS.get(algorithm, Peer(_default)).run(work)
        except Exception as error:
            if algorithm not in PEERS or len(work.y) < len(design):
                raise
            note = f"{type(error).__name__}: {error}"[:200]  # it keeps what it had found
    seconds = time.thread_time() - start - aside[0]
    advice = _reported(work, sound)
    advice[len(work.y)] = advice[max(advice)]
    rows = pd.DataFrame({"evaluation": list(advice), "x": list(advice.values()), "note": ""})
    rows.loc[rows.index[-1], "note"] = note
    true = [np.inf if x is None else np.ravel(task.outputs(x))[0] for x in rows.x]
    return rows.assign(cycle=-((len(design) - rows.evaluation) // q), f=true), seconds
