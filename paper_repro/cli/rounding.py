"""A batch in values that a person can set: with few digits, still allowed, and still new."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from paper_repro.driver.problem.domain import Domain
from paper_repro.driver.problem.space import Space
from paper_repro.driver.problem.variables import Choice, Variable
from paper_repro.driver.record.history import points_of
from paper_repro.driver.search.optimizer import Optimizer
from paper_repro.method.arrays import Array

DIGITS = (3, 5, 8)  # of a variable's range, or of its value on a log scale: the first that works


def settable(X: Array, optimizer: Optimizer, constraints: Any) -> Array:
    """X, the optimiser's latest batch, on the coarsest grid that has room for it."""
    for digits in DIGITS:
        rounded = _on_grid(X, digits, optimizer, constraints)
        if rounded is not None:
            return rounded
    return X


def _on_grid(X: Array, digits: int, optimizer: Optimizer, constraints: Any) -> Array | None:
    space = optimizer.space
    try:
        grid = Space([_with_step(variable, digits) for variable in space.variables])
        domain = Domain(grid, constraints)
    except ValueError:  # there is no such grid, or no allowed point on it
        return None

    shortened = np.reshape([float(f"{x:.{digits}g}") for x in X.ravel()], X.shape)
    wanted = np.where(space.log & ~space.discrete, shortened, X)
    earlier = optimizer.evaluations[: len(optimizer.evaluations) - len(X)]
    Z = grid.encode(points_of(earlier, space))
    rng = np.random.default_rng(0)
    for u in grid.encode(wanted):
        found = domain.admit(u, Z[:0] if optimizer.goal.noisy else Z, rng)
        if found is None:
            return None
        Z = np.vstack([Z, found])
    return grid.decode(Z[len(earlier) :])


def _with_step(variable: Variable | Choice, digits: int) -> Variable | Choice:
    """A continuous variable with a power of ten as its step. Any other as it is."""
    if isinstance(variable, Choice) or variable.integer or variable.step:
        return variable
    span = variable.high - variable.low
    if not span:
        return variable
    if variable.log:  # the step has to suit its smallest values
        span = min(span, 10 * variable.low)
    decimals = digits - math.floor(math.log10(span))
    step = float(f"1e{-decimals}")
    low = round(variable.low, decimals)
    if low < variable.low:
        low = round(low + step, decimals)
    return replace(variable, low=low, step=step)
