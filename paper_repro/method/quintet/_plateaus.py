"""Where equal values say that f is flat, as a count, a rounded reading or a failure is.

A Gaussian process expects a gain between any two points, and would polish a plateau for ever.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from paper_repro.method.arrays import Array, exactly
from paper_repro.method.measures import distance_to

MOST_TIED = 1000  # of the tied points only the latest count, so that a pick stays cheap


def off_plateau(X: Array, y: Array) -> Callable[[Array], Array]:
    """(a / b)^4 where the nearest point's value also occurs elsewhere, and otherwise 1.

    a is the distance to that point, and b the distance to the nearest with another value.
    """
    _, level, counts = np.unique(y, return_inverse=True, return_counts=True)
    tied = np.flatnonzero(counts[level] > 1)[-MOST_TIED:]
    if not len(tied):
        return lambda x: np.ones(len(x))
    to_untied = distance_to(X[counts[level] == 1])

    def share(x: Array) -> Array:
        away = cdist(x, X[tied])
        alike = y[tied] == y[tied[away.argmin(axis=1)], None]
        other = np.minimum(np.where(alike, np.inf, away).min(axis=1), exactly(to_untied, x))
        # With no other value in sight, b is the cube's diagonal.
        other = other.clip(1e-12, np.sqrt(X.shape[1]))
        return np.minimum(away.min(axis=1) / other, 1) ** 4

    return share
