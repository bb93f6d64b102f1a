"""The quadratic around a basin's best point, and the two members' searches that build on it.

A trust-region method such as NEWUOA or COBYQA keeps a radius and a set of points from step to
step. Here both are read from the history, so the model also learns from other members' points.
The region is an ellipsoid like the model's contours, and so follows a narrow valley.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from paper_repro.method.arrays import Array, Measure, exactly
from paper_repro.method.criteria import Criterion, MeasureOf
from paper_repro.method.state import State
from paper_repro.method.surrogate import merge_duplicates
from paper_repro.teams.bounds.basins import Ending, open_basin
from paper_repro.teams.bounds.focus import Focus
from paper_repro.teams.bounds.plateaus import off_plateau
from paper_repro.teams.models.ellipsoids import Ellipsoid, shaped_like
from paper_repro.teams.models.process import fit_within
from paper_repro.teams.models.quadratic import Quadratic, Regression
from paper_repro.teams.models.selection import Selective, lowest
from paper_repro.teams.models.warps import STEEPEST
from paper_repro.teams.trust_region import crowd_radius

POLISHED = Ending(close_to_best=2e-7, on_plateau=True)  # about as close as two picks can be
ROUNDS = 3  # of fitting, each in the contours of the one before
NOISE_LEVELS = (1e-4, 1e-2, 0.1, 0.4)  # from an exact quadratic to a rough likeness
LONGEST_AXIS = 0.4  # of the trust region, in sides of the box

# In radii of the trust region:
LEAST_NOVELTY = 0.02  # a step that ends nearer to a known point would tell nothing
PROBE_LENGTHS = (0.4, 0.9)  # the least and the most
PROBES = 20  # candidates for a pick that improves the model


@dataclass(frozen=True, eq=False)
class Bowl:
    """A quadratic within its trust region, and the basin that it was fitted to."""

    quadratic: Quadratic
    X: Array  # the basin's points, from the best on
    y: Array
    gap: float  # from the best of them to a better point of another basin
    known: Array  # the coordinates of the nearest sampled points, of any basin
    most: int  # points that a model may have
    recoveries: tuple[str, ...]

    def mean(self, x: Array) -> Array:
        """The rise over the best value, in typical rises near the best point."""
        return self.quadratic.mean(x)

    @cached_property
    def lowest_point(self) -> Array:
        """The end of the trust-region step."""
        return self.quadratic.lowest_point()

    @cached_property
    def valley(self) -> Focus:
        """A Gaussian process in the region's coordinates. It can follow a valley that bends."""
        nu = self.X.shape[1]
        distances = self.quadratic.region.distances(self.X)
        region = self.quadratic.region.scaled(crowd_radius(distances, 3 * nu // 2 + 2))
        nearest = lowest(distances, min(20 + 6 * nu, self.most))
        process = fit_within(region, self.X[nearest], self.y[nearest])
        return Focus.in_basin(process, region.centre, region.axes / np.sqrt(nu), self.gap)


@dataclass(frozen=True)
class LocalQuadratic(Selective):
    """Fits a quadratic to the open basin's points near its best: two for each coefficient."""

    def __call__(self, X: Array, y: Array) -> Bowl:
        X, y, merged = merge_duplicates(X, y)  # or they would shrink the trust region to nothing
        nu = X.shape[1]
        coefficients = (nu + 1) * (nu + 2) // 2
        basin = open_basin(X, y, ending=POLISHED)
        points = X[basin.rows]
        values = y[basin.rows]

        # Which points are near depends on the shape, so shape and fit improve each other in turn.
        lowest_points = points[: min(max(coefficients, 3 * nu) + 1, self.most)]
        shape = shaped_like(lowest_points, centre=points[0])
        for _ in range(ROUNDS):
            regression = _regression(shape, points, values, min(2 * coefficients + 4, self.most))
            shape = regression.contour()

        # The model is trusted as far as the nu + 1 nearest neighbours, which settle its slope.
        region = shape.scaled(crowd_radius(shape.distances(points), nu + 2), LONGEST_AXIS)
        known = region.coordinates(X[lowest(region.distances(X), self.most)])
        quadratic = regression.quadratic.within(region)
        return Bowl(quadratic, points, values, basin.gap, known, self.most, merged)


def _regression(shape: Ellipsoid, X: Array, y: Array, count: int) -> Regression:
    """The fit to the ``count`` points nearest to the first, which is the lowest."""
    nu = X.shape[1]
    distances = shape.distances(X)
    nearest = lowest(distances, count)

    # The closest few set the units of length and of value.
    closest = nearest[: 3 * nu // 2 + 3]
    region = shape.scaled(distances[closest[-1]])
    rises = y[nearest] - y[0]
    typical_rise = float(np.median(rises[: len(closest)]) or rises.max() or 1)
    rises = np.minimum(rises, typical_rise * STEEPEST**0.5) / typical_rise

    # f is no quadratic. The error is taken to grow with the value, which makes a failure count
    # for little, and with the cube of the distance, as the next term of Taylor's series does.
    scatter = 1e-6 + rises**2 + 0.3 * region.distances(X[nearest]) ** 6
    return Regression(region, X[nearest], rises, scatter, NOISE_LEVELS)


def novelty(state: State) -> Measure:
    """The distance (8), in radii of the trust region. It is discounted on a plateau."""
    bowl: Bowl = state.model
    region = bowl.quadratic.region
    taken = np.vstack([bowl.known, region.coordinates(state.pending)])
    discount = off_plateau(state.X, state.y)
    return lambda x, floor: cdist(region.coordinates(x), taken).min(axis=1) * discount(x)


def step_or_probe(exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
    """The model's lowest point. If that is taken, a point beside the step that improves the model.

    So a member's first pick in a cycle descends, and its others are Powell's geometry steps.
    """
    bowl: Bowl = state.model
    region = bowl.quadratic.region
    d = exploration(state)
    if exactly(d, bowl.lowest_point)[0] > LEAST_NOVELTY:
        return bowl.lowest_point

    # Random directions from the step's middle. A short step says that the search is closing in.
    middle = (region.centre + bowl.lowest_point) / 2
    length = np.clip(2 * region.distances(bowl.lowest_point[None])[0], *PROBE_LENGTHS)
    directions = state.rng.standard_normal((PROBES, state.nu))
    directions *= length / np.linalg.norm(directions, axis=1, keepdims=True)
    offsets = (middle + directions @ region.axes).clip(0, 1) - middle

    # Clipping to the box may have led out of a narrow region, so draw such a probe back in.
    clipped_lengths = region.distances(region.centre + offsets)
    probes = middle + offsets * (length / np.maximum(clipped_lengths, length))[:, None]
    return probes[exactly(d, probes).argmax()]


@dataclass(frozen=True)
class InValley:
    """A criterion that takes a bowl's Gaussian process for the model."""

    criterion: Criterion

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        bowl: Bowl = state.model
        return self.criterion(exploitation, exploration, replace(state, model=bowl.valley))
