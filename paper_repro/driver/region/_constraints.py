"""SciPy's constraints on x, checked and in one form: low <= values(x) <= high."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from paper_repro.driver.calling._fingerprint import Fingerprint
from paper_repro.driver.space import Space
from paper_repro.method.arrays import Array, Mask

EQUAL, ROUNDING = 1e-9, 1e-14  # how far an equality and an inequality may be off, relatively


class Constraints:
    """The rows of ``A`` come first, then the outputs of the ``functions``."""

    def __init__(self, given: Any, space: Space) -> None:
        listed = (
            list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
        )
        self.functions: list[Callable[[Array], Any]] = []
        self.described: list[dict[str, Any]] = []  # for a journal
        middle, rows = space.decode(np.full(space.nu, 0.5)), [np.empty((0, len(space.names)))]
        sides: tuple[list[Array], ...] = ([np.empty((2, 0))], [])
        for number, each in enumerate(listed):
            name, linear = f"constraints[{number}]", isinstance(each, LinearConstraint)
            if linear:
                rows.append(_matrix(each.A, space, name))
                size, described = len(rows[-1]), {"A": rows[-1].tolist()}
            elif isinstance(each, NonlinearConstraint):
                self.functions.append(each.fun)
                size, found = _size(each.fun, middle, name), Fingerprint(each.fun)
                described = {"function": found.name, "arguments": found.arguments}  # type: ignore[dict-item]
            else:
                raise ValueError(
                    f"{name} must be a LinearConstraint or NonlinearConstraint, not {each!r:.80}"
                )
            try:
                ends = np.array(
                    [np.broadcast_to(end, size) for end in (each.lb, each.ub)], dtype=float
                )
            except (TypeError, ValueError):
                raise ValueError(f"{name} has {size} values, and needs as many lb and ub") from None
            if not (ends[0] <= ends[1]).all():
                raise ValueError(f"{name} can never hold: its lb is above its ub, or is NaN")
            sides[not linear].append(ends)
            self.described.append(described | {"between": str(ends.tolist())})
        self.A = np.vstack(rows)
        self.low, self.high = np.hstack([*sides[0], *sides[1]])
        self.equal = self.low == self.high
        ends = np.where(np.isfinite([self.low, self.high]), np.abs([self.low, self.high]), 0).max(
            axis=0
        )
        sizes = np.abs(self.A) @ np.abs([space.low, space.high]).max(axis=0)
        self.scale = np.append(sizes, np.maximum(ends[len(sizes) :], 1)) + 1e-300

    def __len__(self) -> int:
        return len(self.low)

    def values(self, X: Array) -> Array:
        """A row for each point."""
        found = [np.array([np.ravel(f(x.copy())) for x in X], dtype=float) for f in self.functions]
        return np.hstack([X @ self.A.T, *found]) if len(X) else np.empty((0, len(self)))

    def hold(self, X: Array, equalities: bool = True) -> Mask:
        """Which points break none; or, without ``equalities``, no inequality."""
        values, slack = self.values(X), np.where(self.equal, EQUAL, ROUNDING) * self.scale
        within = (values >= self.low - slack) & (values <= self.high + slack)
        return (within | (self.equal & (not equalities))).all(axis=1)

    def inner(self, margin: float) -> tuple[Array, Array]:
        """The sides, moved inward by a relative margin, so that rounding cannot break them."""
        inward = np.minimum(margin * self.scale, (self.high - self.low) / 2)
        return self.low + inward, self.high - inward


def _matrix(A: Any, space: Space, name: str) -> Array:
    rows = np.atleast_2d(A.toarray() if hasattr(A, "toarray") else A).astype(float)
    if rows.shape[1] != len(space.names) or not np.isfinite(rows).all():
        raise ValueError(
            f"{name} needs a finite weight for each of the {len(space.names)} variables"
        )
    for k in np.flatnonzero(space._text & rows.any(axis=0)):
        raise ValueError(f"{name} weighs {space.names[k]}, whose choices are not numbers")
    return rows


def _size(fun: Callable[[Array], Any], x: Array, name: str) -> int:
    try:
        return int(np.array(fun(x.copy()), dtype=float).size)
    except Exception as error:
        raise ValueError(
            f"{name} fails at {x.tolist()}: {type(error).__name__}: {error}"
        ) from error
