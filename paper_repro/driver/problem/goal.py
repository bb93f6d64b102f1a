"""What is wanted of a function's outputs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from paper_repro.method.arrays import Array
from paper_repro.method.checks import require_flag


@dataclass(frozen=True)
class Goal:
    """Which output to optimise, within what limits on the others.

    An evaluation fails if an output that is named here is missing. Other outputs are stored and
    shown.

    Parameters
    ----------
    output
        The name of the output to optimise.
    maximize
        Look for its highest value, not its lowest.
    limits
        For some outputs, by name: `(low, high)`, with `None` for an open side.
    noisy
        The same point can give different values.

    Examples
    --------
    >>> from paper_repro import Goal, minimize
    >>> def beam(x):
    ...     return {"mass": x[0], "stress": 500 / x[0]}
    >>> goal = Goal("mass", limits={"stress": (None, 250)})
    >>> round(minimize(beam, [(1, 9)], goal=goal, max_cycles=5).fun, 1)
    2.0
    """

    output: str = "f"
    maximize: bool = False
    limits: Mapping[str, tuple[float | None, float | None]] | None = None
    noisy: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.output, str) or not self.output:
            raise ValueError(f"the goal's output must be a name, not {self.output!r}")
        require_flag("maximize", self.maximize)
        require_flag("noisy", self.noisy)
        if not isinstance(self.limits, Mapping | None):
            raise ValueError(
                f"limits must be a dict such as {{'stress': (None, 250)}}, not {self.limits!r}"
            )
        checked = {str(name): _limit(name, sides) for name, sides in (self.limits or {}).items()}
        object.__setattr__(self, "limits", checked or None)

    @property
    def sign(self) -> int:
        """The factor that makes lower values of the output better."""
        return -1 if self.maximize else 1

    @property
    def needed_outputs(self) -> list[str]:
        """The output to optimise, and then those with limits."""
        return list(dict.fromkeys([self.output, *(self.limits or ())]))

    def excess(self, outputs: Mapping[str, Any], count: int) -> Array:
        """By how much each of ``count`` points is beyond each side of each limit.

        ``outputs`` has a column for each output. A point is within a side where its excess <= 0.
        """
        columns = []
        for name, (low, high) in (self.limits or {}).items():
            values = np.array(outputs.get(name, [math.nan] * count), dtype=float)
            if low is not None:
                columns.append(low - values)
            if high is not None:
                columns.append(values - high)
        if self.noisy:
            columns = [_clear_of_ties(column) for column in columns]
        return np.reshape(columns, (len(columns), count)).T


def _clear_of_ties(excess: Array) -> Array:
    """Where readings pile up on a limit, as counts do, it is put halfway to the next one beyond.

    No reading changes sides. But an estimate among the tied ones is no longer a toss-up.
    """
    if (excess == 0).sum() < 2:
        return excess
    beyond = excess[excess > 0]
    gap = beyond.min() if len(beyond) else -np.nanmin(excess) or 1
    return excess - gap / 2


def _limit(name: Any, sides: Any) -> tuple[float | None, float | None]:
    """The checked sides of a limit. An infinite one becomes None."""
    is_pair = isinstance(sides, tuple | list) and len(sides) == 2
    if not is_pair or not all(side is None or isinstance(side, Real) for side in sides):
        raise ValueError(
            f"the limit on {name} must be (low, high), with None for an open side, not {sides!r}"
        )
    low = -math.inf if sides[0] is None else float(sides[0])
    high = math.inf if sides[1] is None else float(sides[1])
    has_a_side = math.isfinite(low) or math.isfinite(high)
    if not (low < high and has_a_side):
        raise ValueError(
            f"the limit on {name} needs a side, and room between its sides, not {sides!r}"
        )
    return (low if math.isfinite(low) else None), (high if math.isfinite(high) else None)
