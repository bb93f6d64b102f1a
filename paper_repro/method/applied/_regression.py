"""A Gaussian process that knows of categories and replicates, for one or several outputs.

Two levels of a category are at distance 1 whichever they are. Replicates are merged into their
mean, which has less noise, and their scatter tells the likelihood how much noise there is. The
outputs of one fit share the length scales and the share of noise.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from paper_repro.method.arrays import Array, Indices
from paper_repro.method.long_runs import _shortlist
from paper_repro.method.quintet.process import UNFACTORED, Kernel, gaussian, matern
from paper_repro.method.surrogate import standardise

COMMON, OWN, NOISE = 1.5, 0.8, 3.0  # prior deviations of the logs: all scales, each scale, noise
LEAST_NOISE = 1e-9


def features(U: Array, levels: Indices) -> tuple[Array, Indices]:
    """Points with a column for each level of a category; and the axis behind each column."""
    owner = np.repeat(np.arange(len(levels)), np.maximum(levels, 1))
    level = np.arange(len(owner)) - np.searchsorted(owner, owner)
    chosen = np.minimum(np.floor(U * levels), levels - 1)[:, owner] == level
    return np.where(levels[owner] > 0, chosen * 0.5**0.5, U[:, owner]), owner


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted process. R = CC' includes the noise; the outputs are columns."""

    levels: Indices
    scales: Array
    sites: Array  # scaled features
    kernel: Kernel
    noise: float  # the variance of one reading, as a share of the signal's
    counts: Array  # the readings at each site
    inverse: Array  # C^-1
    weights: Array
    level: Array
    sigma: Array
    loss: float

    def _place(self, U: Array) -> Array:
        return features(U, self.levels)[0] * self.scales

    def _prior(self, a: Array, b: Array) -> Array:
        return self.kernel(cdist(a, b, "sqeuclidean"))[0]

    def predict(self, U: Array) -> tuple[Array, Array]:
        """The mean and the deviation of each output, without the noise of a reading."""
        r = self._prior(self._place(U), self.sites)
        left = np.maximum(1 - ((r @ self.inverse.T) ** 2).sum(axis=1), 1e-14)
        return self.level + r @ self.weights, np.outer(np.sqrt(left), self.sigma)

    def covariance(self, V: Array) -> Callable[[Array], tuple[Array, Array]]:
        """For candidates: their covariances with V and their variances, as shares of sigma^2."""
        fixed = self._place(V)
        W = self._prior(fixed, self.sites) @ self.inverse.T

        def of(U: Array) -> tuple[Array, Array]:
            own = self._place(U)
            w = self._prior(own, self.sites) @ self.inverse.T
            return self._prior(own, fixed) - w @ W.T, np.maximum(1 - (w**2).sum(axis=1), 1e-12)

        return of

    def wobble(self, U: Array, rng: np.random.Generator, draws: int) -> Array:
        """Draws of what the readings' noise adds to the first output's mean: (points, draws)."""
        noise = (
            rng.standard_normal((len(self.sites), draws))
            * np.sqrt(self.noise / self.counts)[:, None]
        )
        return (
            self._prior(self._place(U), self.sites)
            @ self.inverse.T
            @ (self.inverse @ noise)
            * self.sigma[0]
        )

    @property
    def surprise(self) -> Array:
        """For each site and output, the error of predicting it from the others, in deviations."""
        return self.weights / self.sigma / np.sqrt((self.inverse**2).sum(axis=0))[:, None]


@dataclass(frozen=True, eq=False)
class _Likelihood:
    levels: Indices
    sites: Array
    owner: Indices
    counts: Array
    means: Array
    scatter: Array  # the sum of squares within the sites, for each output
    usual_noise: float

    def __call__(self, p: Array, kernel: Kernel) -> tuple[Regression, Array] | None:
        """The fit at p = (all scales, noise, each scale) in prior deviations, and the gradient."""
        usual = np.where(self.levels > 0, 0.7, 2.5 / np.sqrt(len(self.levels)))
        scales = (usual * np.exp(COMMON * p[0] + OWN * p[2:]))[self.owner]
        Z, free = self.sites * scales, self.usual_noise * np.exp(NOISE * p[1])
        R, slopes = kernel(cdist(Z, Z, "sqeuclidean"))
        noise, (n, m), total = free + LEAST_NOISE, self.means.shape, self.counts.sum()
        np.fill_diagonal(R, 1 + noise / self.counts)
        factor, failed = dpotrf(R.T, lower=True, overwrite_a=True)
        if failed:
            return None
        volume = np.log(factor.diagonal()).sum() + (total - n) / 2 * np.log(noise)
        inverse = dtrtri(factor, lower=True, overwrite_c=True)[0]
        ones, whitened = inverse.sum(axis=1), inverse @ self.means
        level = ones @ whitened / (ones @ ones)
        residuals = whitened - np.outer(ones, level)
        variance = np.maximum(((residuals**2).sum(axis=0) + self.scatter / noise) / total, 1e-20)
        weights = inverse.T @ residuals
        loss = total / 2 * np.log(variance).mean() + volume + p @ p / 2

        M = (weights / variance) @ weights.T / m - inverse.T @ inverse  # d loss = -tr(M dR) / 2
        by_noise = (total - n - (self.scatter / variance).mean() / noise) / noise
        by_noise = (by_noise - M.diagonal() @ (1 / self.counts)) * free / 2
        M *= slopes
        by_scale = np.bincount(self.owner, (Z * (M.sum(axis=1)[:, None] * Z - M @ Z)).sum(axis=0))
        gradient = p + np.concatenate([[COMMON * by_scale.sum(), NOISE * by_noise], OWN * by_scale])
        parts = scales, Z, kernel, noise, self.counts, inverse, weights, level, np.sqrt(variance)
        return Regression(self.levels, *parts, loss), gradient

    def maximise(self, kernel: Kernel, steps: int) -> Regression | None:
        seen: list[Regression] = []

        def loss(p: Array) -> tuple[float, Array]:
            if (found := self(p, kernel)) is None:
                return UNFACTORED, np.zeros(len(p))
            seen[:] = [min([*seen, found[0]], key=lambda each: each.loss)]
            return found[0].loss, found[1]

        start = np.zeros(len(self.levels) + 2)
        if not steps:
            loss(start)
            return seen[0] if seen else None
        options = {"maxfun": steps, "maxiter": steps, "ftol": 1e-4}
        minimize(
            loss, start, jac=True, method="L-BFGS-B", bounds=[(-4, 4)] * len(start), options=options
        )
        return seen[0] if seen else None


def fits(
    U: Array, Y: Array, levels: Indices, noisy: bool, merit: Array, most: int = 300, steps: int = 20
) -> list[Regression]:
    """A rough and a smooth process, the likelier first, on at most ``most`` sites.

    Where there are more, those of low ``merit`` are preferred.
    """
    centre, unit = standardise(Y)
    Y = (Y - centre) / unit
    distinct, site, counts = np.unique(U.round(7), axis=0, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(site, column) for column in Y.T]) / counts[:, None]
    kept = _shortlist(np.bincount(site, merit) / counts, most)
    scatter = ((Y - means[site])[np.isin(site, kept)] ** 2).sum(axis=0)
    readings = counts[kept].astype(float) if noisy else np.ones(len(kept))
    sites, owner = features(distinct[kept], levels)
    usual = 0.03 if noisy else 1e-4
    likelihood = _Likelihood(levels, sites, owner, readings, means[kept], scatter * noisy, usual)
    found = filter(None, (likelihood.maximise(kernel, steps) for kernel in (matern, gaussian)))
    return [
        replace(m, weights=m.weights * unit, level=centre + m.level * unit, sigma=m.sigma * unit)
        for m in sorted(found, key=lambda each: each.loss)
    ]
