"""Finding the goal's value in what a function returned, or in what a user tells."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from paper_repro.driver.evaluation.outcome import Outcome
from paper_repro.driver.problem.goal import Goal
from paper_repro.driver.problem.labels import FATE, aligned, labelled_columns, record_fields
from paper_repro.driver.problem.values import as_value, is_missing, is_pandas, masked_array

LONGEST_TEXT = 200  # of an output that is no number


def read_outcome(returned: Any, goal: Goal) -> Outcome:
    """The outcome of one point. It is a failure if an output that the goal needs has no value."""
    needed = goal.needed_outputs
    named = _by_name(returned)
    is_lone_series = named is not None and len(named) == 1 and is_pandas(returned)
    if named is None or (is_lone_series and needed == ["f"]):
        if goal.limits:
            raise TypeError(
                f"expected the outputs {', '.join(needed)} by name, not {returned!r:.80}"
            )
        return Outcome(as_value(returned))

    lacking = [name for name in needed if name not in named]
    if lacking:
        hint = "; name the one to optimise with goal=Goal(...)" if "f" in lacking else ""
        raise ValueError(f"no output is named {', '.join(lacking)} among {', '.join(named)}{hint}")
    f, *limited = (math.nan if named[name] is None else as_value(named[name]) for name in needed)
    outputs = {name: _storable(value) for name, value in named.items()}
    for name, value in zip(needed[1:], limited, strict=True):
        if math.isfinite(f) and not math.isfinite(value):
            lack = f"the output {name} was {value}"
            return Outcome(math.nan, outputs=outputs, lacking=lack)
    return Outcome(f, outputs=outputs)


def read_outcomes(y: Any, X: Any, goal: Goal, variables: list[str]) -> list[Outcome]:
    """What the user found at each point of X: numbers, or outputs by name."""
    try:
        if is_pandas(X) and hasattr(X, "columns"):
            y = aligned(y, X.index)
        return [
            Outcome(math.nan) if _is_nothing(returned) else read_outcome(returned, goal)
            for returned in _for_each_point(y, goal, variables)
        ]
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(
            f"y must hold one number, or the outputs, for each point: {error}"
        ) from None


def _for_each_point(y: Any, goal: Goal, variables: list[str]) -> Any:
    """y as a sequence with an entry for each point. Columns of the variables are left out."""
    is_frame = hasattr(y, "columns")
    is_row_of_frame = is_pandas(y) and goal.output in y.index
    is_record = isinstance(y, Mapping) or hasattr(y, "_fields") or record_fields(y)
    if is_frame or is_row_of_frame or is_record:
        found = labelled_columns(y) or {}
        left_out = [*variables, *(FATE if found.keys() >= set(FATE) else ())]
        columns = {str(name): column for name, column in found.items() if name not in left_out}
        if is_frame and len(columns) == 1 and goal.needed_outputs == ["f"]:
            (y,) = columns.values()
        else:
            lists = [list(column) if np.ndim(column) else [column] for column in columns.values()]
            return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]

    is_sequence = isinstance(y, list | tuple) or is_pandas(y) or getattr(y, "ndim", 0) > 0
    return y if is_sequence else masked_array(y).ravel()


def _is_nothing(returned: Any) -> bool:
    return is_missing(returned) or (isinstance(returned, float) and math.isnan(returned))


def _by_name(returned: Any) -> dict[str, Any] | None:
    """A mapping, a Series with names, a named tuple or a dataclass as a dict; else None."""
    is_instance = dataclasses.is_dataclass(returned) and not isinstance(returned, type)
    if is_instance and not hasattr(returned, "__float__"):
        fields = dataclasses.fields(returned)
        return {field.name: getattr(returned, field.name) for field in fields}
    if hasattr(returned, "_asdict"):
        return dict(returned._asdict())
    is_series = is_pandas(returned) and returned.ndim == 1
    has_names = is_series and any(isinstance(label, str) for label in returned.index)
    if has_names or isinstance(returned, Mapping):
        return {str(name): value for name, value in returned.items()}
    return None


def _storable(value: Any) -> float | str | None:
    """An output as a journal keeps it: a finite number, a short text, or nothing."""
    try:
        number = as_value(value)
    except (TypeError, ValueError, RuntimeError):
        return None if is_missing(value) else str(value)[:LONGEST_TEXT]
    return number if math.isfinite(number) else None
