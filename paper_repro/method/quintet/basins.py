"""Which basin to search, read from where the sampled points lie.

A *head* is a point with no better one nearby: the lowest known point of a basin. A search
crowds its head with points as it converges, and a crowded head is *spent*. So a search
moves on when it stalls, and is dropped when it slides into a known basin, with no state
beyond the history. Lengths are in diagonals of the unit cube.
"""

from typing import NamedTuple

import numpy as np

from paper_repro.method.arrays import Array, Indices
from paper_repro.method.fast.pairs import _next_apart
from paper_repro.method.measures import distance_to

NEARBY = 0.12  # at about 120 points; it shrinks with their number, as in multi-level single linkage
BEST_SPENT, OTHER_SPENT = 2e-4, 0.04  # how close 2 nu + 2 neighbours of a spent head lie
FINEST = 1e-3  # the least that "nearby" may shrink to when every head is spent


class Basin(NamedTuple):
    """Rows of X from the head upward, and the head's distance from the nearest better point."""

    rows: Indices
    gap: float


def open_basin(X: Array, y: Array, other: bool = False) -> Basin:
    """The basin of the lowest head that is not spent; with ``other``, never the best point's.

    It holds the points that are worse than the head and nearer to it than to any better one,
    or else its 2 nu + 2 nearest worse points. Without such a head it is the best point's.
    """
    order = np.argsort(y, kind="stable")
    X, (n, nu) = X[order], X.shape
    crowd, diagonal = 2 * nu + 2, np.sqrt(nu)
    untried = (np.arange(n) >= other) & (np.arange(n) < n - nu - 1)
    nearby = NEARBY * (25 * np.log(n) / n) ** (1 / nu)
    while nearby > FINEST:
        head = -1
        while (found := _next_apart(X, untried, head + 1, nearby * diagonal))[0] >= 0:
            head, gap = found
            untried[head], away = False, np.linalg.norm(X - X[head], axis=1)
            if (away <= (OTHER_SPENT if head else BEST_SPENT) * diagonal).sum() > crowd:
                continue
            own = np.flatnonzero(away[head:] <= distance_to(X[:head])(X[head:], 0.99 * away[head:]))
            if len(own) < crowd:
                own = np.sort(np.argsort(away[head:], kind="stable")[:crowd])
            return Basin(order[head + own], gap)
        nearby *= 0.7
    return Basin(order, np.inf)
