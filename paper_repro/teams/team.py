"""Algorithm 3 on a real history, in which f fails, picks repeat, and the points run into thousands.

The article has none of this. ``Team.propose`` prepares the sample for it, and then makes the
cycle's picks with one call of ``method.cooperation.cooperate``.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TypeAlias

import numpy as np

from paper_repro.method import pruning
from paper_repro.method.arrays import Array, Indices, exactly
from paper_repro.method.cooperation import Pick, Turn, cooperate
from paper_repro.method.criteria import MeasureOf
from paper_repro.method.measures import distance, distance_to
from paper_repro.method.smisa import SMISA
from paper_repro.method.state import State
from paper_repro.method.surrogate import SAME_POINT, Model, Sample, Surrogate
from paper_repro.method.swarm import Swarm
from paper_repro.teams.models.selection import Selective, shortlist
from paper_repro.teams.turns import (
    LARGEST_VALUE,
    ByMerit,
    Lineup,
    members_in,
    turns_by_merit,
    turns_in_order,
)

# admit(x, Z, rng) moves a pick to an allowed point that Z lacks, or ends the batch with None.
Admit: TypeAlias = Callable[[Array, Array, np.random.Generator], Array | None]


@dataclass(frozen=True)
class Team:
    """SMISAs that pick in turn, q points a cycle."""

    lineup: Lineup
    q: int
    seed: int
    prune: int | None = None  # the most points that a surrogate sees
    _: KW_ONLY
    depth: float = pruning.DEPTH  # of mu in pruning.promise
    prune_from: int | None = None  # the most points that Algorithm 4 starts from; it is quadratic
    repeats: bool = False  # whether a known point may be picked again, as noise can warrant

    @property
    def members(self) -> list[SMISA]:
        """Without their rule for taking turns."""
        return members_in(self.lineup)

    def propose(
        self,
        X: Array,
        y: Array,
        pending: Array,
        picks: range,
        admit: Admit | None = None,
        scores: Array | None = None,
    ) -> Iterator[Pick]:
        """The picks with these numbers, counted from the first after the design.

        The members share the results (X, y), in which NaN is a failure, and the pending points.
        Merit is judged by ``scores``, as ``places_by_merit`` takes them; by default, by y.
        """

        def amend(x: Array, state: State) -> Array | None:
            Z = state.Z
            is_new = exactly(distance_to(Z), x)[0] > SAME_POINT
            if not (is_new or self.repeats):
                x = farthest_from(Z, state.rng)
                state.notes.append("replaced a repeated point")
            return admit(x, Z, state.rng) if admit else x

        values = failures_as_worst(y)
        if values is None:
            members: Sequence[SMISA] = [gap_filler(member.name) for member in self.members]
            sample = Sample(X, y)
        else:
            members = self.members
            sample = _SelectiveSample(X, values, self._kept(X, values), self.prune)
        if scores is None:
            scores = np.append(np.where(np.isnan(y), np.inf, y), np.full(len(pending), np.nan))

        def whose_turn(size: int, picks: range) -> list[Turn]:
            if isinstance(self.lineup, ByMerit):
                return turns_by_merit(self.lineup, scores, self.q, picks)
            return turns_in_order(self.lineup, picks)

        return cooperate(members, sample, pending, picks, self._generator_for, amend, whose_turn)

    def _generator_for(self, pick: int) -> np.random.Generator:
        """Keyed by seed, cycle and place in the batch, so that any pick can be replayed alone.

        Whose turn it is does not matter, so teams that differ in their rule draw the same numbers.
        """
        earlier_cycles, place = divmod(pick, self.q)
        return np.random.default_rng([self.seed, 1 + earlier_cycles, place])

    def _kept(self, X: Array, y: Array) -> Indices | None:
        """The rows that Algorithm 4 keeps, if any member needs it."""
        all_select = all(isinstance(member.surrogate, Selective) for member in self.members)
        if not self.prune or all_select:
            return None
        rows = shortlist(y, max(self.prune_from or len(y), 2 * self.prune))
        return rows[pruning.prune(X[rows], y[rows], self.prune, self.depth)]


class _SelectiveSample(Sample):
    """A surrogate that chooses its own points gets them all, and ``most`` as its limit."""

    def __init__(self, X: Array, y: Array, kept: Indices | None, most: int | None) -> None:
        super().__init__(X, y, kept)
        self.most = most

    def fit(self, surrogate: Surrogate) -> Model:
        if not isinstance(surrogate, Selective):
            return super().fit(surrogate)
        limited = replace(surrogate, most=min(surrogate.most, self.most or surrogate.most))
        return limited(self.X, self.y)


def failures_as_worst(y: Array) -> Array | None:
    """The values for the models, with a failure as the worst. None if they tell nothing yet."""
    succeeded = np.isfinite(y)
    if not succeeded.any():
        return None
    worst = y[succeeded].max()
    if y[succeeded].min() < worst:
        return np.where(succeeded, y, worst).clip(-LARGEST_VALUE, LARGEST_VALUE)
    if succeeded.all():
        return None
    return np.where(succeeded, 0.0, 1.0)  # all that is known is where f fails


def farthest_from(Z: Array, rng: np.random.Generator) -> Array:
    """The centre of the largest gap in Z."""
    centre, _ = Swarm().maximise(distance_to(Z), Z.shape[1], rng, unit=0)
    return centre


class NoModel:
    """The surrogate, and the model, of a member that needs none."""

    recoveries = ()

    def __init__(self, X: Array, y: Array) -> None:
        pass

    def mean(self, x: Array) -> Array:
        """Zero everywhere."""
        return np.zeros(len(x))


def gap_filler(name: str) -> SMISA:
    """Takes a member's turn while there is nothing to model."""

    def largest_gap(exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        state.notes.append("no two values differ yet")
        return farthest_from(state.Z, state.rng)

    return SMISA(name, NoModel, distance, distance, largest_gap)
