"""The loop of a trial, Algorithm 1: for our teams, and for any optimiser with ask and tell."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from paper_repro.driver.search.optimizer import Optimizer
from paper_repro.method.arrays import Array
from paper_repro.study.trials.work import Work

RAN_OUT = "the optimiser had no more points"  # the note on the last row of its trial
ROUNDING = 1e-9  # of the box's width; a point may lie so far outside it
REPORTING_CYCLES = (0, 2, 5, 10, 15, 20, 30)  # with noise, a team reports after these and the last


def run_cycles(work: Work, ask: Callable[[], Array], tell: Callable[[Array, Array], None]) -> None:
    """Evaluate the design, and then batch after batch. ``tell`` gets a row of outputs a point.

    A batch of fewer than q points takes a whole cycle. With none, the optimiser has converged.
    """
    batch = work.design.copy()
    while True:
        outputs = np.array([work.evaluate(x) for x in batch])
        tell(batch, outputs)
        work.end_cycle()
        if work.is_over:
            return
        batch = ask()
        if not len(batch):
            work.why_stopped = RAN_OUT
            return


def run_team(optimizer: Optimizer, work: Work) -> None:
    """The loop for a new optimiser of ours."""
    limits = list(optimizer.goal.limits or ())

    def tell(X: Array, outputs: Array) -> None:
        values = pd.DataFrame(outputs, columns=["f", *limits]) if limits else outputs[:, 0]
        optimizer.tell(X, values)
        if work.noisy and work.cycle_of[-1] in (*REPORTING_CYCLES, work.cycles):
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
        try:
            asked = optimizer.ask(work.q) if ask_takes_count else optimizer.ask()
        except StopIteration:
            asked = []
        return _checked(asked, work)

    def tell(X: Array, outputs: Array) -> None:
        try:
            optimizer.tell(X, outputs[:, 0])
        except Exception as error:
            if len(work.y) > len(work.design):
                raise
            raise ValueError(
                f"it was told the design, {len(X)} points that it had not asked for, and raised "
                f"{error!r}. Wrap it in a class whose first tell takes these as its start"
            ) from error

    run_cycles(work, ask, tell)


def _takes(function: Callable[..., Any], *args: Any, **keywords: Any) -> bool:
    try:
        inspect.signature(function).bind(*args, **keywords)
    except (TypeError, ValueError):
        return False
    return True


def _checked(asked: Any, work: Work) -> Array:
    """The points of an ask. Fewer than q in the first cycle are a mistake, and no convergence."""
    variables = len(work.low)
    is_first = len(work.y) == len(work.design)
    is_empty = np.size(asked) == 0 or (asked is None and not is_first)
    if is_empty:
        return np.empty((0, variables))

    X = np.array(asked, dtype=float, ndmin=2)
    fewest = work.q if is_first else 1
    if X.shape[1:] != (variables,) or not fewest <= len(X) <= work.q:
        raise ValueError(
            f"ask must give {work.q} points of {variables} variables, not the shape {X.shape}"
        )
    inside = X.clip(work.low, work.high)
    is_allowed = (np.abs(X - inside) <= ROUNDING * (work.high - work.low)).all(axis=1)
    if not is_allowed.all():
        raise ValueError(f"ask gave {X[is_allowed.argmin()].tolist()}, which is outside the bounds")
    return inside
