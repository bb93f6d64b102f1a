"""The members that reason with Gaussian processes: their surrogate, measures and search."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri

from paper_repro.method import measures
from paper_repro.method.applied import _regression
from paper_repro.method.applied._regression import Regression
from paper_repro.method.applied._task import Task, around
from paper_repro.method.arrays import Array, Indices, Measure, exactly
from paper_repro.method.quintet.searches import Score
from paper_repro.method.quintet.warps import warped
from paper_repro.method.state import State
from paper_repro.method.surrogate import SAME_POINT

APART = 3  # up to this many limits get a process each; more share one
JOINTLY = 48  # the most pending points that the variance is conditioned on: the latest
QUANTILES = ndtri((np.arange(12) + 0.5) / 12)


@dataclass(frozen=True, eq=False)
class Belief:
    """A process of the objective and of the limits, and the sampled points from the best on."""

    task: Task
    objective: Regression
    limits: list[Regression]
    leaders: Array
    incumbent: float  # infinite while no point is known to be within the limits
    recoveries: tuple[str, ...] = ()

    def mean(self, x: Array) -> Array:
        return self.objective.predict(x)[0][:, 0]

    def log_chance(self, x: Array) -> Array:
        """The log of the probability that each candidate is within all limits."""
        found = (log_ndtr(-np.divide(*model.predict(x))).sum(axis=1) for model in self.limits)
        return sum(found, np.zeros(len(x)))


@dataclass(frozen=True, eq=False)
class Processes:
    """The surrogate: of all points, or only of the ``nearest`` to the best one."""

    task: Task
    nearest: int = 0

    def __call__(self, X: Array, merit: Array) -> Belief:
        task, levels, rows = self.task, self.task.region.levels, np.arange(len(X))
        if self.nearest:
            F = _regression.features(X, levels)[0]
            away = np.linalg.norm(F - F[merit.argmin()], axis=1)
            rows = np.argsort(away, kind="stable")[: self.nearest]
        valid = task.valid[rows]
        y = np.where(valid, task.objective[rows], np.nanmax(task.objective)).clip(-1e150, 1e150)
        y = y + ~valid * (np.ptp(y) == 0)

        def fit(Y: Array, chosen: Indices = rows, steps: int = 20) -> Regression:
            data = X[chosen], Y, levels, task.noisy, merit[chosen]
            return _regression.fits(*data, task.most, steps)[0]

        if not task.noisy:  # a warp would bias the mean of a noisy value
            values, jacobians = warped(y)
            losses = [fit(column[:, None], steps=0).loss for column in values.T] - jacobians
            y = values[:, losses.argmin()]
        excess = task.excess[rows[valid]]
        excess = excess[:, (excess > 0).any(axis=0)]  # a limit that never binds needs no model
        excess = np.arcsinh(excess / (np.median(np.abs(excess), axis=0) + 1e-300))
        groups = [excess] if excess.shape[1] > APART else [column[:, None] for column in excess.T]
        limits = [fit(group, rows[valid]) for group in groups]
        belief = Belief(task, fit(y[:, None]), limits, X[rows], np.inf)
        mean = belief.mean(X[rows])
        within = valid & (belief.log_chance(X[rows]) > -0.7) if task.noisy else task.feasible[rows]
        order = np.lexsort((np.where(within & task.noisy, mean, merit[rows]), ~within))
        incumbent = mean[within].min(initial=np.inf)
        return Belief(task, belief.objective, limits, X[rows[order]], incumbent)


def _positive(log: Array) -> Array:
    """exp, with the far tail compressed so that hopeless candidates still have an order."""
    return np.exp(np.where(log > -500, log, -500 - np.log1p(np.abs(log + 500))))


def likely_gain(state: State) -> Measure:
    """Expected improvement times the chance of meeting the limits; that chance alone at first."""
    belief: Belief = state.model

    def w(x: Array, floor: Array) -> Array:
        if np.isinf(belief.incumbent):
            return _positive(belief.log_chance(x))
        mean, deviation = (part[:, 0].copy() for part in belief.objective.predict(x))
        gain = measures.improvement(belief.incumbent, mean, deviation) / belief.objective.sigma[0]
        if belief.task.noisy:  # one reading says little where the mean is known better than that
            noise = belief.objective.noise * belief.objective.sigma[0] ** 2
            gain *= 1 - np.sqrt(noise / (noise + deviation**2))
        far = -(((mean - belief.incumbent) / deviation) ** 2) / 2
        return _positive(np.where(gain > 1e-250, np.log(gain + 1e-300), far) + belief.log_chance(x))

    return w


def knowledge(state: State) -> Measure:
    """The knowledge gradient: by how much a reading is expected to lower the least mean.

    It prefers points that tell the contenders apart, which may be sampled points again. Where
    no reading would change their order, the expected improvement decides.
    """
    belief: Belief = state.model
    if np.isinf(belief.incumbent):
        return likely_gain(state)
    region, rng = belief.task.region, state.rng
    centres = belief.leaders[(len(belief.leaders) * rng.random(300) ** 3).astype(int)]
    steps = around(region, centres, 0.1 * rng.random((300, 1)), rng)
    rivals = np.vstack([steps, region.sample(rng, 200)])
    rivals = rivals[belief.log_chance(rivals) > -0.7]
    mean, deviation = belief.objective.predict(rivals)
    hopeful = np.argsort(((mean - belief.incumbent) / deviation)[:, 0], kind="stable")[:80]
    rivals = np.vstack([belief.leaders[:1], rivals[hopeful]])
    process, gain = belief.objective, likely_gain(state)
    means, covariance = belief.mean(rivals) / process.sigma[0], process.covariance(rivals)

    def w(x: Array, floor: Array) -> Array:
        shared, variance = covariance(x)
        swing = shared / np.sqrt(variance + process.noise)[:, None]
        lowest = (means + swing * QUANTILES[:, None, None]).min(axis=2).mean(axis=0)
        learnt = np.maximum(means.min() - lowest - 1e-12, 0) * _positive(belief.log_chance(x) / 4)
        return learnt + 1e-3 * gain(x, floor)

    return w


def low_mean(state: State) -> Measure:
    """Larger where the mean is lower, among the points that are likely within the limits."""
    belief: Belief = state.model
    if np.isinf(belief.incumbent):
        return likely_gain(state)
    unit = belief.objective.predict(belief.leaders[:1])[1].item()
    return lambda x, floor: _positive(
        ((belief.incumbent - belief.mean(x)) / unit).clip(max=500)
        + 100 * np.minimum(belief.log_chance(x) + 0.2, 0)
    )


def variance_left(state: State) -> Measure:
    """The share of the objective's variance that the pending points will leave."""
    process, pending = state.model.objective, state.pending[-JOINTLY:]
    if not len(pending):
        return lambda x, floor: np.ones(len(x))
    covariance = process.covariance(pending)
    spectrum, basis = np.linalg.eigh(covariance(pending)[0])
    basis /= np.sqrt(np.abs(spectrum) + process.noise * (1 if state.model.task.noisy else 0.1))

    def d(x: Array, floor: Array) -> Array:
        shared, variance = covariance(x)
        return np.maximum(1 - ((shared @ basis) ** 2).sum(axis=1) / variance, 1e-9)

    return d


@dataclass(frozen=True)
class Climb:
    """The best of allowed candidates, bred for a few rounds: anywhere, or near the best point."""

    anywhere: bool

    def __call__(self, score: Score, state: State) -> Array:
        task, leaders, rng = state.model.task, state.model.leaders, state.rng
        region, gap = task.region, measures.distance(state)

        def scored(U: Array) -> Array:
            if not len(U):
                return np.empty(0)
            return np.where(task.noisy | (exactly(gap, U) > SAME_POINT), score(U), -np.inf)

        if region.every is not None and len(region.every) <= 5000 and self.anywhere:
            U = region.every[rng.permutation(len(region.every))]
            return U[np.concatenate([scored(part) for part in np.array_split(U, 10)]).argmax()]
        ordered = (state.X - leaders[0])[:, region.levels == 0]
        crowd = np.sort(np.linalg.norm(ordered, axis=1))[: 2 * state.nu + 2][-1] / np.sqrt(state.nu)
        radius = 0.2 if self.anywhere or task.noisy else np.clip(2 * crowd, 1e-5, 0.2)
        centres = leaders[rng.integers(min(10 if self.anywhere else 1, len(leaders)), size=150)]
        sizes = radius * np.exp(rng.uniform(-3, 0, (150, 1)))
        starts = [around(region, centres, sizes, rng), region.repair(leaders[:5].clip(0, 1))]
        U = np.vstack([*starts, region.sample(rng, 150 if self.anywhere else 3)])
        values = scored(U)
        for shrunk in radius * 0.5 ** np.arange(1, 6):
            kept = np.argsort(-values, kind="stable")[:8]
            parents = U[kept[rng.integers(len(kept), size=60) // 2]]
            brood = around(region, parents, shrunk * rng.lognormal(-0.5, 0.7, (60, 1)), rng)
            U, values = np.vstack([U[kept], brood]), np.append(values[kept], scored(brood))
        return U[values.argmax()]
