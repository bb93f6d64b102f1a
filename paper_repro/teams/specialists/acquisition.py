"""The measures of the members whose model is a ``Posterior``."""

import numpy as np
from scipy.special import ndtri

from paper_repro.method import measures
from paper_repro.method.arrays import Array, Measure
from paper_repro.method.state import State
from paper_repro.teams.models.likelihood import LEAST_SHARE, MOST_PENDING
from paper_repro.teams.models.selection import lowest
from paper_repro.teams.specialists.evolution import mutate
from paper_repro.teams.specialists.posterior import Posterior

QUANTILES = ndtri((np.arange(12) + 0.5) / 12)  # equally likely values of a standard normal
LOG_RANGE = 500  # exp is far from overflow and underflow within this
CONTENDERS = 80
LOG_SAFE_CHANCE = -0.2  # of meeting the limits: about 80 %


def feasible_improvement(state: State) -> Measure:
    """Expected improvement times the chance of meeting the limits (Schonlau et al. 1998).

    While no point is feasible, it is that chance alone. With noise of variance t^2, it is also
    multiplied by 1 - t / sqrt(t^2 + deviation^2) (Huang et al. 2006).
    """
    posterior: Posterior = state.model
    process = posterior.objective
    if np.isinf(posterior.incumbent):
        return lambda x, floor: _ordered_exp(posterior.log_chance_feasible(x))

    def w(x: Array, floor: Array) -> Array:
        means, deviations = process.predict(x)
        mean = means[:, 0].copy()
        deviation = deviations[:, 0].copy()
        gain = measures.improvement(posterior.incumbent, mean, deviation) / process.sigma[0]
        if posterior.observed.noisy:
            # One reading says little where the mean is known better than that.
            noise = process.noise * process.sigma[0] ** 2
            gain *= 1 - np.sqrt(noise / (noise + deviation**2))

        # Where the gain underflows, the leading term of its logarithm still orders the candidates.
        leading_term = -(((mean - posterior.incumbent) / deviation) ** 2) / 2
        log_gain = np.where(gain > 1e-250, np.log(gain + 1e-300), leading_term)
        return _ordered_exp(log_gain + posterior.log_chance_feasible(x))

    return w


def knowledge_gradient(state: State) -> Measure:
    """By how much a reading is expected to lower the least mean (Frazier et al. 2009).

    A reading at x moves the mean at a contender c by Z Cov(x, c) / sqrt(Var(x) + noise), with Z
    standard normal. So the measure prefers points that tell the contenders apart, which may be
    sampled points again. Where no reading would change their order, the improvement decides.
    """
    posterior: Posterior = state.model
    improvement = feasible_improvement(state)
    if np.isinf(posterior.incumbent):
        return improvement
    process = posterior.objective
    contenders = _contenders(posterior, state.rng)
    means = posterior.mean(contenders) / process.sigma[0]
    covariance_with_contenders = process.covariance_with(contenders)

    def w(x: Array, floor: Array) -> Array:
        covariance, variance = covariance_with_contenders(x)
        shift = covariance / np.sqrt(variance + process.noise)[:, None]
        means_after = means + shift * QUANTILES[:, None, None]  # (Z, candidate, contender)
        expected_least = means_after.min(axis=2).mean(axis=0)
        gain = np.maximum(means.min() - expected_least - 1e-12, 0)
        # A reading just beyond a limit informs too, so its chance counts only by the fourth root.
        discount = _ordered_exp(posterior.log_chance_feasible(x) / 4)
        return gain * discount + 1e-3 * improvement(x, floor)

    return w


def _contenders(posterior: Posterior, rng: np.random.Generator) -> Array:
    """The best sampled point, and the likely feasible candidates that may most easily beat it."""
    domain = posterior.observed.domain
    ranks = (len(posterior.best_first) * rng.random(300) ** 3).astype(int)  # mostly low ones
    radii = 0.1 * rng.random((len(ranks), 1))
    near_good_points = mutate(domain, posterior.best_first[ranks], radii, rng)
    candidates = np.vstack([near_good_points, domain.sample(rng, 200)])
    candidates = candidates[posterior.likely_feasible(candidates)]

    mean, deviation = posterior.objective.predict(candidates)
    deviations_behind = ((mean - posterior.incumbent) / deviation)[:, 0]
    return np.vstack([posterior.best_first[:1], candidates[lowest(deviations_behind, CONTENDERS)]])


def low_mean(state: State) -> Measure:
    """Larger where the mean is lower, among the points that are safely within the limits."""
    posterior: Posterior = state.model
    if np.isinf(posterior.incumbent):
        return feasible_improvement(state)
    _, deviation_at_best = posterior.objective.predict(posterior.best_first[:1])

    def w(x: Array, floor: Array) -> Array:
        lead = (posterior.incumbent - posterior.mean(x)) / deviation_at_best.item()
        penalty = 100 * np.minimum(posterior.log_chance_feasible(x) - LOG_SAFE_CHANCE, 0)
        return _ordered_exp(lead.clip(max=LOG_RANGE) + penalty)

    return w


def variance_left(state: State) -> Measure:
    """The share of the objective's variance that the latest pending points will leave.

    With K the posterior covariance, that is 1 - K(x, P) (K(P, P) + noise)^-1 K(P, x) / K(x, x).
    """
    posterior: Posterior = state.model
    pending = state.pending[-MOST_PENDING:]
    if not len(pending):
        return lambda x, floor: np.ones(len(x))
    process = posterior.objective
    covariance_with_pending = process.covariance_with(pending)
    among_pending, _ = covariance_with_pending(pending)
    spectrum, basis = np.linalg.eigh(among_pending)
    # What the fit takes for noise in an exact function would be the same a second time.
    noise = process.noise * (1 if posterior.observed.noisy else 0.1)
    inverse_root = basis / np.sqrt(np.abs(spectrum) + noise)

    def d(x: Array, floor: Array) -> Array:
        covariance, variance = covariance_with_pending(x)
        explained = ((covariance @ inverse_root) ** 2).sum(axis=1)
        return np.maximum(1 - explained / variance, LEAST_SHARE)

    return d


def _ordered_exp(log: Array) -> Array:
    """exp, with the far tail compressed so that hopeless candidates still have an order."""
    compressed = -LOG_RANGE - np.log1p(np.abs(log + LOG_RANGE))
    return np.exp(np.where(log > -LOG_RANGE, log, compressed))
