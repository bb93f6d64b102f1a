"""Where each member looks. A search returns the best point that it finds for a score."""

from dataclasses import dataclass

import numpy as np

from paper_repro.method.arrays import Array, reflected
from paper_repro.method.state import State
from paper_repro.teams.bounds.focus import Focus
from paper_repro.teams.models.ellipsoids import Ellipsoid
from paper_repro.teams.models.selection import lowest
from paper_repro.teams.searching import Score
from paper_repro.teams.trust_region import box_around

GENERATIONS = 5
OFFSPRING = 48  # candidates in each generation
PARENTS = OFFSPRING // 4
DRAWS = 100  # candidates of a search that does not evolve them


def anywhere(score: Score, state: State, generations: int = GENERATIONS) -> Array:
    """Evolve random points, and steps of all sizes from the ten best."""
    process = state.model.process
    rng = state.rng
    good = rng.choice(process.X[lowest(process.smoothed, 10)], 128)
    steps = rng.standard_normal(good.shape) * _log_uniform(rng, 0.01, 0.22, len(good))
    uniform = rng.random((64, state.nu))
    return _evolve(score, np.vstack([uniform, reflected(good + steps)]), 0, 1, rng, generations)


@dataclass(frozen=True)
class TrustRegion:
    """Evolve points in a box around the centre, of each of these sizes in turn, in spreads."""

    sizes: tuple[float, ...]
    generations: int = GENERATIONS

    def __call__(self, score: Score, state: State) -> Array:
        focus: Focus = state.model
        rng = state.rng
        size = self.sizes[state.turn % len(self.sizes)]
        half_width = np.minimum(size * focus.spread.diagonal(), focus.reach)
        low, high = box_around(focus.centre, half_width)
        starts = (focus.centre + _first_steps(half_width, rng)).clip(low, high)
        return _evolve(score, starts, low, high, rng, self.generations)


@dataclass(frozen=True)
class SlantedRegion:
    """The same in a box of this size that is stretched and turned as the spread is."""

    size: float
    generations: int = GENERATIONS

    def __call__(self, score: Score, state: State) -> Array:
        focus: Focus = state.model
        region = Ellipsoid(focus.centre, focus.spread).scaled(self.size, longest=focus.reach)

        def in_cube(u: Array) -> Array:
            return region.points(u).clip(0, 1)

        starts = _first_steps(np.ones(state.nu), state.rng).clip(-1, 1)
        best = _evolve(lambda u: score(in_cube(u)), starts, -1, 1, state.rng, self.generations)
        return in_cube(best)


def _first_steps(half_width: Array, rng: np.random.Generator) -> Array:
    """Random steps from the centre of a box, short and long."""
    directions = half_width * rng.standard_normal((96, len(half_width)))
    return directions * _log_uniform(rng, 0.11, 0.67, len(directions))


def draws(score: Score, state: State) -> Array:
    """The best of some normal draws. Evolving them would only find the model's errors."""
    focus: Focus = state.model
    steps = state.rng.standard_normal((DRAWS, state.nu)) @ focus.spread
    x = reflected(focus.centre + steps)
    return x[score(x).argmax()]


def coordinates(score: Score, state: State) -> Array:
    """The best of some steps along one or a few variables, all of one random size.

    That is the idea of DYCORS (Regis and Shoemaker 2013). If the score rules them all out with
    -inf, another size is drawn, up to four times.
    """
    focus: Focus = state.model
    rng = state.rng
    smallest = 0.1 * min(0.1, float(np.linalg.norm(focus.spread)))
    for size in _log_uniform(rng, smallest, 0.3, 5):
        moved = rng.random((DRAWS, state.nu)) < 0.5 / state.nu
        moved[np.arange(DRAWS), rng.integers(state.nu, size=DRAWS)] = True  # at least one
        x = reflected(focus.centre + size * moved * rng.standard_normal(moved.shape))
        values = score(x)
        if values.max() > -np.inf:
            break
    return x[values.argmax()]


def _evolve(
    score: Score,
    x: Array,
    low: Array | float,
    high: Array | float,
    rng: np.random.Generator,
    generations: int,
) -> Array:
    """Differential evolution (Storn and Price 1997) from the best of x, within a box."""
    nu = x.shape[1]
    values = score(x)
    for _ in range(generations):
        kept = lowest(-values, PARENTS)
        parents = x[kept]

        # One of the best third, moved along the difference between two parents.
        base, head, tail = rng.integers(len(parents), size=(3, OFFSPRING))
        lengths = rng.uniform(0.1, 0.9, (OFFSPRING, 1))
        offspring = parents[base // 3] + lengths * (parents[head] - parents[tail])

        # A little noise lets them leave the space that the parents span.
        to_second_nearest = np.sort(np.linalg.norm(parents - parents[0], axis=1))[2]
        noise = 0.3 * to_second_nearest / np.sqrt(nu) * rng.standard_normal(offspring.shape)
        offspring += noise * rng.lognormal(0, 0.7, (OFFSPRING, 1))

        offspring = offspring.clip(low, high)
        x = np.vstack([parents, offspring])
        values = np.append(values[kept], score(offspring))
    return x[values.argmax()]


def _log_uniform(rng: np.random.Generator, low: float, high: float, count: int) -> Array:
    """A column of sizes, spread evenly over the orders of magnitude."""
    return np.exp(rng.uniform(np.log(low), np.log(high), (count, 1)))
