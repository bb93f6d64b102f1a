"""Three ways to move points of the box onto the constraints, from the cheapest to the surest."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp, minimize

from paper_repro.driver.problem.constraints import Constraints, tightened
from paper_repro.driver.problem.space import Space
from paper_repro.method.arrays import Array, Mask

# How far inside an inequality a point is put, as a share of the constraint's size.
LINEAR_MARGIN = 1e-11
SLSQP_MARGIN = 1e-8


def alternate(
    X: Array, constraints: Constraints, space: Space, movable: Mask, rounds: int
) -> Array:
    """Alternating projections: onto each linear constraint in turn, for some rounds.

    Distance is measured in widths of the box, and a variable at a bound is not pushed beyond it.
    """
    X = X.copy()
    metric = movable * (space.high - space.low) ** 2
    for _ in range(rounds):
        before = X.copy()
        for row, weights in enumerate(constraints.A):
            values = X @ weights
            margin = LINEAR_MARGIN * (np.abs(X) @ np.abs(weights))
            sides = tightened(constraints.low[row], constraints.high[row], margin)
            shortfall = values.clip(*sides) - values
            must_rise = np.outer(shortfall, weights) > 0
            has_room = np.where(must_rise, space.high > X, space.low < X)
            direction = has_room * metric * weights
            slope = direction @ weights
            length = np.divide(shortfall, slope, out=np.zeros(len(X)), where=slope > 0)
            X += direction * length[:, None]
            X.clip(space.low, space.high, out=X)
        if np.array_equal(X, before):
            break
    return X


def by_slsqp(x: Array, constraints: Constraints, space: Space, movable: Mask) -> Array:
    """A near point on all constraints, as far as SLSQP finds one. It ignores the steps."""
    if not movable.any():
        return x
    u = space.encode(x)
    axes = movable[space.free]
    start = u[axes]

    def point(z: Array) -> Array:
        moved = u.copy()
        moved[axes] = z.clip(0, 1)
        return np.where(movable, space.decode_between_steps(moved), x)

    def squared_distance(z: Array) -> tuple[float, Array]:
        return ((z - start) ** 2).sum(), 2 * (z - start)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        found = minimize(
            squared_distance,
            start,
            method="SLSQP",
            jac=True,
            bounds=[(0, 1)] * len(start),
            constraints=slsqp_constraints(constraints, point, space.snap(x)),
            options={"maxiter": 60, "ftol": 1e-12},
        ).x
    return point(found) if np.isfinite(found).all() else x


def slsqp_constraints(
    constraints: Constraints, point: Callable[[Array], Array], near: Array
) -> list[dict[str, Any]]:
    """The constraints on ``point(z)``, a little tightened, in units of their size ``near``."""
    size = constraints.size_at(near)
    low, high = tightened(constraints.low, constraints.high, SLSQP_MARGIN * size)

    def room(z: Array) -> Array:
        """The room above each lower side, and then below each upper side."""
        values = constraints.values_between_steps(point(z))
        return np.append(values - low, high - values) / np.tile(size, 2)

    is_equality = constraints.is_equality
    equalities = np.append(is_equality, np.zeros_like(is_equality))  # one side says it all
    inequalities = np.isfinite(np.append(low, high)) & ~np.tile(is_equality, 2)
    return [
        {"type": kind, "fun": lambda z, sides=sides: room(z)[sides]}
        for kind, sides in (("eq", equalities), ("ineq", inequalities))
        if sides.any()
    ]


def by_integer_program(x: Array, constraints: Constraints, space: Space) -> Array | None:
    """A near point on the steps and the linear constraints; None if there is none.

    For the n variables that have a weight, the unknowns are n values, then n distances from x,
    and then whole numbers: a count of steps, or a 0 or 1 for each number of a list.
    """
    # The solver's tolerances are absolute. So a value counts from its lower bound, in steps or
    # else in widths of the box, and a constraint in units of its smallest term.
    width = np.where(space.free, space.high - space.low, 1)
    unit = np.where(space.step > 0, space.step, width)
    target = (x - space.low) / unit
    A = constraints.A * unit * space.free
    smallest = np.where(A != 0, np.abs(A), np.inf).min(axis=1)
    smallest[np.isinf(smallest)] = 1
    at_low = constraints.A @ space.low
    low = (constraints.low[: len(A)] - at_low) / smallest
    high = (constraints.high[: len(A)] - at_low) / smallest

    weighted = np.flatnonzero(A.any(axis=0)).tolist()
    n = len(weighted)
    if not n:
        return None
    listed = {k: (numbers - numbers[0]) / unit[k] for k, numbers in space.listed_numbers.items()}
    increments = [listed.get(k, np.ones(1)) for k in weighted]
    starts = 2 * n + np.cumsum([0, *map(len, increments)])
    unknowns = starts[-1]

    # A row of the identity picks out one unknown.
    values, distances, *whole_numbers = np.split(np.eye(unknowns), [n, *starts[:-1]])
    conditions = [
        LinearConstraint((A[:, weighted] / smallest[:, None]) @ values, low, high),
        LinearConstraint(distances - values, lb=-target[weighted]),
        LinearConstraint(distances + values, lb=target[weighted]),
    ]
    for k, value, whole, increment in zip(weighted, values, whole_numbers, increments, strict=True):
        if space.discrete[k]:
            conditions.append(LinearConstraint(value - increment @ whole, 0, 0))
        if k in listed:
            conditions.append(LinearConstraint(whole.sum(axis=0), 1, 1))

    # The cost is the sum of the distances, in widths of the box.
    units_in_width = (width / unit)[weighted]
    solution = milp(
        (units_in_width.max() / units_in_width) @ distances,
        constraints=conditions,
        integrality=np.arange(unknowns) >= 2 * n,
        bounds=Bounds(0, np.append(units_in_width * (1 + 1e-12), np.full(unknowns - n, np.inf))),
        options={"mip_rel_gap": 0.2, "node_limit": 2000},
    )
    if solution.x is None:
        return None
    moved = x.copy()
    moved[weighted] = space.low[weighted] + unit[weighted] * solution.x[:n]
    return moved
