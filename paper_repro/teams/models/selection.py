"""Fitting a model to some of the points, so that a long history stays cheap."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from paper_repro.method.arrays import Array, Indices
from paper_repro.method.surrogate import Model


@dataclass(frozen=True)
class Selective(ABC):
    """A surrogate that chooses its own points, so that pruning only has to lower ``most``."""

    most: int = field(default=400, kw_only=True)

    @abstractmethod
    def __call__(self, X: Array, y: Array) -> Model:
        """Fit a model to at most ``most`` of the points."""


def shortlist(y: Array, most: int) -> Indices:
    """At most ``most`` rows, in order: half are the lowest, the others evenly spaced by rank."""
    if len(y) <= most:
        return np.arange(len(y))
    half = most // 2
    spaced_ranks = np.linspace(half, len(y) - 1, most - half).astype(int)
    ranks = np.append(np.arange(half), spaced_ranks)
    return np.sort(np.argsort(y, kind="stable")[ranks])


def lowest(values: Array, count: int | None = None) -> Indices:
    """The rows of the ``count`` lowest values, from the lowest on. Ties keep their order."""
    return np.argsort(values, kind="stable")[:count]
