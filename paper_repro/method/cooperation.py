"""Algorithm 3: one cycle of a team of SMISAs. For a team of one it is Algorithm 2."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from paper_repro.method import pruning
from paper_repro.method.arrays import Array, Indices, exactly
from paper_repro.method.measures import distance_to
from paper_repro.method.smisa import SMISA
from paper_repro.method.state import State
from paper_repro.method.surrogate import SAME_POINT, Model, Selective, Surrogate
from paper_repro.method.swarm import Swarm

LARGEST_VALUE = 1e290  # values are clipped here, so that sums of them stay finite


class Pick(NamedTuple):
    """A proposed point, who proposed it, and any recoveries on the way."""

    x: Array
    member: str
    notes: tuple[str, ...]


def farthest_from(Z: Array, rng: np.random.Generator) -> Array:
    """The centre of the largest gap in Z."""
    return Swarm().maximise(distance_to(Z), Z.shape[1], rng, unit=0)[0]


@dataclass(frozen=True)
class Team:
    """SMISAs that pick in turn. With ``prune``, their surrogates see that many points."""

    members: Sequence[SMISA]
    q: int
    seed: int
    prune: int | None = None
    depth: float = field(default=pruning.DEPTH, kw_only=True)  # of mu in pruning.promise

    def propose(
        self,
        X: Array,
        y: Array,
        pending: Array,
        picks: range,
        admit: Callable[[Array, Array, np.random.Generator], Array | None] | None = None,
    ) -> Iterator[Pick]:
        """The picks with these numbers, counted from the first after the design.

        The members share the results (X, y), in which NaN is a failure, and the pending
        points. ``admit(x, Z, rng)`` may move a pick to an allowed point, or end the batch
        with None.
        """
        valid = np.isfinite(y)
        informative = valid.any() and y[valid].min() < y[valid].max()
        if informative:
            y = np.where(valid, y, y[valid].max()).clip(-LARGEST_VALUE, LARGEST_VALUE)
        elif valid.any() and not valid.all():  # all that is known is where f fails
            y, informative = np.where(valid, 0.0, 1.0), True
        surrogates = [member.surrogate for member in self.members]
        kept = np.arange(len(X))
        if self.prune and informative and not all(isinstance(s, Selective) for s in surrogates):
            kept = self._kept(X, y, self.prune)
        pruned = np.delete(X, kept, axis=0)
        models: dict[int, Model] = {}
        for number in picks:
            turn, s = divmod(number, len(self.members))
            member, Z = self.members[s], np.vstack([X, pending])
            rng = np.random.default_rng([self.seed, 1 + number // self.q, number % self.q])
            if informative:
                fit = surrogates.index(member.surrogate)
                if fit not in models:
                    models[fit] = self._fit(member.surrogate, X, y, kept)
                state = State(X, y, models[fit], pending, pruned, turn, rng)
                x = member.pick(state)
                notes = (*models[fit].recoveries, *state.notes)
                if not self._is_new(x, Z):
                    x, notes = farthest_from(Z, rng), (*notes, "replaced a repeated point")
            else:
                x, notes = farthest_from(Z, rng), ("no two values differ yet",)
            admitted = admit(x, Z, rng) if admit else x
            if admitted is None:
                return
            pending = np.vstack([pending, admitted])
            yield Pick(admitted, member.name, notes)

    def _is_new(self, x: Array, Z: Array) -> bool:
        return bool(exactly(distance_to(Z), x)[0] > SAME_POINT)

    def _kept(self, X: Array, y: Array, k: int) -> Indices:
        return pruning.prune(X, y, k, self.depth)

    def _fit(self, surrogate: Surrogate, X: Array, y: Array, kept: Indices) -> Model:
        if isinstance(surrogate, Selective):
            return replace(surrogate, most=min(surrogate.most, self.prune or surrogate.most))(X, y)
        return surrogate(X[kept], y[kept])
