"""What these teams know beyond the article's points and values."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from paper_repro.method.arrays import Array, Indices, Mask


class Domain(Protocol):
    """The allowed points of the unit cube. The driver provides them."""

    levels: Indices  # for each axis: the number of its names, or 0 if it is ordered
    discrete: Mask  # the axes with steps or choices
    relative_widths: Array  # of a positive variable on a linear scale: width / lower end; else 0
    every_point: Array | None  # where they are few

    def repair(self, U: Array) -> Array:
        """The rows that a cheap correction makes allowed, or very nearly."""

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Up to ``count`` such points, spread over the domain."""

    def slsqp_constraints(self, near: Array) -> list[dict[str, Any]]:
        """The constraints as SLSQP takes them near a point, ignoring the steps."""


@dataclass(frozen=True, eq=False)
class Observations:
    """A row for each sampled point. A failure is NaN, and a limit is met where its excess <= 0."""

    domain: Domain
    objective: Array  # lower is better
    excess: Array  # a column for each side of a limit
    noisy: bool
    most: int  # sites in a model

    @property
    def succeeded(self) -> Mask:
        """The points that have a value."""
        return np.isfinite(self.objective)

    @property
    def feasible(self) -> Mask:
        """Those of them that are within all limits."""
        return self.succeeded & (self.excess <= 0).all(axis=1)


def feasibility_ranks(objective: Array, excess: Array) -> Array:
    """Ranks from 0: the feasible points by their objective, then the others by their violation.

    That is the rule of Deb (2000). A failure has the rank NaN.
    """
    succeeded = np.isfinite(objective)
    ranks = np.full(len(objective), np.nan)
    if not succeeded.any():
        return ranks

    # Each limit counts in units of its typical size, and arcsinh keeps one from drowning the rest.
    typical = np.median(np.abs(excess[succeeded]), axis=0)
    relative = excess.clip(0) / np.where(typical > 0, typical, 1)
    violation = np.arcsinh(relative).sum(axis=1)

    keys = np.column_stack([violation, objective])[succeeded]
    _, ranks[succeeded] = np.unique(keys, axis=0, return_inverse=True)
    return ranks
