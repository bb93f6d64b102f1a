"""The five SMISAs, and the measures and criteria that they share."""

from dataclasses import dataclass, field

import numpy as np

from paper_repro.method import measures
from paper_repro.method.arrays import Array, Measure, exactly
from paper_repro.method.criteria import Hard, MeasureOf
from paper_repro.method.quintet import searches
from paper_repro.method.quintet._plateaus import off_plateau
from paper_repro.method.quintet.focus import Elite, Everywhere, Neighbourhood
from paper_repro.method.smisa import SMISA
from paper_repro.method.state import State
from paper_repro.method.surrogate import Surrogate

BETAS = (0.0,) * 9 + (0.5,)
_JOINTLY = 48  # the most pending points that the variance is conditioned on together


@dataclass(frozen=True)
class Improvement:
    """(12) on the warped values, with the deviation multiplied by ``boldness``.

    It is discounted among points of equal value.
    """

    boldness: float = 1.0

    def __call__(self, state: State) -> Measure:
        share = off_plateau(state.X, state.y)

        def w(x: Array, floor: Array) -> Array:
            mean, deviation = state.model.process.predict(x)
            gain = measures.improvement(state.model.incumbent, mean, self.boldness * deviation)
            return gain * share(x)

        return w


def variance_left(state: State) -> Measure:
    """Like (11), with the correlations that remain once the sampled points are known."""
    if not len(state.pending):
        return lambda x, floor: np.ones(len(x))
    process, pending = state.model.process, state.pending
    if len(pending) <= _JOINTLY:
        share = process.share_left(pending)
        return lambda x, floor: share(x)
    # Conditioning on all is cubic in their number. Of those farther off, only the nearest counts.
    order = np.argsort(np.linalg.norm(pending - state.model.centre, axis=1), kind="stable")
    share = process.share_left(pending[order[:_JOINTLY]])
    others = process._share_left_by_nearest(pending[order[_JOINTLY:]])
    return lambda x, floor: np.minimum(share(x), others(x))


@dataclass(frozen=True)
class SoftSearch:
    """(6), solved by a search."""

    search: searches.Search

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        w, d = exploitation(state), exploration(state)
        return self.search(lambda x: exactly(d, x) * exactly(w, x), state)


@dataclass(frozen=True)
class HardSearch(Hard):
    """(5), solved by a search. As in ``Hard``, the pick always meets the constraint."""

    search: searches.Search = searches.coordinates
    least_distance: float = field(default=1e-4, kw_only=True)  # whatever CORS-RBF's is

    def solve(self, w: Measure, d: Measure, epsilon: float, state: State) -> Array:
        """The best feasible point that the search finds."""
        return self.search(
            lambda x: np.where(exactly(d, x) >= epsilon, exactly(w, x), -np.inf), state
        )


def quintet() -> list[SMISA]:
    """The default team. Its last member meets the hypotheses of Theorem 2."""

    def soft(name: str, surrogate: Surrogate, boldness: float, search: searches.Search) -> SMISA:
        return SMISA(name, surrogate, Improvement(boldness), variance_left, SoftSearch(search))

    near = Neighbourhood(shear=0.1)
    return [
        soft("global", Everywhere(), 1.0, searches.anywhere),
        soft("local", near, 1.5, searches.TrustRegion((2.0, 0.5))),
        soft("elite", Elite(), 1.0, searches.draws),
        soft("scout", Neighbourhood(40, other=True), 2.0, searches.TrustRegion((2.0,))),
        SMISA("coordinate", near, Improvement(), measures.distance, HardSearch(BETAS)),
    ]
