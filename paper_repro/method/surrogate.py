"""What a surrogate is, the sample that it is fitted to, and the preparation that all fits share."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from paper_repro.method.arrays import Array, Indices

SAME_POINT = 1e-7  # points of the unit cube closer than this count as one


class Model(Protocol):
    """A fitted surrogate S_X."""

    @property
    def recoveries(self) -> tuple[str, ...]:
        """What the fit had to do beyond its plain recipe."""

    def mean(self, x: Array) -> Array:
        """S_X at each row of x."""


# surrogate(X, y) fits a model. One whose models give no deviation has `gives_deviation = False`.
Surrogate: TypeAlias = Callable[[Array, Array], Model]


class Sample:
    """The evaluated points X with their values y, and the models of them in one cycle.

    With ``kept``, the models see only those rows, which Algorithm 4 has chosen.
    """

    def __init__(self, X: Array, y: Array, kept: Indices | None = None) -> None:
        self.X = X
        self.y = y
        self.kept = np.arange(len(X)) if kept is None else kept
        self.pruned = np.delete(X, self.kept, axis=0)
        self._models: list[tuple[Surrogate, Model]] = []

    def model(self, surrogate: Surrogate) -> Model:
        """The surrogate's model. Members whose surrogates are equal share one fit."""
        for fitted, model in self._models:
            if fitted is surrogate or fitted == surrogate:
                return model
        model = self.fit(surrogate)
        self._models.append((surrogate, model))
        return model

    def fit(self, surrogate: Surrogate) -> Model:
        """A new model of the kept rows."""
        return surrogate(self.X[self.kept], self.y[self.kept])


def merge_duplicates(X: Array, y: Array) -> tuple[Array, Array, tuple[str, ...]]:
    """One site, with the mean value, for each group of coinciding points; and a note if any."""
    X = np.ascontiguousarray(X, dtype=float)
    y = np.asarray(y, dtype=float)
    close_pairs = KDTree(X).query_pairs(SAME_POINT, output_type="ndarray")
    if not len(close_pairs):
        return X, y, ()

    # A group is a connected part of the graph that links close points.
    links = coo_array((np.ones(len(close_pairs)), tuple(close_pairs.T)), shape=(len(X), len(X)))
    _, group = connected_components(links, directed=False)
    _, first_of_group = np.unique(group, return_index=True)
    means = np.bincount(group, y) / np.bincount(group)
    return X[first_of_group], means, ("merged duplicate sites",)


def standardise(values: Array) -> tuple[Array, Array]:
    """Mean and sample deviation along axis 0. A deviation of zero becomes 1."""
    # Dividing by a power of two is exact, and keeps the squares of huge values finite.
    _, exponent = np.frexp(np.abs(values).max(axis=0))
    magnitude = np.ldexp(1.0, exponent - 1)
    scaled = values / magnitude

    mean = scaled.mean(axis=0) * magnitude
    deviation = scaled.std(axis=0, ddof=min(1, len(values) - 1)) * magnitude
    varies = np.ptp(scaled, axis=0) > 0
    return mean, np.where(varies, deviation, 1.0)
