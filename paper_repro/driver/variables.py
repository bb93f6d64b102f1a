"""The two kinds of variable, and their checks."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from paper_repro.driver import limits


@dataclass(frozen=True)
class Variable:
    """One variable in [low, high]; fixed where the two are equal. Steps count from ``low``."""

    low: float
    high: float
    name: str = ""
    log: bool = False
    integer: bool = False
    step: float | None = None


@dataclass(frozen=True)
class Choice:
    """One of a list: of numbers, which are ordered, or of names, which are not.

    In x, a number stands as itself and a name as its place in the list.
    """

    choices: Sequence[Any]
    name: str = ""
    log = integer = False
    step = None

    @property
    def _text(self) -> bool:
        return isinstance(self.choices[0], str | bool)

    @property
    def low(self) -> float:
        return 0.0 if self._text else float(min(self.choices))

    @property
    def high(self) -> float:
        return len(self.choices) - 1.0 if self._text else float(max(self.choices))


def _checked_choice(item: Choice, name: str) -> Choice:
    if isinstance(item.choices, str | set | frozenset) or not hasattr(item.choices, "__iter__"):
        raise ValueError(f"the choices of {name} must be a list, not {item.choices!r}")
    choices = tuple(c.item() if isinstance(c, np.generic) else c for c in item.choices)
    numbers = all(
        isinstance(c, Real) and not isinstance(c, bool) and math.isfinite(c) for c in choices
    )
    names = all(isinstance(c, bool) or isinstance(c, str) and c.strip() for c in choices)
    if not 1 <= len(choices) <= limits.CHOICES:
        raise ValueError(f"{name} must have 1 to {limits.CHOICES} choices, not {len(choices)}")
    if not (numbers or names):
        raise ValueError(
            f"the choices of {name} must be all finite numbers or all names, not {choices!r:.200}"
        )
    for choice in (c for c in choices if choices.count(c) > 1):
        raise ValueError(f"{name} has the choice {choice!r} twice")
    return Choice(choices, name)


def _checked(item: Any, name: str) -> Variable | Choice:
    if isinstance(item, Choice):
        return _checked_choice(item, str(item.name or name))
    try:
        variable = item if isinstance(item, Variable) else Variable(*np.reshape(item, 2))
        low, high = float(variable.low), float(variable.high)
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds of {name} must be (low, high) or a Choice, not {item!r}"
        ) from None
    name, step = str(variable.name or name), variable.step
    rules = {
        "must be finite": math.isfinite(high - low),
        "are reversed": low <= high,
        "must be positive on a log scale": low > 0 or not variable.log,
        "must be whole numbers below 1e15 for an integer variable": not variable.integer
        or (low.is_integer() and high.is_integer() and max(-low, high) < 1e15),
    }
    for complaint, holds in rules.items():
        if not holds:
            raise ValueError(f"bounds of {name} {complaint}: ({low}, {high})")
    if step is not None:
        fits = isinstance(step, Real) and 1e-12 * max(-low, high) < step <= (
            high - low or math.inf
        ) * (1 + 1e-9)
        if not fits or (variable.integer and not float(step).is_integer()):
            kind = "a whole number" if variable.integer else "a positive number"
            raise ValueError(f"the step of {name} must be {kind} within its range, not {step!r}")
    flags = bool(variable.log), bool(variable.integer)
    return Variable(low, high, name, *flags, step and float(step))


def _described(variable: Variable | Choice) -> dict[str, Any]:
    """As a journal has it. A variable without a step is as it was before there were steps."""
    if isinstance(variable, Choice):
        variable = replace(variable, choices=list(variable.choices))
    return {key: value for key, value in asdict(variable).items() if value is not None}


def _as_given(variable: Variable | Choice, x: float) -> Any:
    """A coordinate as the user's own value: a choice as it was listed, an integer as an int."""
    if math.isnan(x):
        return None
    if isinstance(variable, Choice):
        if variable._text:
            return variable.choices[int(x)]
        return next((choice for choice in variable.choices if choice == x), float(x))
    return int(x) if variable.integer and float(x).is_integer() else float(x)
