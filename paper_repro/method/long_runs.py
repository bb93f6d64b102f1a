"""Shortcuts that keep a batch's cost linear in a long history. The article has none of this."""

import numpy as np

from paper_repro.method.arrays import Array, Indices
from paper_repro.method.cooperation import Team

_PRUNED_EXACTLY = 5000  # points; Algorithm 4 is quadratic


def _shortlist(y: Array, most: int) -> Indices:
    """At most ``most`` rows, in order: the lowest half, and the others evenly spaced by rank."""
    if len(y) <= most:
        return np.arange(len(y))
    ranks = np.linspace(most // 2, len(y) - 1, most - most // 2).astype(int)
    return np.sort(np.argsort(y, kind="stable")[np.append(np.arange(most // 2), ranks)])


class _LongTeam(Team):
    """A team that prunes a shortlist of a very long history. Exploration still sees all of it."""

    def _kept(self, X: Array, y: Array, k: int) -> Indices:
        rows = _shortlist(y, max(_PRUNED_EXACTLY, 2 * k))
        return rows[super()._kept(X[rows], y[rows], k)]
