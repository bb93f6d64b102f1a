"""The loop of a trial, Algorithm 1: for our teams, and for any optimiser with ask and tell."""

import inspect
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from paper_repro.driver.search.optimizer import Optimizer
from paper_repro.method.arrays import Array
from paper_repro.study.trials.work import Work

ROUNDING = 1e-9  # of the box's width; a point may lie so far outside it
REPORTING_CYCLES = (0, 2, 5, 10, 15, 20, 30)  # with noise, a team reports after these and the last


def run_cycles(work: Work, ask: Callable[[], Array], tell: Callable[[Array, Array], None]) -> None:
    """Evaluate the design, and then batch after batch. ``tell`` gets a row of outputs a point."""
    batch = work.design.copy()
    while True:
        outputs = np.array([work.evaluate(x) for x in batch])
        tell(batch, outputs)
        work.clock.append(time.thread_time())
        if work.is_over:
            return
        batch = ask()


def run_team(optimizer: Optimizer, work: Work) -> None:
    """The loop for a new optimiser of ours."""
    limits = list(optimizer.goal.limits or ())

    def tell(X: Array, outputs: Array) -> None:
        values = pd.DataFrame(outputs, columns=["f", *limits]) if limits else outputs[:, 0]
        optimizer.tell(X, values)
        if work.noisy and work.cycles_of_rows[-1] in (*REPORTING_CYCLES, work.cycles):
            work.reports[len(work.y)] = optimizer.result().x

    optimizer.ask()  # from its seed it draws the same design as the work's
    run_cycles(work, optimizer.ask, tell)


def run_ask_and_tell(make: Callable[..., Any], work: Work) -> None:
    """The loop for a user's optimiser, which ``make(bounds, q, seed)`` gives."""
    bounds = list(zip(work.low.tolist(), work.high.tolist(), strict=True))
    arguments = {"bounds": bounds, "q": work.q, "seed": work.seed}
    optimizer = make(**arguments) if _takes(make, **arguments) else make(*arguments.values())
    if not (hasattr(optimizer, "ask") and hasattr(optimizer, "tell")):
        raise TypeError(f"it made {optimizer!r:.80}, which lacks ask or tell")
    ask_takes_count = _takes(optimizer.ask, work.q)

    def ask() -> Array:
        return _checked(optimizer.ask(work.q) if ask_takes_count else optimizer.ask(), work)

    def tell(X: Array, outputs: Array) -> None:
        optimizer.tell(X, outputs[:, 0])

    run_cycles(work, ask, tell)


def _takes(function: Callable[..., Any], *args: Any, **keywords: Any) -> bool:
    try:
        inspect.signature(function).bind(*args, **keywords)
    except (TypeError, ValueError):
        return False
    return True


def _checked(asked: Any, work: Work) -> Array:
    X = np.array(asked, dtype=float, ndmin=2)
    if X.shape != (work.q, len(work.low)):
        raise ValueError(
            f"ask must give {work.q} points of {len(work.low)} variables, not the shape {X.shape}"
        )
    inside = X.clip(work.low, work.high)
    is_allowed = (np.abs(X - inside) <= ROUNDING * (work.high - work.low)).all(axis=1)
    if not is_allowed.all():
        raise ValueError(f"ask gave {X[is_allowed.argmin()].tolist()}, which is outside the bounds")
    return inside
