"""A batch in values that a person can set: with few digits, allowed, new, and apart."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from paper_repro.driver.problem.domain import Domain
from paper_repro.driver.problem.space import Space
from paper_repro.driver.problem.variables import Choice, Variable
from paper_repro.driver.record.history import points_of
from paper_repro.driver.search.optimizer import Optimizer
from paper_repro.method.arrays import Array, Mask

DIGITS = (3, 5, 8)  # of a variable's range, or of its value on a log scale: the first that works
APART = 0.02  # experiments are told apart if they differ by so much of some variable's range
MOVES = 20  # ever longer, that are tried to part two experiments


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
    is_open = [evaluation.is_pending for evaluation in earlier]
    for u in grid.encode(wanted):
        found = domain.admit(u, Z[:0] if optimizer.goal.noisy else Z, rng)
        if found is None:
            return None
        under_way = Z[np.array(is_open, dtype=bool)]
        twins = under_way[look_alike(found, under_way, grid)]
        if len(twins) and optimizer.goal.noisy:  # the team wants a second reading there
            replicate = domain.admit(twins[-1], Z[:0], rng)
            found = found if replicate is None else replicate
        elif len(twins):
            found = _parted(found, under_way, Z, domain, rng)
        Z = np.vstack([Z, found])
        is_open.append(True)
    return grid.decode(Z[len(earlier) :])


def look_alike(u: Array, U: Array, space: Space, apart: float = APART) -> Mask:
    """Which rows of U a laboratory could not tell from u. All are in the unit cube."""
    least = np.where(space.levels > 0, 0.5 / np.maximum(space.levels, 1), apart)
    return np.asarray((np.abs(U - u) < least).all(axis=1))


def _parted(
    u: Array, under_way: Array, Z: Array, domain: Domain, rng: np.random.Generator
) -> Array:
    """A new allowed point near u that looks like none under way; or, for lack of room, u."""
    is_ordered = domain.levels == 0
    for radius in np.geomspace(1.5 * APART, 0.5, MOVES):
        moved = (u + is_ordered * rng.uniform(-radius, radius, len(u))).clip(0, 1)
        found = domain.admit(moved, Z, rng)
        if found is not None and not look_alike(found, under_way, domain.space).any():
            return found
    return u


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
