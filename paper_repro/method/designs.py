"""Initial designs in the unit cube (section 2), of 2(nu + 1) points (section 5.3)."""

import inspect
import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from types import ModuleType

import numpy as np

from paper_repro.method.arrays import Array

FACTORIAL_UP_TO = 12  # beyond this many variables the corners are too many to list


def _pydoe() -> ModuleType:
    """pyDOE2, or its fork where it cannot be imported."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        return import_module("pyDOE2" if sys.version_info < (3, 12) else "pyDOE3")


def symmetric_latin_hypercube(nu: int, rng: np.random.Generator) -> Array:
    """One point in each of the cells along every axis, and with each x its mirror 1 - x."""
    half = nu + 1
    last_cell = 2 * half - 1
    # Along each axis, half of the points get a cell of the lower half or its mirror image.
    lower = rng.permuted(np.tile(np.arange(half), (nu, 1)), axis=1).T
    first_half = np.where(rng.random(lower.shape) < 0.5, lower, last_cell - lower)
    cells = np.vstack([first_half, last_cell - first_half[::-1]])
    return (cells + 0.5) / (2 * half)


def maximin_latin_hypercube(nu: int, rng: np.random.Generator) -> Array:
    """Of 100 Latin hypercubes, the one whose two closest points are farthest apart."""
    seed = int(rng.integers(2**31))
    lhs = _pydoe().lhs
    seed_keyword = "seed" if "seed" in inspect.signature(lhs).parameters else "random_state"
    options = {"criterion": "maximin", "iterations": 100, seed_keyword: seed}
    return lhs(nu, samples=2 * (nu + 1), **options)


def corners(nu: int, rng: np.random.Generator) -> Array:
    """The centre and 2 nu + 1 random corners, or all corners where there are fewer."""
    if nu <= FACTORIAL_UP_TO:
        every_corner = (_pydoe().ff2n(nu) + 1) / 2
        chosen = rng.permutation(every_corner)[: 2 * nu + 1]
    else:
        chosen = np.unique(rng.integers(2, size=(2 * nu + 1, nu)), axis=0)
    return np.vstack([np.full(nu, 0.5), chosen])


DESIGNS: dict[str, Callable[[int, np.random.Generator], Array]] = {
    "symmetric": symmetric_latin_hypercube,
    "maximin": maximin_latin_hypercube,
    "corners": corners,
}


def design(kind: str, nu: int, seed: int) -> Array:
    """A design, redrawn until [1, X] has full rank, as the spline's linear tail needs."""
    rng = np.random.default_rng([seed, 0, 0])
    while True:
        X = DESIGNS[kind](nu, rng)
        if np.linalg.matrix_rank(np.column_stack([np.ones(len(X)), X])) > nu:
            return X
