"""Algorithm 4: keep the k points that say most about where the minimum is."""

import numpy as np

from paper_repro.kernels.pairs import in_blocks, remove_crowded
from paper_repro.method.arrays import Array, Indices

DEPTH = 0.25


def promise(y: Array, depth: float = DEPTH) -> Array:
    """w-hat of (38): the measure (15) of f itself, with mu below the best value.

    mu lies ``depth`` times as far below the best value as the median lies above it.
    """
    above_best = y - y.min()
    unit = np.median(above_best) or above_best.max() or 1.0
    return 1 / (above_best / unit + depth)


def prune(X: Array, y: Array, k: int, depth: float = DEPTH) -> Indices:
    """The k rows that are left when the point of least Gamma is removed, again and again.

    Gamma (38) is a point's distance to its nearest remaining neighbour, times its promise.
    """
    if len(X) <= k:
        return np.arange(len(X))
    return remove_crowded(np.ascontiguousarray(X), in_blocks(X), promise(y, depth), k)
