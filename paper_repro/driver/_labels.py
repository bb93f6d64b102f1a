"""Points and values that carry labels are matched by them: frames, series, records, mappings."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from paper_repro.driver.goal import Goal
from paper_repro.driver.outcome import Outcome, _masked, _missing


def _columns(X: Any) -> dict[Any, Any] | None:
    """Labelled data as a column for each label; None for anything else."""
    if hasattr(X, "columns") and hasattr(X, "__getitem__"):  # of pandas, polars or pyarrow
        labels = list(getattr(X, "column_names", X.columns))
        if repeated := sorted({str(label) for label in labels if labels.count(label) > 1}):
            raise ValueError(f"two columns are named {repeated[0]}")
        return {label: X[label] for label in labels}
    if isinstance(X, Mapping) or hasattr(X, "iloc"):
        return dict(X.items())
    if names := getattr(getattr(X, "dtype", None), "names", None):
        return {name: X[name] for name in names}
    if hasattr(X, "_fields"):
        return dict(X._asdict())
    if isinstance(X, list | tuple) and X:
        rows = [row for item in X if (row := _columns(item)) is not None]
        if len(rows) == len(X):
            return {k: [row[k] for row in rows] for k in rows[0] if all(k in row for row in rows)}
        if rows:
            raise ValueError("only some of its points have labels")
    return None


def by_name(X: Any, names: list[str], fixed: dict[str, float], argument: str) -> Any:
    """X with its columns in the order of ``names``, if it has labels. Others are left out."""
    try:
        found = _columns(X)
    except ValueError as error:
        raise ValueError(f"{argument}: {error}") from None
    if found is None:
        return X
    columns = {str(label): column for label, column in found.items()}
    if not columns.keys() & set(names):
        if not any(isinstance(label, str) for label in found):
            return X if hasattr(X, "iloc") else np.column_stack(list(found.values()))  # counted
        if names == [f"x{i}" for i in range(len(names))] and len(columns) == len(names):
            warnings.warn(
                f"the variables have no names, so {argument}'s {', '.join(columns)} are taken "
                "in that order. To match them by name, give bounds as a dict",
                stacklevel=4,
            )
            names = list(columns)
    if missing := [name for name in names if name not in columns and name not in fixed]:
        raise ValueError(f"{argument} lacks {', '.join(missing)}; it has {', '.join(columns)}")
    indexed = [c.index for c in columns.values() if hasattr(c, "iloc")]
    chosen: list[Any] = [columns.get(name, fixed.get(name)) for name in names]
    chosen = [_masked(_in_order(c, indexed[0]) if indexed else c).ravel() for c in chosen]
    size = max(map(len, chosen)) if all(map(len, chosen)) else 0
    if any(len(column) not in (1, size) for column in chosen):
        raise ValueError(f"{argument}'s columns differ in length")
    if any(column.dtype.kind in "SUOb" for column in chosen):  # names must not turn numbers to text
        chosen = [column.astype(object) for column in chosen]
    return np.ma.column_stack([np.ma.resize(column, size) for column in chosen])


def _in_order(series: Any, index: Any) -> Any:
    """A series or frame in the order of another index of the same labels."""
    if not hasattr(series, "iloc") or series.index.equals(index):
        return series
    if series.index.is_unique and len(series) == len(index) and set(series.index) == set(index):
        return series.loc[index]
    counted = [list(labels) == list(range(len(labels))) for labels in (series.index, index)]
    if any(counted) or len(series) != len(index):
        return series
    raise ValueError("its index is not that of the points; to go by position, pass .to_numpy()")


def with_indices(rows: Any, width: int, index: Callable[[int, Any], Any], argument: str) -> Any:
    """Rows in which each name has given way to ``index(column, name)``."""
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "fiu":
        return rows
    array = (
        np.ma.array(rows, dtype=object).filled(None)
        if np.ma.isMA(rows)
        else np.array(rows, dtype=object)
    )
    try:
        return np.reshape([index(i % width, v) for i, v in enumerate(array.ravel())], array.shape)
    except ValueError as error:
        raise ValueError(f"{argument}: {error}") from None


def numbers(rows: Any, argument: str) -> Any:
    """Rows as an array of floats, in which a missing entry is NaN."""
    try:
        array = _masked(rows)
        if array.dtype.kind == "O":
            entries = [math.nan if _missing(v) else float(v) for v in array.ravel()]
            return np.reshape(entries, array.shape)
        return array.astype(
            float, casting="unsafe" if array.dtype.kind in "SU" else "same_kind"
        ).filled(np.nan)
    except (TypeError, ValueError):
        raise ValueError(f"{argument} must be an array of numbers") from None


def outcomes(y: Any, X: Any, goal: Goal, variables: list[str]) -> list[Outcome]:
    """What was found at each point of X: numbers, or outputs by name. A missing value is NaN."""
    try:
        if hasattr(X, "iloc") and hasattr(X, "columns"):
            y = _in_order(y, X.index)
        named = isinstance(y, Mapping) or hasattr(y, "columns") or hasattr(y, "_fields")
        named |= bool(getattr(getattr(y, "dtype", None), "names", None))
        named |= hasattr(y, "iloc") and goal.output in y.index  # one row of a frame
        columns = (
            {str(k): v for k, v in (_columns(y) or {}).items() if k not in variables}
            if named
            else {}
        )
        if len(columns) == 1 and hasattr(y, "columns") and goal._names == ["f"]:
            y = next(iter(columns.values()))
        elif named:
            entries = {k: list(v) if np.ndim(v) else [v] for k, v in columns.items()}
            y = [
                dict(zip(entries, row, strict=True)) for row in zip(*entries.values(), strict=True)
            ]
        listed = isinstance(y, list | tuple) or hasattr(y, "iloc") or bool(getattr(y, "ndim", 0))
        return [
            Outcome(math.nan)
            if _missing(v) or (isinstance(v, float) and math.isnan(v))
            else goal._read(v)
            for v in (y if listed else _masked(y).ravel())
        ]
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(
            f"y must hold one number, or the outputs, for each point: {error}"
        ) from None
