"""Numbers as users hold them: in NumPy, pandas, PyTorch or plain Python, and perhaps missing."""

import math
from typing import Any

import numpy as np

from paper_repro.method.arrays import Array

TEXT_KINDS = "SU"  # NumPy's codes for bytes and strings
TIME_KINDS = "mM"


def is_missing(value: Any) -> bool:
    """Whether it is None, masked, or one of pandas's marks for no value."""
    return value is None or np.ma.is_masked(value) or type(value).__name__ in ("NAType", "NaTType")


def is_pandas(value: Any) -> bool:
    """Whether it is a Series or a DataFrame. pandas need not be installed."""
    return hasattr(value, "iloc")


def masked_array(values: Any) -> Any:
    """An array that keeps any mask. NumPy cannot make a mask for pandas's own types."""
    return np.ma.asarray(np.asanyarray(values) if hasattr(values, "__array__") else values)


def as_value(value: Any) -> float:
    """One real number, from a scalar or an array of one element. A missing one is NaN."""
    number = None if value is None else _single_number(_unwrapped(value))
    if number is None:
        raise TypeError(f"expected one real number, not {value!r:.80}")
    return number


def _unwrapped(value: Any) -> Any:
    """What is inside lists of one element, or a tensor, which may carry a gradient."""
    if hasattr(value, "detach"):
        return _unwrapped(value.item())
    if isinstance(value, list | tuple) and len(value) == 1:
        return _unwrapped(value[0])
    return value


def _single_number(value: Any) -> float | None:
    array = masked_array(value)
    if array.size != 1 or array.dtype.kind in TEXT_KINDS + TIME_KINDS:
        return None
    if is_missing(array) or is_missing(array.item()):
        return math.nan
    item = array.item()
    if isinstance(item, complex) and not item.imag:
        item = item.real
    if isinstance(item, str | bytes | complex):
        return None
    try:
        return float(item)
    except OverflowError:
        return math.inf
    except (TypeError, ValueError):
        return None


def as_numbers(rows: Any, argument: str) -> Array:
    """Rows as an array of floats, in which a missing entry is NaN."""
    try:
        array = masked_array(rows)
        if array.dtype == object:
            entries = [math.nan if is_missing(entry) else float(entry) for entry in array.ravel()]
            return np.reshape(entries, array.shape)
        casting = "unsafe" if array.dtype.kind in TEXT_KINDS else "same_kind"
        return array.astype(float, casting=casting).filled(np.nan)
    except (TypeError, ValueError):
        raise ValueError(f"{argument} must be an array of numbers") from None
