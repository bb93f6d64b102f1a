"""Three ways to move points of the box onto the constraints, from the cheapest to the surest."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp, minimize

from paper_repro.driver.problem.constraints import Constraints
from paper_repro.driver.problem.space import Space
from paper_repro.method.arrays import Array, Mask


def alternate(
    X: Array, constraints: Constraints, space: Space, movable: Mask, rounds: int
) -> Array:
    """Alternating projections: onto each linear constraint in turn, for some rounds.

    Distance is measured in widths of the box, and a variable at a bound is not pushed beyond it.
    """
    X = X.copy()
    lows, highs = constraints.tightened(1e-11)
    metric = movable * (space.high - space.low) ** 2
    for _ in range(rounds):
        before = X.copy()
        for row, weights in enumerate(constraints.A):
            values = X @ weights
            shortfall = values.clip(lows[row], highs[row]) - values
            must_rise = np.outer(shortfall, weights) > 0
            has_room = np.where(must_rise, space.high > X, space.low < X)
            direction = has_room * metric * weights
            length = shortfall / (direction @ weights + 1e-300)
            X += direction * length[:, None]
            X.clip(space.low, space.high, out=X)
        if np.array_equal(X, before):
            break
    return X


def by_slsqp(x: Array, constraints: Constraints, space: Space, movable: Mask) -> Array:
    """A near point on all constraints, as far as SLSQP finds one. It ignores the steps."""
    if not movable.any():
        return x
    low = space.low[movable]
    width = (space.high - space.low)[movable]
    start = (x[movable] - low) / width

    def point(z: Array) -> Array:
        moved = x.copy()
        moved[movable] = low + width * z.clip(0, 1)
        return moved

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
            constraints=slsqp_constraints(constraints, point),
            options={"maxiter": 60, "ftol": 1e-12},
        ).x
    return point(found) if np.isfinite(found).all() else x


def slsqp_constraints(
    constraints: Constraints, point: Callable[[Array], Array]
) -> list[dict[str, Any]]:
    """The constraints on ``point(z)``, a little tightened, as SLSQP takes them."""
    low, high = constraints.tightened(1e-8)

    def room(z: Array) -> Array:
        """The room above each lower side, and then below each upper side."""
        (values,) = constraints.values(point(z)[None])
        return np.append(values - low, high - values) / np.tile(constraints.scale, 2)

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
    weighted = np.flatnonzero(constraints.A.any(axis=0)).tolist()
    n = len(weighted)
    increments = [space.listed_numbers.get(k, space.step[k : k + 1]) for k in weighted]
    starts = 2 * n + np.cumsum([0, *map(len, increments)])
    unknowns = starts[-1]

    # A row of the identity picks out one unknown.
    values, distances, *whole_numbers = np.split(np.eye(unknowns), [n, *starts[:-1]])
    linear = len(constraints.A)
    conditions = [
        LinearConstraint(
            constraints.A[:, weighted] @ values, constraints.low[:linear], constraints.high[:linear]
        ),
        LinearConstraint(distances - values, lb=-x[weighted]),
        LinearConstraint(distances + values, lb=x[weighted]),
    ]
    for k, value, whole, increment in zip(weighted, values, whole_numbers, increments, strict=True):
        remainder = value - increment @ whole
        if k in space.listed_numbers:
            conditions.append(LinearConstraint(whole.sum(axis=0), 1, 1))
            conditions.append(LinearConstraint(remainder, 0, 0))
        elif space.step[k]:
            conditions.append(LinearConstraint(remainder, space.low[k], space.low[k]))

    # The cost is the sum of the distances, in widths of the box.
    width = (space.high - space.low)[weighted]
    cost = np.divide(1, width, out=np.zeros(n), where=width > 1e-300) @ distances
    lower = np.append(space.low[weighted], np.zeros(unknowns - n))
    upper = np.append(space.high[weighted], np.full(unknowns - n, np.inf))
    solution = milp(
        cost,
        constraints=conditions,
        integrality=np.arange(unknowns) >= 2 * n,
        bounds=Bounds(lower, upper),
        options={"mip_rel_gap": 0.2, "node_limit": 2000},
    )
    if solution.x is None:
        return None
    moved = x.copy()
    moved[weighted] = solution.x[:n]
    return moved
