"""Algorithm 4: keep the k points that say most about where the minimum is."""

import numpy as np

from paper_repro.kernels.compiling import compiled
from paper_repro.kernels.pairs import in_blocks, nearest_other, remove_site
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
    """The k rows that are left when the point of least Gamma is removed, again and again."""
    if len(X) <= k:
        return np.arange(len(X))
    return _algorithm_4(np.ascontiguousarray(X), in_blocks(X), promise(y, depth), k)


@compiled
def _algorithm_4(X: Array, remaining: Array, w_hat: Array, k: int) -> Indices:
    """``remaining`` begins as all of X, laid out for a quick search for neighbours."""
    n = len(X)
    is_kept = np.ones(n, np.bool_)

    # (38): Gamma is a point's distance to its nearest neighbour, times its promise.
    neighbour = np.empty(n, np.intp)
    Gamma = np.empty(n)
    for i in range(n):
        neighbour[i], distance = nearest_other(X, i, remaining)
        Gamma[i] = distance * w_hat[i]

    for _ in range(n - k):
        # Remove the point of least Gamma.
        least = int(Gamma.argmin())
        is_kept[least] = False
        Gamma[least] = np.inf
        remove_site(remaining, least)

        # That changes Gamma only for the points whose nearest neighbour it was.
        for i in range(n):
            if neighbour[i] == least and is_kept[i]:
                neighbour[i], distance = nearest_other(X, i, remaining)
                Gamma[i] = distance * w_hat[i]
    return np.flatnonzero(is_kept)
