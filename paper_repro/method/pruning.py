"""Algorithm 4: keep the k points that say most about where the minimum is."""

import numpy as np

from paper_repro.method.arrays import Array, Indices
from paper_repro.method.fast.pairs import FAR, in_blocks
from paper_repro.method.fast.simd import LANES, compiled, sum_squares_of_one

DEPTH = 0.25


def promise(y: Array, depth: float = DEPTH) -> Array:
    """w-hat of (38): the measure (15) of f itself, with mu below the best value.

    mu lies ``depth`` times as far below the best value as the median lies above it.
    """
    excess = y - y.min()
    return 1 / (excess / (np.median(excess) or excess.max() or 1.0) + depth)


def prune(X: Array, y: Array, k: int, depth: float = DEPTH) -> Indices:
    """The rows left by removing, one at a time, the least Gamma = distance * promise (38)."""
    if len(X) <= k:
        return np.arange(len(X))
    return _greedy(np.ascontiguousarray(X), in_blocks(X), promise(y, depth), k)


@compiled
def _greedy(X: Array, blocks: Array, weights: Array, k: int) -> Indices:
    """A removal changes Gamma only for the points whose nearest neighbour went."""
    n = len(X)
    gamma, neighbour = np.empty(n), np.full(n, -1)
    squares, kept, removed = np.empty((1, len(blocks) * LANES)), np.ones(n, np.bool_), -1
    for _ in range(n - k):
        for i in range(n):
            if neighbour[i] == removed and kept[i]:
                for b in range(len(blocks)):
                    sum_squares_of_one(squares, 0, b * LANES, X, i, blocks, b)
                squares[0, i] = np.inf
                neighbour[i] = squares.argmin()
                gamma[i] = np.sqrt(squares[0, neighbour[i]]) * weights[i]
        removed = int(gamma.argmin())
        kept[removed], gamma[removed] = False, np.inf
        blocks[removed // LANES, :, removed % LANES] = FAR
    return np.flatnonzero(kept)
