"""The bounds team's Gaussian process, which learns its metric, nugget and a warp of the values.

The correlation is k(|(x - z) A|^2), with a nugget g that absorbs ripples too fine to model.
The constant mean, the variance and the warp are concentrated out of the likelihood. A few
L-BFGS steps fit the rest, p = (log scale, log sqrt g, a stretch for each variable, shears),
under normal priors. Every fit starts afresh, so it depends on its points alone.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds
from scipy.spatial.distance import cdist

from paper_repro.method.arrays import Array
from paper_repro.method.surrogate import merge_duplicates
from paper_repro.teams.models.ellipsoids import Ellipsoid
from paper_repro.teams.models.likelihood import (
    LEAST_SHARE,
    Kernel,
    gaussian,
    gradient_by_sites,
    likeliest,
    matern,
    whiten,
)
from paper_repro.teams.models.warps import warped

LEAST_NUGGET = 1e-10
NOISE_PRIOR = np.log(1e-3) / 2, 4.0  # the mean and deviation of log sqrt g
STRETCH = 0.35  # the prior deviation of the log of a variable's own scale
ROUGH_SCALE_PRIOR = 1.4  # the prior deviation of the log scale, with Matérn's correlation
SMOOTH_SCALE_PRIOR = 3.2  # and with the Gaussian one
NOISY_START = (0.0, np.log(0.1))  # (log scale, log sqrt g)
EXACT_START = (-1.0, -8.0)
FEW = 60  # up to this many points, a smooth model of the plain values is tried as well


def fit(X: Array, y: Array, shear: float = 0.0, plain: bool = False, few: int = FEW) -> "Process":
    """The likelier of a Matérn process of warped values and, on ``few`` points, a smooth one.

    With ``plain`` it is the smooth one, whose values are not warped.
    """
    X, y, merged = merge_duplicates(X, y)
    origin = X.mean(axis=0)
    size = np.linalg.norm(X - origin) / np.sqrt(len(X)) or 1.0
    sites = (X - origin) / size
    values, log_jacobians = warped(y)

    fits: dict[Kernel, Solved] = {}
    if not plain:
        rough = Likelihood(sites, values, log_jacobians, matern, ROUGH_SCALE_PRIOR, shear)
        fits[matern] = rough.maximise([NOISY_START], steps=20 if shear else 12)
    if plain or len(X) <= few:
        unwarped = values[:, :1]
        smooth = Likelihood(sites, unwarped, log_jacobians[:1], gaussian, SMOOTH_SCALE_PRIOR, shear)
        fits[gaussian] = smooth.maximise([NOISY_START, EXACT_START], steps=20)
    kernel = min(fits, key=lambda each: fits[each].loss)
    return Process(X, origin, fits[kernel].metric / size, kernel, fits[kernel], merged)


def fit_within(region: Ellipsoid, X: Array, y: Array) -> "Process":
    """A Matérn process whose metric starts from a region's shape, and so needs no shears."""
    process = fit(region.coordinates(X), y, few=0)
    return replace(
        process,
        X=region.points(process.X),
        origin=region.points(process.origin),
        metric=region.inverse @ process.metric,
    )


class Solved(NamedTuple):
    """What follows from p, for the likeliest warp. R = CC' includes the nugget."""

    loss: float  # minus the log posterior density, up to a constant
    gradient: Array
    metric: Array  # A
    nugget: float
    inverse_factor: Array  # C^-1
    values: Array  # warped and standardised
    level: float
    weights: Array  # R^-1 (values - level)
    variance: float


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The posterior density of p, for centred sites of unit size."""

    sites: Array
    values: Array  # a column for each warp
    log_jacobians: Array
    kernel: Kernel
    scale_prior: float  # the deviation of the log scale
    shear: float  # the prior deviation of A's entries below the diagonal

    def solve(self, p: Array) -> Solved | None:
        """The fit at p; None if R cannot be factored."""
        n, nu = self.sites.shape

        # From p to the metric A, and to the correlations R.
        lengths = np.exp(p[0] + STRETCH * p[2 : 2 + nu])
        noise = np.exp(2 * p[1])
        below_diagonal = np.tri(nu, k=-1, dtype=bool)
        A = np.eye(nu)
        if self.shear:
            A[below_diagonal] = self.shear * p[2 + nu :]
        A *= lengths[:, None]
        scaled = self.sites @ A
        R, slopes = self.kernel(cdist(scaled, scaled, "sqeuclidean"))
        np.fill_diagonal(R, 1 + noise + LEAST_NUGGET)

        # One factorisation serves every warp. Take the likeliest.
        whitened = whiten(R, self.values)
        if whitened is None:
            return None
        inverse = whitened.inverse_factor
        variances = np.maximum((whitened.residuals**2).mean(axis=0), 1e-100)
        losses = n / 2 * np.log(variances) - self.log_jacobians
        warp = losses.argmin()
        weights = whitened.residuals[:, warp] @ inverse

        # The gradient, from d loss = -tr(M dR) / 2.
        M = np.outer(weights, weights / variances[warp]) - inverse.T @ inverse
        by_noise = -M.trace() * noise
        M *= slopes
        by_metric = self.sites.T @ gradient_by_sites(M, scaled)
        by_length = (by_metric * A).sum(axis=1)
        by_shear = self.shear * (by_metric * lengths[:, None])[below_diagonal] if self.shear else []
        gradient = np.concatenate([[by_length.sum(), by_noise], STRETCH * by_length, by_shear])

        prior_loss, prior_gradient = self._prior(p)
        return Solved(
            loss=losses[warp] + whitened.half_log_determinant + prior_loss,
            gradient=gradient + prior_gradient,
            metric=A,
            nugget=noise + LEAST_NUGGET,
            inverse_factor=inverse,
            values=self.values[:, warp],
            level=whitened.levels[warp],
            weights=weights,
            variance=variances[warp],
        )

    def _prior(self, p: Array) -> tuple[float, Array]:
        """Minus the log prior density, and its gradient."""
        noise_mean, noise_deviation = NOISE_PRIOR
        deviations = np.ones(len(p))
        deviations[:2] = self.scale_prior, noise_deviation
        offsets = p.copy()
        offsets[1] -= noise_mean
        return ((offsets / deviations) ** 2).sum() / 2, offsets / deviations**2

    def maximise(self, starts: list[tuple[float, float]], steps: int) -> Solved:
        """The best of about ``steps`` evaluations, from the best (log scale, log sqrt g)."""
        nu = self.sites.shape[1]
        others = nu + (nu * (nu - 1) // 2 if self.shear else 0)  # stretches and shears
        low = np.append([-4, -12], np.full(others, -8.0))
        high = np.append([4, 1], np.full(others, 8.0))
        # The search works on p / units, in which a step of 1 matters about equally to each entry.
        units = np.append([0.4, 1.5], np.ones(others))

        def fit_at(scaled_p: Array) -> tuple[Solved, Array] | None:
            solved = self.solve(scaled_p * units)
            return None if solved is None else (solved, solved.gradient * units)

        scaled_starts = [np.append(start, np.zeros(others)) / units for start in starts]
        bounds = Bounds(low / units, high / units)
        best: Solved = likeliest(fit_at, scaled_starts, bounds, steps, tolerance=1e-3)
        return best


@dataclass(frozen=True, eq=False)
class Process:
    """A fitted process. Its means and deviations are those of the warped values."""

    X: Array
    origin: Array
    metric: Array
    kernel: Kernel
    solved: Solved
    recoveries: tuple[str, ...]

    @property
    def smoothed(self) -> Array:
        """The mean at each fitted point: its value without the ripple."""
        return self.solved.values - self.solved.nugget * self.solved.weights

    def correlation(self, x: Array, Z: Array) -> Array:
        """The prior correlation of each row of x with each of Z."""
        correlation, _ = self.kernel(cdist(self._scaled(x), self._scaled(Z), "sqeuclidean"))
        return correlation

    def predict(self, x: Array) -> tuple[Array, Array]:
        """The mean and the deviation at each row of x."""
        r = self.correlation(x, self.X)
        variance = _unexplained(r @ self.solved.inverse_factor.T) * self.solved.variance
        return self.solved.level + r @ self.solved.weights, np.sqrt(variance)

    def share_left(self, pending: Array) -> Callable[[Array], Array]:
        """The share of the variance at each candidate that evaluating ``pending`` will leave.

        With K the posterior covariance, that is 1 - K(x, P) K(P, P)^-1 K(P, x) / K(x, x).
        """
        W = self._whitened(pending)
        spectrum, basis = np.linalg.eigh(self.correlation(pending, pending) - W @ W.T)
        jitter = self._pending_nugget + 1e-6 * max(spectrum[-1], 0)
        inverse_root = basis / np.sqrt(np.abs(spectrum) + jitter)

        def share(x: Array) -> Array:
            w = self._whitened(x)
            covariance = self.correlation(x, pending) - w @ W.T
            explained = ((covariance @ inverse_root) ** 2).sum(axis=1)
            return np.maximum(1 - explained / _unexplained(w), LEAST_SHARE)

        return share

    def share_left_by_nearest(self, pending: Array) -> Callable[[Array], Array]:
        """The same, if only the pending point nearest to each candidate were evaluated."""
        sites = self._scaled(pending)
        half_squares = (sites**2).sum(axis=1) / 2

        def share(x: Array) -> Array:
            candidates = self._scaled(x)
            nearest = (candidates @ sites.T - half_squares).argmax(axis=1)
            w, W = np.split(self._whitened(np.vstack([x, pending[nearest]])), 2)
            prior, _ = self.kernel(((candidates - sites[nearest]) ** 2).sum(axis=1))
            covariance = prior - (w * W).sum(axis=1)
            explained = covariance**2 / (_unexplained(W) + self._pending_nugget)
            return np.maximum(1 - explained / _unexplained(w), LEAST_SHARE)

        return share

    @property
    def _pending_nugget(self) -> float:
        """Only a tenth: a ripple is no noise, and would be the same a second time."""
        return self.solved.nugget / 10

    def _scaled(self, x: Array) -> Array:
        return (x - self.origin) @ self.metric

    def _whitened(self, x: Array) -> Array:
        """C^-1 r(x), a row for each point."""
        return self.correlation(x, self.X) @ self.solved.inverse_factor.T


def _unexplained(w: Array) -> Array:
    """1 - w.w: the share of the prior variance that the sampled points leave."""
    return np.maximum(1 - np.einsum("ij,ij->i", w, w), 1e-12)
