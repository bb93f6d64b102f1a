"""SLSQP for (9): minimise S(x) in the unit cube, at least epsilon from all of Z."""

import warnings

import numpy as np
from scipy.optimize import Bounds, minimize

from paper_repro.method.arrays import Array
from paper_repro.method.spline import SplineModel

ROUNDS = 8


def solve(model: SplineModel, Z: Array, epsilon: float, start: Array) -> Array:
    """A local solution, which may be infeasible.

    Only the points of Z near the path are constraints. When a solution is too close to
    another, those near it are added and the solver goes on from there.
    """
    x = start
    active = np.zeros(len(Z), dtype=bool)
    gaps = np.linalg.norm(Z - x, axis=1)
    for _ in range(ROUNDS):
        nearest = np.argsort(gaps, kind="stable")[: 2 * len(x) + 4]
        active[nearest] = True
        x = _solve_away_from(model, Z[active], epsilon, x)
        gaps = np.linalg.norm(Z - x, axis=1)
        if not (gaps[~active] < epsilon).any():
            break
    return x


def _solve_away_from(model: SplineModel, near: Array, epsilon: float, start: Array) -> Array:
    # Squared distances are smooth. So scaled, they have slope 1 at the distance epsilon.
    far_enough = {
        "type": "ineq",
        "fun": lambda x: (((x - near) ** 2).sum(axis=1) - epsilon**2) / (2 * epsilon),
        "jac": lambda x: (x - near) / epsilon,
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        solution = minimize(
            model.scaled_with_gradient,
            start,
            method="SLSQP",
            jac=True,
            bounds=Bounds(np.zeros(len(start)), np.ones(len(start))),
            constraints=far_enough,
            options={"maxiter": 200, "ftol": 1e-8},
        )
    return solution.x.clip(0, 1)
