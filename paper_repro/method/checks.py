"""Errors for bad arguments, worded alike everywhere."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real


def require_one_of(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a value that is not among the choices, and suggest the nearest."""
    choices = list(choices)
    if value not in choices:
        by_lower = {choice.lower(): choice for choice in choices}
        close = get_close_matches(str(value).lower(), by_lower, n=1)
        hint = f" Did you mean {by_lower[close[0]]!r}?" if close else ""
        raise ValueError(f"unknown {name} {value!r}.{hint} Choose from: {', '.join(choices)}")


def require_flag(name: str, value: object) -> None:
    """Refuse anything but True and False: the text "no" would count as true."""
    if not isinstance(value, bool):
        raise ValueError(f"{name} must be true or false, not {value!r}")


def require_positive(name: str, value: object, below: float = math.inf) -> None:
    """Refuse anything but a number between 0 and ``below``."""
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < below:
        return
    wanted = "a positive number" if below == math.inf else f"a number between 0 and {below:g}"
    # YAML reads 1e-3 as text.
    hint = "; write a number as 0.001 or 1.0e-3" if isinstance(value, str) else ""
    raise ValueError(f"{name} must be {wanted}, not {value!r}{hint}")


def require_whole(name: str, value: object, least: int, most: int | None = None) -> None:
    """Refuse anything but a whole number in range."""
    highest = math.inf if most is None else most
    is_flag = isinstance(value, bool)
    if isinstance(value, Integral) and not is_flag and least <= int(value) <= highest:
        return
    span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise ValueError(f"{name} must be a whole number {span}, not {value!r}")
