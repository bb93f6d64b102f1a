"""What is wanted of a function's outputs."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from paper_repro.driver.outcome import Outcome, _missing, _reported, as_value
from paper_repro.method.arrays import Array
from paper_repro.method.checks import require_flag

Outputs = dict[str, float | str | None]
_LONGEST_TEXT = 200


@dataclass(frozen=True)
class Goal:
    """Minimise or maximise ``output``, while each output in ``limits`` is within its (low, high).

    None leaves a side of a limit open. ``noisy`` says that a point can give different values.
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
    def _sign(self) -> int:
        return -1 if self.maximize else 1

    @property
    def _names(self) -> list[str]:
        return list(dict.fromkeys([self.output, *(self.limits or ())]))

    def _excess(self, outputs: Mapping[str, Any], count: int) -> Array:
        """From a column for each output: by how much each point is beyond each side of a limit."""
        columns = [
            sign * (np.array(outputs.get(name, [math.nan] * count), dtype=float) - side)
            for name, sides in (self.limits or {}).items()
            for sign, side in zip((-1, 1), sides, strict=True)
            if side is not None
        ]
        return np.reshape(columns, (len(columns), count)).T

    def _read(self, returned: Any) -> Outcome:
        """The goal's value in what a function returned. It fails if a needed output is missing."""
        named = _named(returned)
        if named is None or (
            len(named) == 1 and hasattr(returned, "iloc") and self._names == ["f"]
        ):
            if self.limits:
                raise TypeError(
                    f"expected the outputs {', '.join(self._names)} by name, not {returned!r:.80}"
                )
            return Outcome(as_value(returned))
        if lacking := [name for name in self._names if name not in named]:
            hint = "" if "f" not in lacking else "; name the one to optimise with goal=Goal(...)"
            raise ValueError(
                f"no output is named {', '.join(lacking)} among {', '.join(named)}{hint}"
            )
        outputs = {name: _stored(value) for name, value in named.items()}
        needed = [math.nan if named[n] is None else as_value(named[n]) for n in self._names]
        f = needed[0] if all(map(math.isfinite, needed[1:])) else math.nan
        return _reported(Outcome(f), outputs=outputs)


def _limit(name: Any, sides: Any) -> tuple[float | None, float | None]:
    pair = isinstance(sides, tuple | list) and len(sides) == 2
    if not pair or not all(side is None or isinstance(side, Real) for side in sides):
        raise ValueError(
            f"the limit on {name} must be (low, high), with None for an open side, not {sides!r}"
        )
    low, high = (
        open_ if side is None else float(side)
        for side, open_ in zip(sides, (-math.inf, math.inf), strict=True)
    )
    if not low < high or math.isinf(low) and math.isinf(high):
        raise ValueError(
            f"the limit on {name} needs a side, and room between its sides, not {sides!r}"
        )
    return (low if low > -math.inf else None), (high if high < math.inf else None)


def _named(value: Any) -> dict[str, Any] | None:
    """A mapping, a Series with names, a named tuple or a dataclass as a dict; else None."""
    if (
        dataclasses.is_dataclass(value)
        and not isinstance(value, type)
        and not hasattr(value, "__float__")
    ):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "_asdict"):
        return dict(value._asdict())
    series = (
        hasattr(value, "iloc") and value.ndim == 1 and any(isinstance(k, str) for k in value.index)
    )
    return {str(k): v for k, v in value.items()} if series or isinstance(value, Mapping) else None


def _stored(value: Any) -> float | str | None:
    """An output as a journal keeps it: a finite number, a short text, or nothing."""
    try:
        number = as_value(value)
    except (TypeError, ValueError, RuntimeError):
        return None if _missing(value) else str(value)[:_LONGEST_TEXT]
    return number if math.isfinite(number) else None
