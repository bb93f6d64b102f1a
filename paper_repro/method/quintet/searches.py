"""Where each member looks. A search returns the best point that it finds for a score."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from paper_repro.method.arrays import Array, reflected
from paper_repro.method.state import State

Score: TypeAlias = Callable[[Array], Array]
Search: TypeAlias = Callable[[Score, State], Array]

BROOD = 48  # candidates in each round of a climb


def _log_uniform(rng: np.random.Generator, low: float, high: float, count: int) -> Array:
    return np.exp(rng.uniform(np.log(low), np.log(high), (count, 1)))


def _climb(
    score: Score, x: Array, low: Array | float, high: Array | float, rng: np.random.Generator
) -> Array:
    """Five rounds of differential evolution from the best of x, within a box."""
    values, nu = score(x), x.shape[1]
    for _ in range(5):
        kept = np.argsort(-values, kind="stable")[: BROOD // 4]
        x, values = x[kept], values[kept]
        base, to, origin = rng.integers(len(x), size=(3, BROOD))
        brood = x[base // 3] + rng.uniform(0.1, 0.9, (BROOD, 1)) * (x[to] - x[origin])
        jitter = 0.3 * np.sort(np.linalg.norm(x - x[0], axis=1))[2] / np.sqrt(nu)
        brood += jitter * rng.standard_normal(brood.shape) * rng.lognormal(0, 0.7, (BROOD, 1))
        brood = brood.clip(low, high)
        x, values = np.vstack([x, brood]), np.append(values, score(brood))
    return x[values.argmax()]


def anywhere(score: Score, state: State) -> Array:
    """Climb from random points, and from steps of all sizes around the ten best."""
    process, rng = state.model.process, state.rng
    good = rng.choice(process.X[np.argsort(process.smoothed, kind="stable")[:10]], 128)
    near = good + rng.standard_normal(good.shape) * _log_uniform(rng, 0.01, 0.22, len(good))
    return _climb(score, np.vstack([rng.random((64, state.nu)), reflected(near)]), 0, 1, rng)


@dataclass(frozen=True)
class TrustRegion:
    """Climb within a box around the centre, of each of these sizes in turn, in spreads."""

    sizes: tuple[float, ...]

    def __call__(self, score: Score, state: State) -> Array:
        focus, rng, size = state.model, state.rng, self.sizes[state.turn % len(self.sizes)]
        half = np.minimum(size * focus.spread.diagonal(), focus.reach)
        low, high = np.maximum(focus.centre - half, 0), np.minimum(focus.centre + half, 1)
        steps = half * rng.standard_normal((96, state.nu)) * _log_uniform(rng, 0.11, 0.67, 96)
        return _climb(score, (focus.centre + steps).clip(low, high), low, high, rng)


def draws(score: Score, state: State) -> Array:
    """The best of 100 normal draws. A climb would only find the model's errors."""
    steps = state.rng.standard_normal((100, state.nu)) @ state.model.spread
    x = reflected(state.model.centre + steps)
    return x[score(x).argmax()]


def coordinates(score: Score, state: State) -> Array:
    """The best of 100 steps along one or a few variables, all of one random size.

    If the score rules them all out with -inf, another size is drawn, up to four times.
    """
    focus, rng, nu = state.model, state.rng, state.nu
    for size in _log_uniform(rng, 0.1 * min(0.1, float(np.linalg.norm(focus.spread))), 0.3, 5):
        moved = rng.random((100, nu)) < 0.5 / nu
        moved[np.arange(100), rng.integers(nu, size=100)] = True
        x = reflected(focus.centre + size * moved * rng.standard_normal(moved.shape))
        if (values := score(x)).max() > -np.inf:
            break
    return x[values.argmax()]
