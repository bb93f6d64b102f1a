"""The allowed points: how to sample them, and how to reach the nearest.

A point is allowed if it is within the bounds, on the steps and choices, and breaks no constraint.
``objections`` decides that for every point of a history, whoever proposed it.
As in ``space``, U and u are in the unit cube, and X and x in the user's box.
"""

from itertools import compress
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from paper_repro.driver.problem import projection
from paper_repro.driver.problem.constraints import Constraints
from paper_repro.driver.problem.space import Space
from paper_repro.method.arrays import Array, exactly
from paper_repro.method.measures import distance_to
from paper_repro.method.surrogate import SAME_POINT
from paper_repro.teams.models.mixed_process import features

LISTED = 50_000  # a space of at most this many points is listed in full
LISTED_IF_SPARSE = 1_000_000  # and one of so many, if nonlinear constraints allow few of them
RESERVE = 200  # allowed points that are kept, for when a repair fails
SEARCHES = 20  # for such points, where cheap repairs give too few
CHEAP_ROUNDS = 8  # of alternating projections, for a candidate
THOROUGH_ROUNDS = 100  # and for a pick
SOLVES = 3  # by SLSQP, each with the sizes that the constraints have where the last one ended


def objections(X: Array, constraints: Constraints, leeway: float = 0.0) -> list[str]:
    """For each point: the variables or the first constraint that rule it out, or an empty text."""
    space = constraints.space
    found = [""] * len(X)
    allowed = space.allows(X)
    is_in_space = allowed.all(axis=1)
    for row in np.flatnonzero(~is_in_space):
        names = compress(space.names, ~allowed[row])
        found[row] = "; ".join(f"{name} is outside its bounds or off its steps" for name in names)

    # A constraint is called at no other points than these.
    rows = np.flatnonzero(is_in_space)
    broken = constraints.broken(X[rows], space.blur(X[rows]), leeway)
    for place in np.flatnonzero(broken.any(axis=1)):
        found[rows[place]] = f"{constraints.names[broken[place].argmax()]} is broken"
    return found


class Domain:
    """A space with its constraints. If they leave no point, it is refused at once."""

    def __init__(self, space: Space, constraints: Any) -> None:
        self.space = space
        self.constraints = Constraints(constraints, space)
        self.levels = space.levels
        self.discrete = space.discrete[space.free]
        self.relative_widths = space.relative_widths()
        self._ordered = space.free & ~space.has_names
        self._continuous = space.free & ~space.discrete

        self._is_narrowed = False
        self.every_point: Array | None = None
        sampled = self._cheap_reserve() if space.size > LISTED else []
        is_small = space.size <= LISTED and (self.constraints or self.levels.any())
        is_sparse = self.constraints.functions and len(sampled) < RESERVE
        if is_small or (is_sparse and space.size <= LISTED_IF_SPARSE):
            X = space.every_point()
            self.every_point = space.encode(X[self.constraints.hold(X)])
        self._reserve = self._searched(sampled) if self.every_point is None else self.every_point

        if self.constraints and not len(self._reserve):
            is_certain = self.knows_every_point or not self.constraints.functions
            doubt = "" if is_certain else f" that {SEARCHES} searches can find"
            raise ValueError(
                f"the constraints leave no point{doubt} within the bounds, steps and choices"
            )

    @property
    def knows_every_point(self) -> bool:
        """Whether ``admit`` finds an allowed point as long as one is left."""
        return self.every_point is not None or not self.constraints

    def objections(self, X: Array, leeway: float = 0.0) -> list[str]:
        """For each point: why it is not allowed, or an empty text.

        A point that was measured may miss an equality by ``leeway`` of its size.
        """
        return objections(X, self.constraints, leeway)

    def narrow_to(self, X: Array) -> None:
        """Propose none but these allowed points from now on."""
        self.every_point = self._reserve = self.space.encode(X)
        self._is_narrowed = True

    def repair(self, U: Array) -> Array:
        """The rows that a cheap correction makes allowed, or very nearly.

        Equalities may still be a step off: ``admit`` sees to that, for the one point picked.
        """
        X = self._corrected(U)
        return self.space.encode(X[self.constraints.hold(X, equalities=False)])

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Random points, with some of the reserve in place of those that cannot be repaired."""
        U = self.repair(rng.random((count, self.space.nu)))
        if len(U) == count:
            return U
        substitutes = self._reserve[rng.integers(len(self._reserve), size=count - len(U))]
        return np.vstack([U, substitutes])

    def slsqp_constraints(self, near: Array) -> list[dict[str, Any]]:
        """The constraints on the unit cube as SLSQP takes them near a point, ignoring the steps."""
        if not self.constraints:
            return []
        point = self.space.decode_between_steps
        return projection.slsqp_constraints(self.constraints, point, self.space.decode(near))

    def admit(self, u: Array, Z: Array, rng: np.random.Generator) -> Array | None:
        """An allowed point near u that Z lacks; None if none is found."""
        if not self.constraints and not self._is_narrowed:
            return self.space.admit(u, Z, rng)
        gap = distance_to(Z)

        # Project u, and if that gives a known point, ever larger perturbations of it.
        if self.every_point is None:
            for radius in (0, *np.geomspace(1e-4, 1, 30)):
                perturbed = (u + radius * rng.uniform(-1, 1, len(u))).clip(0, 1)
                found = self._nearest(perturbed)
                if found is not None and exactly(gap, found)[0] > SAME_POINT:
                    return found

        new = self._reserve[exactly(gap, self._reserve) > SAME_POINT]
        if not len(new):
            return None
        return new[cdist(features(new, self.levels), features(u[None], self.levels)).argmin()]

    def design(self, count: int, rng: np.random.Generator) -> Array:
        """Spread-out points: of many allowed ones, each time the farthest from those chosen."""
        U = self.sample(rng, 300 + 2 * count) if self.every_point is None else self.every_point
        U = U[rng.permutation(len(U))[:2000]]
        F = features(U, self.levels)
        chosen = []
        gaps = np.full(len(U), np.inf)
        for _ in range(count):
            farthest = gaps.argmax()
            chosen.append(farthest)
            gaps = np.minimum(gaps, cdist(F, F[[farthest]])[:, 0])
        return U[chosen]

    def _starts(self) -> Array:
        return self._corrected(np.random.default_rng(0).random((10 * RESERVE, self.space.nu)))

    def _cheap_reserve(self) -> list[Array]:
        if not self.constraints:
            return []
        X = self._starts()
        return list(self.space.encode(X[self.constraints.hold(X)][:RESERVE]))

    def _searched(self, reserve: list[Array]) -> Array:
        """The reserve, with what some costly searches add to a short one."""
        if self.constraints and len(reserve) < RESERVE:
            for u in self.space.encode(self._starts()[:SEARCHES]):
                found = self._nearest(u) if len(reserve) < RESERVE else None
                if found is not None:
                    reserve.append(found)
        return np.reshape(reserve, (-1, self.space.nu))

    def _corrected(self, U: Array) -> Array:
        """Points of the box on its steps, moved towards the linear constraints."""
        space = self.space
        X = space.decode(U)
        if not len(self.constraints.A):
            return X
        # Move all variables, round the discrete ones, and let the others make up for that.
        X = projection.alternate(X, self.constraints, space, self._ordered, CHEAP_ROUNDS)
        X = space.snap(X)
        return projection.alternate(X, self.constraints, space, self._continuous, CHEAP_ROUNDS)

    def _nearest(self, u: Array) -> Array | None:
        """An allowed point near u, by as costly a projection as that takes; or None."""
        space = self.space
        constraints = self.constraints

        def breaks(x: Array) -> bool:
            return not constraints.hold(space.snap(x)[None])[0]

        # First settle the discrete variables.
        (x,) = self._corrected(u[None])
        if constraints.functions and breaks(x):
            x = projection.by_slsqp(x, constraints, space, self._ordered)
        if len(constraints.A) and breaks(x):
            x = projection.by_integer_program(x, constraints, space)
            if x is None:
                return None

        # Then put the continuous ones right.
        X = space.snap(x)[None]
        (x,) = projection.alternate(X, constraints, space, self._continuous, THOROUGH_ROUNDS)
        for _ in range(SOLVES):
            if constraints.functions and breaks(x):
                x = projection.by_slsqp(x, constraints, space, self._continuous)

        found = space.encode(x)
        return None if breaks(space.decode(found)) else found
