"""A user's peer: any optimiser behind ``ask`` and ``tell``."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from paper_repro.method.arrays import Array
from paper_repro.study.trials.peers.work import Work

ROUNDING = 1e-9  # of the box's width; a point may lie so far outside it


def ask_and_tell(make: Callable[..., Any], work: Work) -> None:
    """Tell a new optimiser the design. In each cycle, ask it for q points and tell it those."""
    bounds = list(zip(work.low.tolist(), work.high.tolist(), strict=True))
    arguments = {"bounds": bounds, "q": work.q, "seed": work.seed}
    optimizer = make(**arguments) if _takes(make, **arguments) else make(*arguments.values())
    if not (hasattr(optimizer, "ask") and hasattr(optimizer, "tell")):
        raise TypeError(f"it made {optimizer!r:.80}, which lacks ask or tell")
    ask_takes_count = _takes(optimizer.ask, work.q)

    X = work.design.copy()
    while True:
        optimizer.tell(X, np.array([work.fun(x) for x in X]))
        X = _checked(optimizer.ask(work.q) if ask_takes_count else optimizer.ask(), work)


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
