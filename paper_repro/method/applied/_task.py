"""What these teams know beyond the article's points and values."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from paper_repro.method.arrays import Array, Indices, Mask


class Region(Protocol):
    """The allowed points of the unit cube."""

    levels: Indices  # for each axis: the number of its categories, or 0 if it is ordered
    discrete: Mask
    every: Array | None  # all the points, where they are few

    def repair(self, U: Array) -> Array:
        """The rows that a cheap correction makes allowed, or very nearly."""

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Up to ``count`` such points, spread over the region."""

    def relaxed(self) -> list[dict[str, Any]]:
        """The known constraints as SLSQP takes them, ignoring the steps."""


@dataclass(frozen=True, eq=False)
class Task:
    """A row for each sampled point. A failure is NaN, and a limit is met where its excess <= 0."""

    region: Region
    objective: Array
    excess: Array  # a column for each limit
    noisy: bool
    most: int  # sites in a model

    @property
    def valid(self) -> Mask:
        return np.isfinite(self.objective)

    @property
    def feasible(self) -> Mask:
        return self.valid & (self.excess <= 0).all(axis=1)


def merit(objective: Array, excess: Array) -> Array:
    """Ranks: the points within the limits by their objective, then the others by their excess."""
    valid = np.isfinite(objective)
    unit = np.median(np.abs(excess[valid]), axis=0) if valid.any() else np.ones(excess.shape[1])
    over = np.arcsinh(excess.clip(0) / np.where(unit > 0, unit, 1)).sum(axis=1)
    ranks = np.full(len(objective), np.nan)
    keys = np.column_stack([over, objective])[valid]
    ranks[valid] = np.unique(keys, axis=0, return_inverse=True)[1]
    return ranks


def around(
    region: Region, centres: Array, radius: Array | float, rng: np.random.Generator
) -> Array:
    """A step from each centre, along all or some axes. A category changes now and then."""
    count, nu = centres.shape
    moved = rng.random((count, nu)) < rng.choice([1, min(1, 3 / nu)], (count, 1))
    U = centres + moved * radius * rng.standard_normal((count, nu))
    # A small step would be rounded away on a coarse axis, and means nothing on an unordered one.
    jumps = region.discrete & (
        rng.random((count, nu)) < min(0.4, 1 / max(1, region.discrete.sum()))
    )
    U = np.where(jumps, U + 0.15 * rng.standard_normal((count, nu)), U)
    U = np.where(region.levels > 0, np.where(jumps, rng.random((count, nu)), centres), U)
    return region.repair(U.clip(0, 1))
