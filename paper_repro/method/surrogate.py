"""What a surrogate is, and the preparation of data that all surrogates share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from paper_repro.method.arrays import Array

SAME_POINT = 1e-7  # points of the unit cube closer than this count as one


class Model(Protocol):
    """A fitted surrogate S_X."""

    @property
    def recoveries(self) -> tuple[str, ...]:
        """What the fit had to do beyond its plain recipe."""

    def mean(self, x: Array) -> Array:
        """S_X at each row of x."""


# surrogate(X, y) fits a model. Members whose surrogates are equal share one fit.
Surrogate: TypeAlias = Callable[[Array, Array], Model]


@dataclass(frozen=True)
class Selective(ABC):
    """A surrogate that chooses its own points, so that pruning only has to lower ``most``."""

    most: int = field(default=400, kw_only=True)

    @abstractmethod
    def __call__(self, X: Array, y: Array) -> Model:
        """Fit a model to at most ``most`` of the points."""


def merge_duplicates(X: Array, y: Array) -> tuple[Array, Array, tuple[str, ...]]:
    """One site, with the mean value, for each group of coinciding points; and a note if any."""
    X, y = np.ascontiguousarray(X, dtype=float), np.asarray(y, dtype=float)
    pairs = KDTree(X).query_pairs(SAME_POINT, output_type="ndarray")
    if not len(pairs):
        return X, y, ()
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(X), len(X)))
    group = connected_components(links, directed=False)[1]
    first = np.unique(group, return_index=True)[1]
    return X[first], np.bincount(group, y) / np.bincount(group), ("merged duplicate sites",)


def standardise(values: Array) -> tuple[Array, Array]:
    """Mean and sample deviation along axis 0. A deviation of zero becomes 1."""
    magnitude = np.ldexp(1.0, np.frexp(np.abs(values).max(axis=0))[1] - 1)  # squares stay finite
    scaled = values / magnitude
    deviation = scaled.std(axis=0, ddof=min(1, len(values) - 1)) * magnitude
    return scaled.mean(axis=0) * magnitude, np.where(np.ptp(scaled, axis=0) > 0, deviation, 1.0)
