"""An output at points that were not evaluated, with a deviation that the run's own errors set.

A fitted Gaussian process is too sure of itself, most of all far from the best point, where a run
has few points. ``docs/benchmarks.md`` says how often the widened band holds the true value.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from paper_repro.driver.problem.space import Space
from paper_repro.driver.record.estimates import CHUNK, Estimate
from paper_repro.method.arrays import Array
from paper_repro.teams.models.mixed_process import MixedProcess, features
from paper_repro.teams.specialists.posterior import LARGEST_VALUE

BOX_POINTS = 1000  # over which the errors are averaged
FALL_OFF = 4  # the power of the distance by which a known point's error fades
SECOND_OPINION = 0.25  # the weight of the second model's variance,
OUTDONE = 2  # which falls once its errors are so many times the first model's
LEAST_SPREAD = 1e-100  # of the values' range; beyond that, squares overflow
HIGHEST = 10  # times the largest value; that model predicts no more


class _OfLogarithm(NamedTuple):
    """A second model, of log(y - origin). It allows for values that soar towards the bounds."""

    estimate: Estimate
    origin: float
    ceiling: float  # of the logarithm
    weight: float

    def doubt_about(self, mean: Array, X: Array) -> Array:
        """The deviation that it adds to another model's mean."""
        logarithm, deviation = self.estimate(X)
        height = np.exp(np.minimum(logarithm, self.ceiling))
        own_deviation = height * np.minimum(deviation, 1)
        return np.sqrt(self.weight) * np.hypot(self.origin + height - mean, own_deviation)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Of values y in which lower is better. It takes the arguments of ``Estimate.of``."""

    space: Space
    X: Array
    y: Array
    noisy: bool
    ranks: Array

    def __call__(self, X: Array) -> tuple[Array, Array]:
        """The mean and the deviation at each point."""
        estimate = self._estimate
        model = estimate.model
        mean, deviation = estimate(X)
        deviation /= estimate.inflation
        if not self.noisy:  # what the process took for noise is roughness of the function itself
            deviation = np.hypot(deviation, np.sqrt(model.noise) * model.sigma[0])

        # Widen it by the errors that the process makes: over the whole box, and near each point.
        chunks = np.array_split(self.space.encode(X), 1 + len(X) // CHUNK)
        squared_errors = model.leave_one_out_errors[:, 0] ** 2
        nearby = np.concatenate([_mean_near(U, model, squared_errors) for U in chunks])
        for_few_points = 1 + (self.space.nu + 2) / len(model.sites)
        deviation *= np.sqrt(np.maximum(1, self._squared_error_in_box + nearby)) * for_few_points

        if self._of_logarithm:
            deviation = np.hypot(deviation, self._of_logarithm.doubt_about(mean, X))
        return mean, deviation

    @cached_property
    def _estimate(self) -> Estimate:
        return Estimate.of(self.space, self.X, self.y, self.noisy, self.ranks)

    @cached_property
    def _squared_error_in_box(self) -> float:
        model = self._estimate.model
        return _mean_in_box(model, model.leave_one_out_errors[:, 0] ** 2)

    @cached_property
    def _of_logarithm(self) -> _OfLogarithm | None:
        y = self.y.clip(-LARGEST_VALUE, LARGEST_VALUE)
        values = y[np.isfinite(y)]
        spread = np.median(values) - values.min()
        if spread <= LEAST_SPREAD * np.ptp(values):
            return None
        logarithms = np.log(y - values.min() + spread)
        estimate = Estimate.of(self.space, self.X, logarithms, self.noisy, self.ranks)

        # How well does each predict a known point from the others?
        first = self._estimate.model
        second = estimate.model
        firsts_misses = first.leave_one_out_misses[:, 0] / spread
        heights = np.exp(second.means_at_sites[:, 0]) / spread
        seconds_misses = heights * np.expm1(-second.leave_one_out_misses[:, 0])
        ratio = _mean_in_box(first, firsts_misses**2) / _mean_in_box(second, seconds_misses**2)

        weight = SECOND_OPINION * min(1, OUTDONE**2 * ratio) ** 2
        ceiling = np.nanmax(logarithms) + np.log(HIGHEST)
        return _OfLogarithm(estimate, values.min() - spread, ceiling, weight)


def _mean_near(U: Array, model: MixedProcess, at_sites: Array) -> Array:
    """At each point, the mean of some values at the model's sites. The nearest count most."""
    distances = cdist(features(U, model.levels), model.sites / model.scales)
    weights = (distances + 1e-9) ** -FALL_OFF
    return weights @ at_sites / weights.sum(axis=1)


def _mean_in_box(model: MixedProcess, at_sites: Array) -> float:
    """Their mean over the box, in which a crowd of sites counts for no more than a lone one."""
    U = np.random.default_rng(0).random((BOX_POINTS, len(model.levels)))
    return float(_mean_near(U, model, at_sites).mean())
