"""The surrogate of the members that reason with Gaussian processes: of f, and of each limit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from paper_repro.method.arrays import Array, Indices, Mask
from paper_repro.teams.models.mixed_process import MixedProcess, features, fit_both_kernels
from paper_repro.teams.models.selection import lowest
from paper_repro.teams.models.warps import warped
from paper_repro.teams.specialists.observations import Observations

SEPARATE_LIMITS = 3  # up to this many limits get a process each; more share one
LOG_EVEN_CHANCE = -0.7  # about log(1/2)
LARGEST_VALUE = 1e150  # its square is finite


@dataclass(frozen=True, eq=False)
class Posterior:
    """What the observations say of the objective and of the limits."""

    observed: Observations
    objective: MixedProcess
    limits: list[MixedProcess]
    best_first: Array  # the sampled points
    incumbent: float = np.inf  # the least mean at a feasible point; infinite while there is none
    recoveries: tuple[str, ...] = ()

    def mean(self, x: Array) -> Array:
        """The objective's mean at each candidate."""
        means, _ = self.objective.predict(x)
        return means[:, 0]

    def log_chance_feasible(self, x: Array) -> Array:
        """The log of the probability that each candidate is within all limits."""
        total = np.zeros(len(x))
        for process in self.limits:
            excess, deviation = process.predict(x)
            total += log_ndtr(-(excess / deviation)).sum(axis=1)
        return total

    def likely_feasible(self, x: Array) -> Mask:
        """The candidates that are within all limits more likely than not."""
        return self.log_chance_feasible(x) > LOG_EVEN_CHANCE


@dataclass(frozen=True, eq=False)
class Processes:
    """Fits a ``Posterior`` to all points, or only to the ``nearest`` to the best one.

    The values that the team hands it are ``feasibility_ranks``; the outputs are ``observed``.
    """

    observed: Observations
    nearest: int = 0

    def __call__(self, X: Array, ranks: Array) -> Posterior:
        observed = self.observed
        rows = self._rows(X, ranks)
        succeeded = observed.succeeded[rows]
        objective = self._fit_objective(X, ranks, rows)
        limits = self._fit_limits(X, ranks, rows[succeeded])
        posterior = Posterior(observed, objective, limits, X[rows])

        # Without noise the readings say which points are feasible and best. With it, the models do.
        mean = posterior.mean(X[rows])
        if observed.noisy:
            feasible = succeeded & posterior.likely_feasible(X[rows])
            values = np.where(feasible, mean, ranks[rows])
        else:
            feasible = observed.feasible[rows]
            values = ranks[rows]
        order = _best_first(values, feasible)
        incumbent = mean[feasible].min(initial=np.inf)
        return replace(posterior, best_first=X[rows[order]], incumbent=incumbent)

    def _rows(self, X: Array, ranks: Array) -> Indices:
        if not self.nearest:
            return np.arange(len(X))
        F = features(X, self.observed.domain.levels)
        return lowest(np.linalg.norm(F - F[ranks.argmin()], axis=1), self.nearest)

    def _fit_objective(self, X: Array, ranks: Array, rows: Indices) -> MixedProcess:
        # A failure counts as the worst value. If all values are equal, it must be worse than that.
        observed = self.observed
        succeeded = observed.succeeded[rows]
        y = np.where(succeeded, observed.objective[rows], np.nanmax(observed.objective))
        y = y.clip(-LARGEST_VALUE, LARGEST_VALUE)
        if np.ptp(y) == 0:
            y = np.where(succeeded, y, y + 1)

        # Take the warp that is likeliest at the usual parameters. One would bias a noisy mean.
        if not observed.noisy:
            values, log_jacobians = warped(y)
            fits = [self._fit(X[rows], warp[:, None], ranks[rows], steps=0) for warp in values.T]
            losses = np.array([fit.loss for fit in fits]) - log_jacobians
            y = values[:, losses.argmin()]
        return self._fit(X[rows], y[:, None], ranks[rows])

    def _fit_limits(self, X: Array, ranks: Array, rows: Indices) -> list[MixedProcess]:
        # A limit that has never been broken needs no model. arcsinh tames a huge excess.
        excess = self.observed.excess[rows]
        excess = excess[:, (excess > 0).any(axis=0)]
        typical = np.median(np.abs(excess), axis=0) + 1e-300
        excess = np.arcsinh(excess / typical)
        if excess.shape[1] > SEPARATE_LIMITS:
            return [self._fit(X[rows], excess, ranks[rows])]
        return [self._fit(X[rows], column[:, None], ranks[rows]) for column in excess.T]

    def _fit(self, X: Array, Y: Array, ranks: Array, steps: int = 20) -> MixedProcess:
        observed = self.observed
        levels = observed.domain.levels
        return fit_both_kernels(X, Y, levels, observed.noisy, ranks, observed.most, steps)[0]


def _best_first(values: Array, feasible: Mask) -> Indices:
    """The feasible rows from the lowest value on, and then the others."""
    return np.lexsort((values, ~feasible))
