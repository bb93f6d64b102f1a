"""SciPy's constraints on x, checked and in one form: low <= values(x) <= high."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from paper_repro.driver.problem.space import Space
from paper_repro.method.arrays import Array, Mask

# How far a constraint may be off, as a share of its scale.
EQUALITY_TOLERANCE = 1e-9
INEQUALITY_TOLERANCE = 1e-14


@dataclass(frozen=True, eq=False)
class Linear:
    """One linear constraint of the user's. ``sides`` has a row for low and one for high."""

    A: Array
    sides: Array


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """One nonlinear constraint of the user's."""

    function: Callable[[Array], Any]
    sides: Array


class Constraints:
    """All of them together. The rows of ``A`` come first, then the outputs of the ``functions``."""

    def __init__(self, given: Any, space: Space) -> None:
        if not isinstance(given, list | tuple):
            given = [] if given is None else [given]
        self.each = [_checked(one, f"constraints[{i}]", space) for i, one in enumerate(given)]
        linear = [one for one in self.each if isinstance(one, Linear)]
        nonlinear = [one for one in self.each if isinstance(one, Nonlinear)]

        self.A = np.vstack([np.empty((0, len(space.names))), *(one.A for one in linear)])
        self.functions = [one.function for one in nonlinear]
        in_order: list[Linear | Nonlinear] = [*linear, *nonlinear]
        sides = np.hstack([np.empty((2, 0)), *(one.sides for one in in_order)])
        self.low, self.high = sides
        self.is_equality = self.low == self.high

        # A linear constraint's scale is the most that its terms can add up to. For another, all
        # that is known is its sides.
        largest_terms = np.abs(self.A) @ np.abs([space.low, space.high]).max(axis=0)
        largest_side = np.where(np.isfinite(sides), np.abs(sides), 0).max(axis=0)
        self.scale = np.append(largest_terms, np.maximum(largest_side[len(self.A) :], 1)) + 1e-300

    def __len__(self) -> int:
        return len(self.low)

    def values(self, X: Array) -> Array:
        """A row for each point."""
        if not len(X):
            return np.empty((0, len(self)))
        nonlinear = [
            np.array([np.ravel(function(x.copy())) for x in X], dtype=float)
            for function in self.functions
        ]
        return np.hstack([X @ self.A.T, *nonlinear])

    def hold(self, X: Array, equalities: bool = True) -> Mask:
        """Which points break none; or, without ``equalities``, no inequality."""
        values = self.values(X)
        slack = np.where(self.is_equality, EQUALITY_TOLERANCE, INEQUALITY_TOLERANCE) * self.scale
        within = (values >= self.low - slack) & (values <= self.high + slack)
        if not equalities:
            within |= self.is_equality
        return within.all(axis=1)

    def tightened(self, margin: float) -> tuple[Array, Array]:
        """The sides, moved inward by a relative margin, so that rounding cannot break them."""
        inward = np.minimum(margin * self.scale, (self.high - self.low) / 2)
        return self.low + inward, self.high - inward


def _checked(constraint: Any, name: str, space: Space) -> Linear | Nonlinear:
    if isinstance(constraint, LinearConstraint):
        A = _matrix(constraint.A, name, space)
        return Linear(A, _sides(constraint, len(A), name))
    if isinstance(constraint, NonlinearConstraint):
        count = _count_of_values(constraint.fun, name, space)
        return Nonlinear(constraint.fun, _sides(constraint, count, name))
    raise ValueError(
        f"{name} must be a LinearConstraint or NonlinearConstraint, not {constraint!r:.80}"
    )


def _matrix(weights: Any, name: str, space: Space) -> Array:
    is_sparse = hasattr(weights, "toarray")
    A = np.atleast_2d(weights.toarray() if is_sparse else weights).astype(float)
    if A.shape[1] != len(space.names) or not np.isfinite(A).all():
        raise ValueError(
            f"{name} needs a finite weight for each of the {len(space.names)} variables"
        )
    weighs_names = space.has_names & A.any(axis=0)
    if weighs_names.any():
        variable = space.names[weighs_names.argmax()]
        raise ValueError(f"{name} weighs {variable}, whose choices are not numbers")
    return A


def _count_of_values(function: Callable[[Array], Any], name: str, space: Space) -> int:
    middle = space.decode(np.full(space.nu, 0.5))
    try:
        return int(np.array(function(middle.copy()), dtype=float).size)
    except Exception as error:
        raise ValueError(
            f"{name} fails at {middle.tolist()}: {type(error).__name__}: {error}"
        ) from error


def _sides(constraint: Any, count: int, name: str) -> Array:
    try:
        low = np.broadcast_to(constraint.lb, count).astype(float)
        high = np.broadcast_to(constraint.ub, count).astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} has {count} values, and needs as many lb and ub") from None
    if not (low <= high).all():
        raise ValueError(f"{name} can never hold: its lb is above its ub, or is NaN")
    return np.array([low, high])
