"""What a history says of the goal: which point is best, and what to expect at others."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from paper_repro.driver import _threads
from paper_repro.driver.goal import Goal
from paper_repro.driver.space import Space
from paper_repro.method.applied import _regression
from paper_repro.method.applied._task import merit
from paper_repro.method.arrays import Array, Mask

SITES, CHUNK = 500, 2000
JOSTLE = 0.5  # of the noise


@dataclass(frozen=True, eq=False)
class Estimate:
    """A Gaussian process of one output, in the user's units.

    A fitted process is too sure of itself. So its deviation is widened where the runner-up
    disagrees, where it predicts each point from the others worse than it says, and on few points.
    """

    space: Space
    model: _regression.Regression
    runner_up: _regression.Regression
    caution: float

    @classmethod
    def of(cls, space: Space, X: Array, y: Array, noisy: bool, order: Array) -> "Estimate":
        if not (valid := np.isfinite(y)).any():
            raise ValueError("there is nothing to predict from: no evaluation has succeeded")
        data = space.encode(X[valid]), y[valid, None].clip(-1e150, 1e150), space._levels
        with _threads.one_blas_thread():
            found = _regression.fits(*data, noisy, order[valid], SITES, 40)
        surprise = max(1.0, float(np.sqrt(np.mean(found[0].surprise ** 2))))
        return cls(
            space, found[0], found[-1], surprise * (1 + (space.nu + 2) / len(found[0].sites))
        )

    def __call__(self, X: Array) -> tuple[Array, Array]:
        chunks = np.array_split(self.space.encode(X), 1 + len(X) // CHUNK)
        (mean, own), (other_mean, other) = (
            np.concatenate([model.predict(U) for U in chunks], axis=1)[..., 0]
            for model in (self.model, self.runner_up)
        )
        share = expit((self.model.loss - self.runner_up.loss) / 4)
        variance = (1 - share) * own**2 + share * (other**2 + (other_mean - mean) ** 2)
        return mean, self.caution * np.sqrt(variance)


class Best(NamedTuple):
    """A row of the history, its value with the standard deviation, and whether it is feasible."""

    row: int
    value: float
    deviation: float
    feasible: bool


def best(space: Space, goal: Goal, X: Array, y: Array, excess: Array, among: Mask) -> Best:
    """The best of some rows; with noise, by the estimates of the goal and of the limits."""
    order, valid = merit(goal._sign * y, excess) if goal.limits else goal._sign * y, np.isfinite(y)
    if not goal.noisy:
        row = int(np.nanargmin(np.where(among, order, np.nan)))
        return Best(row, float(y[row]), 0.0, bool((excess[row] <= 0).all()))
    estimate = Estimate.of(space, X, y, True, order)
    columns = np.where(valid[:, None], excess, np.nan).T
    excess = np.reshape(
        [Estimate.of(space, X, c, True, order)(X)[0] for c in columns], columns.shape
    ).T
    mean, deviation = estimate(X)
    score = goal._sign * mean + deviation  # the mean alone would favour a lucky, lonely reading
    order = np.where(among, merit(np.where(valid, score, np.nan), excess), np.nan)
    row, within = int(np.nanargmin(order)), np.asarray((excess <= 0).all(axis=1))
    rivals = np.argsort(order)[:CHUNK]
    rivals = rivals[np.isfinite(order[rivals]) & (within[rivals] | (rivals == row))]
    value = mean[row] + goal._sign * _luck(estimate, X[rivals], score[rivals])
    return Best(row, float(value), float(deviation[row]), bool(within[row]))


def _luck(estimate: Estimate, X: Array, score: Array) -> float:
    """By how much the winner among these points is expected to look better than it is.

    That is the covariance of the noise with the choice. We add a little more noise, see who wins
    then, and measure how much of that noise the winner got.
    """
    half = estimate.model.wobble(estimate.space.encode(X), np.random.default_rng(0), 200)
    wobble = np.hstack([half, -half])
    winners = (score[:, None] + JOSTLE * wobble).argmin(axis=0)
    return float(-wobble[winners, np.arange(len(winners))].mean() / JOSTLE)
