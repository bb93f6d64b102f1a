"""SciPy's constraints on x, checked and in one form: low <= values(x) <= high.

No tolerance depends on the units. Each is a share of the constraint's *size* at the point: the sum
of |x_k dg/dx_k| over the variables, and of |g|. For a linear one, those are its terms and sum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from paper_repro.driver.problem.space import SINGLE_PRECISION, Space
from paper_repro.method.arrays import Array, Mask

# How far a constraint may be off, as a share of its size.
EQUALITY_TOLERANCE = 1e-10
INEQUALITY_TOLERANCE = 1e-14

SAMPLED = 32  # points at which a function is tried before the run
SIZE_OVER_REACH = 1e3  # a function's size is taken to stay below so many times its sampled values


@dataclass(frozen=True, eq=False)
class Linear:
    """One linear constraint of the user's. ``sides`` has a row for low and one for high."""

    name: str
    A: Array
    sides: Array


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """One nonlinear constraint of the user's. ``sampled`` has its outputs at some random points."""

    name: str
    function: Callable[[Array], Any]
    sides: Array
    sampled: Array

    @property
    def reach(self) -> Array:
        """The largest finite |value| of each output there."""
        return np.nan_to_num(np.abs(self.sampled), posinf=0).max(axis=0)


class Constraints:
    """All of them together. The rows of ``A`` come first, then the outputs of the ``functions``."""

    def __init__(self, given: Any, space: Space) -> None:
        if not isinstance(given, list | tuple):
            given = [] if given is None else [given]
        self.space = space
        self.each = [_checked(one, f"constraints[{i}]", space) for i, one in enumerate(given)]
        linear = [one for one in self.each if isinstance(one, Linear)]
        nonlinear = [one for one in self.each if isinstance(one, Nonlinear)]

        self.A = np.vstack([np.empty((0, len(space.names))), *(one.A for one in linear)])
        self.functions = [one.function for one in nonlinear]
        in_order: list[Linear | Nonlinear] = [*linear, *nonlinear]
        self.names = [one.name for one in in_order for _ in one.sides.T]
        sides = np.hstack([np.empty((2, 0)), *(one.sides for one in in_order)])
        self.low, self.high = sides
        self._join_opposites(self.A, first=0)
        if nonlinear:
            self._join_opposites(np.hstack([one.sampled for one in nonlinear]).T, first=len(self.A))
        self.is_equality = self.low == self.high
        self._tolerance = np.where(self.is_equality, EQUALITY_TOLERANCE, INEQUALITY_TOLERANCE)
        self._reach = np.hstack([[], *(one.reach for one in nonlinear)])

    def _join_opposites(self, shapes: Array, first: int) -> None:
        """Make an equality of two inequalities that meet, such as g <= 100 and g >= 100.

        No search could hit a region without width. Two constraints are about the same g if their
        ``shapes`` are proportional: their weights, or their values at some points.
        """
        earlier: dict[bytes, tuple[int, float]] = {}  # by the shape scaled to a largest entry of 1
        for row, shape in enumerate(shapes, start=first):
            scale = shape[np.abs(shape).argmax()]
            if scale == 0 or not np.isfinite(shape).all():
                continue
            key = ((shape / scale).round(12) + 0.0).tobytes()
            twin, twins_scale = earlier.setdefault(key, (row, scale))
            low, high = sorted(np.array([self.low[row], self.high[row]]) * twins_scale / scale)
            low = max(low, self.low[twin])
            high = min(high, self.high[twin])
            if twin != row and math.isclose(low, high, rel_tol=INEQUALITY_TOLERANCE):
                self.low[twin] = self.high[twin] = low
                self.low[row] = -np.inf
                self.high[row] = np.inf

    def __len__(self) -> int:
        return len(self.low)

    def values(self, X: Array) -> Array:
        """A row for each point, which must lie on the steps and choices."""
        if not len(X):
            return np.empty((0, len(self)))
        nonlinear = [_outputs(function, X) for function in self.functions]
        return np.hstack([X @ self.A.T, *nonlinear])

    def values_between_steps(self, x: Array) -> Array:
        """For a solver. A function is called on the steps alone, and is linear between them."""
        if not self.functions:
            return self.A @ x
        nearest = self.space.snap(x)
        between = np.flatnonzero(nearest != x)
        others = self.space.neighbours(nearest, upward=x > nearest)[between]
        at_nearest, *at_others = self.values(np.vstack([nearest, others]))
        shares = (x - nearest)[between] / (others - nearest).sum(axis=1)
        return at_nearest + shares @ (np.reshape(at_others, (-1, len(self))) - at_nearest)

    def size_at(self, x: Array) -> Array:
        """The size of each constraint at a point on the steps and choices. It is never 0."""
        (values,) = self.values(x[None])
        sizes = self._terms(x).sum(axis=0) + np.nan_to_num(np.abs(values), posinf=0)
        largest_terms = np.abs(self.A) @ np.abs([self.space.low, self.space.high]).max(axis=0)
        where_nil = np.append(largest_terms, self._reach)
        return np.where(sizes > 0, sizes, np.where(where_nil > 0, where_nil, 1))

    def hold(self, X: Array, equalities: bool = True) -> Mask:
        """Which points break none; or, without ``equalities``, no inequality."""
        broken = self.broken(X)
        if not equalities:
            broken &= ~self.is_equality
        return np.asarray(~broken.any(axis=1))

    def broken(self, X: Array, blur: Array | None = None, leeway: float = 0.0) -> Mask:
        """For each point and constraint.

        ``blur`` is the relative error of each coordinate, and ``leeway`` a larger tolerance for
        the equalities.
        """
        tolerance = np.maximum(self._tolerance, leeway * self.is_equality)
        values = self.values(X)
        nearest_side = values.clip(self.low, self.high)
        with np.errstate(invalid="ignore"):  # an infinite value on an open side holds
            violation = np.where(values == nearest_side, 0, np.abs(values - nearest_side))
        slack = tolerance * np.nan_to_num(np.abs(nearest_side), posinf=0)
        blur = np.zeros_like(X) if blur is None else blur

        linear = len(self.A)
        slack[:, :linear] += tolerance[:linear] * (np.abs(X) @ np.abs(self.A).T)
        slack[:, :linear] += (blur * np.abs(X)) @ np.abs(self.A).T

        # A function's terms cost a call for each variable, so only a near miss gets them.
        share = tolerance[linear:] + SINGLE_PRECISION * blur.any(axis=1, keepdims=True)
        is_near_miss = (violation > slack)[:, linear:]
        is_near_miss &= violation[:, linear:] <= share * SIZE_OVER_REACH * self._reach
        for row in np.flatnonzero(is_near_miss.any(axis=1)):
            terms = self._terms(X[row])[:, linear:]
            slack[row, linear:] += tolerance[linear:] * terms.sum(axis=0) + blur[row] @ terms
        return ~(violation <= slack)

    def _terms(self, x: Array) -> Array:
        """|x_k dg/dx_k| with a row for each variable, by a step to its next value."""
        linear = np.abs(self.A * x).T
        nonlinear = np.zeros((len(x), len(self._reach)))
        if self.functions:
            others = self.space.neighbours(x, upward=x < self.space.high)
            steps = np.diag(others) - x
            moved = np.flatnonzero(steps)
            at_x, *at_others = self.values(np.vstack([x, others[moved]]))[:, len(self.A) :]
            for k, at_other in zip(moved, at_others, strict=True):
                with np.errstate(invalid="ignore"):
                    nonlinear[k] = np.abs(x[k] * (at_other - at_x) / steps[k])
        return np.hstack([linear, np.nan_to_num(nonlinear, posinf=0)])


def tightened(low: Any, high: Any, margin: Array) -> tuple[Array, Array]:
    """The sides of a constraint, moved inward so that rounding cannot break them."""
    inward = np.minimum(margin, (high - low) / 2)
    return low + inward, high - inward


def _checked(constraint: Any, name: str, space: Space) -> Linear | Nonlinear:
    if isinstance(constraint, LinearConstraint):
        A = _matrix(constraint.A, name, space)
        return Linear(name, A, _sides(constraint, len(A), name))
    if isinstance(constraint, NonlinearConstraint):
        sampled = _sampled(constraint.fun, name, space)
        return Nonlinear(name, constraint.fun, _sides(constraint, sampled.shape[1], name), sampled)
    raise ValueError(
        f"{name} must be a LinearConstraint or NonlinearConstraint, not {constraint!r:.80}"
    )


def _outputs(function: Callable[[Array], Any], X: Array) -> Array:
    return np.array([np.ravel(function(x.copy())) for x in X], dtype=float)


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


def _sampled(function: Callable[[Array], Any], name: str, space: Space) -> Array:
    """A row of outputs for each of some random points, which are the same for every function."""
    sampled = []
    for x in space.decode(np.random.default_rng(0).random((SAMPLED, space.nu))):
        try:
            sampled.append(_outputs(function, x[None]))
        except Exception as error:
            raise ValueError(
                f"{name} fails at {x.tolist()}: {type(error).__name__}: {error}"
            ) from error
    return np.vstack(sampled)


def _sides(constraint: Any, count: int, name: str) -> Array:
    try:
        low = np.broadcast_to(constraint.lb, count).astype(float)
        high = np.broadcast_to(constraint.ub, count).astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} has {count} values, and needs as many lb and ub") from None
    if not (low <= high).all():
        raise ValueError(f"{name} can never hold: its lb is above its ub, or is NaN")
    return np.array([low, high])
