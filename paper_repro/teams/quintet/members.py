"""The five SMISAs, and the measures and the criterion that they share."""

from dataclasses import dataclass, field

import numpy as np

from paper_repro.method import measures
from paper_repro.method.arrays import Array, Measure, exactly
from paper_repro.method.criteria import Hard
from paper_repro.method.smisa import SMISA
from paper_repro.method.state import State
from paper_repro.method.surrogate import Surrogate
from paper_repro.teams.models.likelihood import MOST_PENDING
from paper_repro.teams.models.selection import lowest
from paper_repro.teams.quintet import searches
from paper_repro.teams.quintet.focus import Elite, Everywhere, Focus, Neighbourhood
from paper_repro.teams.quintet.plateaus import off_plateau
from paper_repro.teams.searching import Search, SoftSearch

BETAS = (0.0,) * 9 + (0.5,)  # every tenth turn explores, which Theorem 2 needs


def quintet() -> list[SMISA]:
    """The members of the default team for a problem with bounds only.

    Their parts work only with each other, but you can add members of your own.

    Examples
    --------
    >>> from paper_repro import cors_rbf, quintet
    >>> [member.name for member in [*quintet(), cors_rbf()]]
    ['global', 'local', 'elite', 'scout', 'coordinate', 'cors-rbf']
    """

    def soft(name: str, surrogate: Surrogate, search: Search, boldness: float = 1.0) -> SMISA:
        return SMISA(name, surrogate, Improvement(boldness), variance_left, SoftSearch(search))

    near_best = Neighbourhood(shear=0.1)
    other_basin = Neighbourhood(points=40, other=True)
    return [
        soft("global", Everywhere(), searches.anywhere),
        soft("local", near_best, searches.TrustRegion((2.0, 0.5)), boldness=1.5),
        soft("elite", Elite(), searches.draws),
        soft("scout", other_basin, searches.TrustRegion((2.0,)), boldness=2.0),
        SMISA("coordinate", near_best, Improvement(), measures.distance, HardSearch(BETAS)),
    ]


@dataclass(frozen=True)
class Improvement:
    """(12) on the warped values, with the deviation multiplied by ``boldness``.

    It is discounted among points of equal value.
    """

    boldness: float = 1.0

    def __call__(self, state: State) -> Measure:
        focus: Focus = state.model
        discount = off_plateau(state.X, state.y)

        def w(x: Array, floor: Array) -> Array:
            mean, deviation = focus.process.predict(x)
            gain = measures.improvement(focus.incumbent, mean, self.boldness * deviation)
            return gain * discount(x)

        return w


def variance_left(state: State) -> Measure:
    """Like (11), with the correlations that remain once the sampled points are known."""
    focus: Focus = state.model
    pending = state.pending
    if not len(pending):
        return lambda x, floor: np.ones(len(x))
    if len(pending) <= MOST_PENDING:
        share = focus.process.share_left(pending)
        return lambda x, floor: share(x)

    # Those near the centre count together. Of the others, only a candidate's nearest counts.
    pending = pending[lowest(np.linalg.norm(pending - focus.centre, axis=1))]
    by_near = focus.process.share_left(pending[:MOST_PENDING])
    by_far = focus.process.share_left_by_nearest(pending[MOST_PENDING:])
    return lambda x, floor: np.minimum(by_near(x), by_far(x))


@dataclass(frozen=True)
class HardSearch(Hard):
    """(5), solved by a search. As in ``Hard``, the pick always meets the constraint."""

    search: Search = searches.coordinates
    least_distance: float = field(default=1e-4, kw_only=True)  # whatever CORS-RBF's is

    def solve(self, w: Measure, d: Measure, epsilon: float, state: State) -> Array:
        """The best feasible point that the search finds."""

        def score(x: Array) -> Array:
            return np.where(exactly(d, x) >= epsilon, exactly(w, x), -np.inf)

        return self.search(score, state)
