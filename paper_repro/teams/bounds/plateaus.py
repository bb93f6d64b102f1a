"""Where equal values say that f is flat, as a count, a rounded reading or a failure is.

A Gaussian process expects a gain between any two points, and would polish a plateau for ever.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from paper_repro.method.arrays import Array, Indices, exactly
from paper_repro.method.measures import distance_to

MOST_TIED = 1000  # of the tied points only the latest count, so that a pick stays cheap


def points_with_same_value(y: Array) -> Indices:
    """For each point, how many have its value, itself included."""
    _, value_of_row, counts = np.unique(y, return_inverse=True, return_counts=True)
    return counts[value_of_row]


def off_plateau(X: Array, y: Array) -> Callable[[Array], Array]:
    """A discount: (a / b)^4 where the nearest point's value also occurs elsewhere, and else 1.

    a is the distance to that point, and b the distance to the nearest with another value.
    """
    is_tied = points_with_same_value(y) > 1
    if not is_tied.any():
        return lambda x: np.ones(len(x))
    tied = np.flatnonzero(is_tied)[-MOST_TIED:]
    to_untied = distance_to(X[~is_tied])
    diagonal = np.sqrt(X.shape[1])

    def discount(x: Array) -> Array:
        to_tied = cdist(x, X[tied])
        a = to_tied.min(axis=1)
        nearest_value = y[tied[to_tied.argmin(axis=1)]]
        same_plateau = y[tied] == nearest_value[:, None]
        to_other_plateau = np.where(same_plateau, np.inf, to_tied).min(axis=1)
        b = np.minimum(to_other_plateau, exactly(to_untied, x))
        b = b.clip(1e-12, diagonal)  # there may be no other value at all
        return np.minimum(a / b, 1) ** 4

    return discount
