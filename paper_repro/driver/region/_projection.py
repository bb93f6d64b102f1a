"""Three ways to move points onto the known constraints, from the cheapest to the surest."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp, minimize

from paper_repro.driver.region._constraints import Constraints
from paper_repro.driver.space import Space
from paper_repro.method.arrays import Array, Mask


def sweep(X: Array, known: Constraints, space: Space, free: Mask, rounds: int) -> Array:
    """Project on each linear constraint in turn, moving only variables that have room."""
    low, high = known.inner(1e-11)
    X, weights = X.copy(), free * (space.high - space.low) ** 2
    for _ in range(rounds):
        before = X.copy()
        for a, least, most in zip(known.A, low, high, strict=False):
            wanted = (X @ a).clip(least, most) - X @ a
            room = np.where(np.outer(wanted, a) > 0, space.high > X, space.low < X)
            direction = room * weights * a
            X += direction * (wanted / (direction @ a + 1e-300))[:, None]
            X.clip(space.low, space.high, out=X)
        if np.array_equal(X, before):
            break
    return X


def on_steps(x: Array, known: Constraints, space: Space) -> Array | None:
    """The nearest point on the steps and the linear constraints; None if there is none.

    Each weighed variable has its value, its distance from x, and whole numbers that count its
    steps or select its choice.
    """
    axes = np.flatnonzero(known.A.any(axis=0))
    n, grids = len(axes), [space._numbers.get(int(k), space._step[k : k + 1]) for k in axes]
    ends = 2 * n + np.cumsum([0, *map(len, grids)])
    unit, width = np.eye(ends[-1]), np.maximum((space.high - space.low)[axes], 1e-300)
    rows = [
        LinearConstraint(
            known.A[:, axes] @ unit[:n], known.low[: len(known.A)], known.high[: len(known.A)]
        ),
        LinearConstraint(unit[n : 2 * n] - unit[:n], -x[axes]),
        LinearConstraint(unit[n : 2 * n] + unit[:n], x[axes]),
    ]
    for i, (k, grid) in enumerate(zip(axes, grids, strict=True)):
        own, origin = unit[ends[i] : ends[i + 1]], 0 if k in space._numbers else space.low[k]
        if k in space._numbers:
            rows.append(LinearConstraint(own.sum(axis=0), 1, 1))
        if k in space._numbers or grid[0]:
            rows.append(LinearConstraint(unit[i] - grid @ own, origin, origin))
    rest = np.zeros(ends[-1] - n)
    found = milp(
        np.where(width > 1e-300, 1 / width, 0) @ unit[n : 2 * n],
        constraints=rows,
        integrality=np.arange(ends[-1]) >= 2 * n,
        bounds=Bounds(np.append(space.low[axes], rest), np.append(space.high[axes], rest + np.inf)),
        options={"mip_rel_gap": 0.2, "node_limit": 2000},
    )
    if found.x is None:
        return None
    moved = x.copy()
    moved[axes] = found.x[:n]
    return moved


def for_slsqp(known: Constraints, point: Callable[[Array], Array]) -> list[dict[str, Any]]:
    """The constraints on ``point(z)``, a little tightened."""
    low, high = known.inner(1e-8)

    def slack(z: Array) -> Array:
        values = known.values(point(z)[None])[0]
        return np.append(values - low, high - values) / np.tile(known.scale, 2)

    sided = np.isfinite(np.append(low, high)) & ~np.tile(known.equal, 2)
    kinds = {"eq": np.append(known.equal, 0 * known.equal) > 0, "ineq": sided}
    return [
        {"type": kind, "fun": lambda z, rows=rows: slack(z)[rows]}
        for kind, rows in kinds.items()
        if rows.any()
    ]


def smoothly(x: Array, known: Constraints, space: Space, free: Mask) -> Array:
    """A near point on all constraints, as far as SLSQP finds one by moving the free variables."""
    if not free.any():
        return x
    low, width = space.low[free], (space.high - space.low)[free]
    start = (x[free] - low) / width

    def point(z: Array) -> Array:
        moved = x.copy()
        moved[free] = low + width * z.clip(0, 1)
        return moved

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        found = minimize(
            lambda z: (((z - start) ** 2).sum(), 2 * (z - start)),
            start,
            method="SLSQP",
            jac=True,
            bounds=[(0, 1)] * len(start),
            constraints=for_slsqp(known, point),
            options={"maxiter": 60, "ftol": 1e-12},
        ).x
    return point(found) if np.isfinite(found).all() else x
