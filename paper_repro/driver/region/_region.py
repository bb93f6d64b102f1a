"""The allowed points, in the unit cube: how to sample them, and how to reach the nearest."""

import itertools
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from paper_repro.driver.region import _projection
from paper_repro.driver.region._constraints import Constraints
from paper_repro.driver.space import Space
from paper_repro.method.applied._regression import features
from paper_repro.method.arrays import Array, Mask, exactly
from paper_repro.method.measures import distance_to
from paper_repro.method.surrogate import SAME_POINT

LISTED = 50_000  # a space of at most this many points is listed in full
POOL, SEARCHES = 200, 20  # points kept to stand for a constrained region; searches to find them


class Region:
    """It refuses to exist if the constraints leave no point."""

    def __init__(self, space: Space, constraints: Any) -> None:
        self.space, self.known = space, Constraints(constraints, space)
        self.levels = space._levels
        self._smooth = space.free & ~space._discrete
        self.discrete = space._discrete[space.free]
        self.every: Array | None = None
        if space.size <= LISTED and (len(self.known) or self.levels.any()):
            X = np.array(list(itertools.product(*space._grids())), dtype=float)
            self.every = space.encode(X[self.known.hold(X)])
        self._pool = self._find_pool() if self.every is None else self.every
        if len(self.known) and not len(self._pool):
            sure = self.every is not None or not self.known.functions
            found = (
                "leave no point" if sure else f"leave no point that {SEARCHES} searches can find"
            )
            raise ValueError(f"the constraints {found} within the bounds, steps and choices")

    def _find_pool(self) -> Array:
        rng, nu = np.random.default_rng(0), self.space.nu
        if not len(self.known):
            return np.empty((0, nu))
        X = self._corrected(rng.random((10 * POOL, nu)))
        pool = list(self.space.encode(X[self.known.hold(X)][:POOL]))
        for u in self.space.encode(X[:SEARCHES]):
            if len(pool) < POOL and (found := self._nearest(u)) is not None:
                pool.append(found)
        return np.reshape(pool, (-1, nu))

    def _corrected(self, U: Array) -> Array:
        """Points of the box on its steps, after a few sweeps towards the linear constraints."""
        space, X = self.space, self.space.decode(U)
        if not len(self.known.A):
            return X
        X = _projection.sweep(X, self.known, space, space.free & ~space._text, 8)
        return _projection.sweep(space._snapped(X), self.known, space, self._smooth, 8)

    def repair(self, U: Array) -> Array:
        """Equalities may still be a step off: ``admit`` sees to that, for the one point picked."""
        X = self._corrected(U)
        return self.space.encode(X[self.known.hold(X, equalities=False)])

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Random points, with some of the pool in place of those that cannot be repaired."""
        U = self.repair(rng.random((count, self.space.nu)))
        if len(U) == count:
            return U
        return np.vstack([U, self._pool[rng.integers(len(self._pool), size=count - len(U))]])

    def relaxed(self) -> list[dict[str, Any]]:
        return _projection.for_slsqp(self.known, self.space._unsnapped)

    def contains(self, X: Array) -> Mask:
        """Which points of the user's could have been proposed."""
        inside = self.space._contains(X)
        inside[inside] = self.known.hold(X[inside])
        return inside

    def _nearest(self, u: Array) -> Array | None:
        space, known = self.space, self.known
        x: Any = self._corrected(u[None])[0]
        if known.functions and not known.hold(x[None])[0]:
            x = _projection.smoothly(x, known, space, space.free & ~space._text)
        if len(known.A) and not known.hold(space._snapped(x)[None])[0]:
            x = _projection.on_steps(x, known, space)
            if x is None:
                return None
        x = _projection.sweep(space._snapped(x)[None], known, space, self._smooth, 100)[0]
        if known.functions and not known.hold(x[None])[0]:
            x = _projection.smoothly(x, known, space, self._smooth)
        found = space.encode(x)
        return found if known.hold(space.decode(found)[None])[0] else None

    def admit(self, u: Array, Z: Array, rng: np.random.Generator) -> Array | None:
        """An allowed point near u that Z lacks; None if none is found."""
        if not len(self.known):
            return self.space.admit(u, Z, rng)
        gap = distance_to(Z)
        if self.every is None:
            for radius in (0, *np.geomspace(1e-4, 1, 30)):
                found = self._nearest((u + radius * rng.uniform(-1, 1, len(u))).clip(0, 1))
                if found is not None and exactly(gap, found)[0] > SAME_POINT:
                    return found
        new = self._pool[exactly(gap, self._pool) > SAME_POINT]
        return new[np.linalg.norm(new - u, axis=1).argmin()] if len(new) else None

    def spread(self, count: int, rng: np.random.Generator) -> Array:
        """A design: of a few hundred allowed points, each time the farthest from those chosen."""
        U = self.sample(rng, 300 + 2 * count) if self.every is None else self.every
        U = U[rng.permutation(len(U))[:2000]]
        F = features(U, self.levels)[0]
        chosen, gaps = [], np.full(len(U), np.inf)
        for _ in range(count):
            chosen.append(gaps.argmax())
            gaps = np.minimum(gaps, cdist(F, F[chosen[-1:]])[:, 0])
        return U[chosen]
