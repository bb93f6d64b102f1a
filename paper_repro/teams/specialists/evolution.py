"""A search among the allowed points, by mutation and selection with ever smaller steps."""

from dataclasses import dataclass

import numpy as np

from paper_repro.method import measures
from paper_repro.method.arrays import Array, exactly
from paper_repro.method.state import State
from paper_repro.method.surrogate import SAME_POINT
from paper_repro.teams.models.selection import lowest
from paper_repro.teams.searching import Score
from paper_repro.teams.specialists.observations import Domain
from paper_repro.teams.specialists.posterior import Posterior
from paper_repro.teams.trust_region import crowd_radius

EXHAUSTIVE = 5000  # a domain of up to this many points is scored in full
FIRST_CANDIDATES = 150
GENERATIONS = 5
PARENTS = 8
OFFSPRING = 60
WIDEST = 0.2  # the radius of the first steps
JUMP = 0.15  # the deviation of a jump along an axis with steps


@dataclass(frozen=True)
class Evolution:
    """The best of the candidates that it breeds: anywhere, or in a trust region at the best."""

    anywhere: bool

    def __call__(self, score: Score, state: State) -> Array:
        observed = state.model.observed
        domain: Domain = observed.domain
        rng = state.rng
        gap = measures.distance(state)

        def score_if_new(U: Array) -> Array:
            if not len(U):
                return np.empty(0)
            if observed.noisy:  # a known point may be worth another reading
                return score(U)
            return np.where(exactly(gap, U) > SAME_POINT, score(U), -np.inf)

        listed = domain.every_point
        if self.anywhere and listed is not None and len(listed) <= EXHAUSTIVE:
            U = listed[rng.permutation(len(listed))]  # so that chance breaks the ties
            values = np.concatenate([score_if_new(part) for part in np.array_split(U, 10)])
            return U[values.argmax()]

        radius = self._radius(state)
        U = self._first_candidates(state.model, radius, rng)
        values = score_if_new(U)
        for generation in range(1, GENERATIONS + 1):
            kept = lowest(-values, PARENTS)
            parents = U[kept[rng.integers(len(kept), size=OFFSPRING) // 2]]  # of the better half
            radii = radius * 0.5**generation * rng.lognormal(-0.5, 0.7, (OFFSPRING, 1))
            offspring = mutate(domain, parents, radii, rng)
            U = np.vstack([U[kept], offspring])
            values = np.append(values[kept], score_if_new(offspring))
        return U[values.argmax()]

    def _radius(self, state: State) -> float:
        posterior: Posterior = state.model
        if self.anywhere or posterior.observed.noisy:
            return WIDEST
        ordered = posterior.observed.domain.levels == 0
        distances = np.linalg.norm((state.X - posterior.best_first[0])[:, ordered], axis=1)
        crowd = crowd_radius(distances, 2 * state.nu + 2) / np.sqrt(state.nu)
        return float(np.clip(2 * crowd, 1e-5, WIDEST))

    def _first_candidates(
        self, posterior: Posterior, radius: float, rng: np.random.Generator
    ) -> Array:
        """Steps of many sizes from the best points, those points themselves, and random ones."""
        domain = posterior.observed.domain
        origins = posterior.best_first[: 10 if self.anywhere else 1]
        centres = origins[rng.integers(len(origins), size=FIRST_CANDIDATES)]
        radii = radius * np.exp(rng.uniform(-3, 0, (FIRST_CANDIDATES, 1)))
        steps = mutate(domain, centres, radii, rng)
        best = domain.repair(posterior.best_first[:5].clip(0, 1))
        random = domain.sample(rng, FIRST_CANDIDATES if self.anywhere else 3)
        return np.vstack([steps, best, random])


def mutate(
    domain: Domain, centres: Array, radius: Array | float, rng: np.random.Generator
) -> Array:
    """A random step from each centre, of which those are returned that can be made allowed."""
    shape = centres.shape
    count, nu = shape

    # Half of the steps move along all axes, and the others along about three.
    draws = rng.random(shape)
    moves = draws < rng.choice([1, min(1, 3 / nu)], (count, 1))
    U = centres + moves * radius * rng.standard_normal(shape)

    # A small step would be rounded away on a discrete axis, so about one of those jumps.
    chance_of_jump = min(0.4, 1 / max(1, domain.discrete.sum()))
    jumps = domain.discrete & (rng.random(shape) < chance_of_jump)
    U = np.where(jumps, U + JUMP * rng.standard_normal(shape), U)

    # Names have no order: one stays as it is, or jumps to any other.
    names = np.where(jumps, rng.random(shape), centres)
    U = np.where(domain.levels > 0, names, U)
    return domain.repair(U.clip(0, 1))
