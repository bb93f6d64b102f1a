"""Which basin to search, read from where the sampled points lie.

A point with no better one nearby is the best point of its basin, as in multi-level single linkage
(Rinnooy Kan and Timmer 1987). A local search crowds that point as it converges, and ends when it
has 2 nu + 2 close neighbours. So a search moves on when it stalls, and is dropped when it slides
into a known basin, with no state beyond the history. Lengths are in diagonals of the unit cube.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from paper_repro.kernels.pairs import next_apart
from paper_repro.method.arrays import Array, Indices, Mask
from paper_repro.method.measures import distance_to
from paper_repro.teams.bounds.plateaus import points_with_same_value
from paper_repro.teams.models.selection import lowest

NEARBY = 0.12  # at about 120 points; it shrinks with their number
FINEST = 1e-3  # the least that "nearby" may shrink to when every search has ended
CLOSE_TO_BEST = 2e-4  # the neighbours that end a search lie within this of the best point of all
CLOSE_TO_OTHER = 0.04  # and within this of any other


class Ending(NamedTuple):
    """When a member takes a search to have ended."""

    close_to_best: float = CLOSE_TO_BEST
    on_plateau: bool = False  # whether points of equal value end it too, wherever they lie


CROWDED = Ending()


class Basin(NamedTuple):
    """Rows of X from the basin's best point upward, and that point's distance from a better one."""

    rows: Indices
    gap: float


def open_basin(X: Array, y: Array, other: bool = False, ending: Ending = CROWDED) -> Basin:
    """The lowest basin whose search has not ended; with ``other``, never that of the best point.

    If there is none, the answer is the whole history.
    """
    order = lowest(y)
    X = X[order]
    n, nu = X.shape
    crowd = 2 * nu + 2

    # A basin needs enough worse points to fit a model to.
    eligible = np.arange(n) < n - nu - 1
    if other:
        eligible[0] = False
    if ending.on_plateau:
        eligible &= points_with_same_value(y[order]) <= crowd

    for best, gap in _best_points_of_basins(X, eligible):
        distances = np.linalg.norm(X - X[best], axis=1)
        close = (CLOSE_TO_OTHER if best else ending.close_to_best) * np.sqrt(nu)
        search_has_ended = (distances <= close).sum() > crowd
        if not search_has_ended:
            return Basin(order[_rows_of_basin(X, best, distances, crowd)], gap)
    return Basin(order, np.inf)


def _best_points_of_basins(X: Array, eligible: Mask) -> Iterator[tuple[int, float]]:
    """The rows of a sorted X that have no better row nearby, each with its distance from one.

    They come from the lowest on. Then "nearby" shrinks, which finds more.
    """
    n, nu = X.shape
    untried = eligible.copy()
    nearby = NEARBY * (25 * np.log(n) / n) ** (1 / nu)
    while nearby > FINEST:
        radius = nearby * np.sqrt(nu)
        row, gap = next_apart(X, untried, 0, radius)
        while row >= 0:
            untried[row] = False
            yield row, gap
            row, gap = next_apart(X, untried, row + 1, radius)
        nearby *= 0.7


def _rows_of_basin(X: Array, best: int, distances: Array, fewest: int) -> Indices:
    """The worse rows that are nearer to ``best`` than to any better one; at least ``fewest``."""
    to_best = distances[best:]
    floor = 0.99 * to_best  # the distance to a better point matters only if it is about as large
    to_better = distance_to(X[:best])(X[best:], floor)
    own = np.flatnonzero(to_best <= to_better)
    if len(own) < fewest:
        own = np.sort(lowest(to_best, fewest))
    return best + own
