"""A Gaussian process that learns its metric, its noise and a warp of the values.

The correlation is k(|(x - z) A|^2), with a nugget g that absorbs ripples too fine to model.
The constant mean, the variance and the warp are concentrated out of the likelihood. A few
L-BFGS steps fit the rest, p = (log scale, log sqrt g, a stretch for each variable, shears),
under normal priors. Every fit starts afresh, so it depends on its points alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.optimize import Bounds, minimize
from scipy.spatial.distance import cdist

from paper_repro.method.arrays import Array
from paper_repro.method.quintet.warps import warped
from paper_repro.method.surrogate import merge_duplicates

# kernel(r^2) gives k, and -2 dk / d(r^2).
Kernel: TypeAlias = Callable[[Array], tuple[Array, Array]]

LEAST_NUGGET = 1e-10
NOISE_PRIOR = np.log(1e-3) / 2, 4.0  # the mean and deviation of log sqrt g
STRETCH = 0.35  # the prior deviation of the log of a variable's own scale
FEW = 60  # up to this many points, a smooth model of the plain values is tried as well
UNFACTORED = 1e10  # the loss where the correlations are not positive definite


def matern(squares: Array) -> tuple[Array, Array]:
    """Matérn's correlation of order 5/2."""
    r = np.sqrt(5 * squares)
    decay = np.exp(-r)
    slope = (1 + r) * decay
    return slope + 5 / 3 * squares * decay, 5 / 3 * slope


def gaussian(squares: Array) -> tuple[Array, Array]:
    """The Gaussian correlation."""
    correlation = np.exp(-squares / 2)
    return correlation, correlation.copy()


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
        """None if R cannot be factored."""
        n, nu = self.sites.shape
        lengths, below = np.exp(p[0] + STRETCH * p[2 : 2 + nu]), np.tri(nu, k=-1, dtype=bool)
        A = np.eye(nu)
        if self.shear:
            A[below] = self.shear * p[2 + nu :]
        A *= lengths[:, None]
        Z, noise = self.sites @ A, np.exp(2 * p[1])
        R, slopes = self.kernel(cdist(Z, Z, "sqeuclidean"))
        np.fill_diagonal(R, 1 + noise + LEAST_NUGGET)
        factor, failed = dpotrf(R.T, lower=True, overwrite_a=True)
        if failed:
            return None
        half_log_determinant = np.log(factor.diagonal()).sum()
        inverse = dtrtri(factor, lower=True, overwrite_c=True)[0]

        ones, whitened = inverse.sum(axis=1), inverse @ self.values
        levels = ones @ whitened / (ones @ ones)
        residuals = whitened - np.outer(ones, levels)
        variances = np.maximum((residuals**2).mean(axis=0), 1e-100)
        losses = n / 2 * np.log(variances) - self.log_jacobians
        warp = losses.argmin()
        weights = residuals[:, warp] @ inverse

        # d loss = -tr(M dR) / 2
        M = np.outer(weights, weights / variances[warp]) - inverse.T @ inverse
        by_noise = -M.trace() * noise
        M *= slopes
        by_metric = self.sites.T @ (M.sum(axis=1)[:, None] * Z - M @ Z)
        by_length = (by_metric * A).sum(axis=1)
        by_shear = self.shear * (by_metric * lengths[:, None])[below] if self.shear else []
        gradient = np.concatenate([[by_length.sum(), by_noise], STRETCH * by_length, by_shear])

        deviations, offsets = np.ones(len(p)), p.copy()
        deviations[:2] = self.scale_prior, NOISE_PRIOR[1]
        offsets[1] -= NOISE_PRIOR[0]
        return Solved(
            losses[warp] + half_log_determinant + ((offsets / deviations) ** 2).sum() / 2,
            gradient + offsets / deviations**2,
            A,
            noise + LEAST_NUGGET,
            inverse,
            self.values[:, warp],
            levels[warp],
            weights,
            variances[warp],
        )

    def maximise(self, starts: list[tuple[float, float]], steps: int) -> Solved:
        """The best of about ``steps`` evaluations, from the best (log scale, log sqrt g)."""
        nu = self.sites.shape[1]
        size = 2 + nu + (nu * (nu - 1) // 2 if self.shear else 0)
        units, low, high = np.ones(size), np.full(size, -8.0), np.full(size, 8.0)
        units[:2], low[:2], high[:2] = (0.4, 1.5), (-4, -12), (4, 1)
        seen: list[Solved] = []

        def loss(z: Array) -> tuple[float, Array]:
            if (solved := self.solve(z * units)) is None:
                return UNFACTORED, np.zeros(size)
            seen[:] = [min([*seen, solved], key=lambda each: each.loss)]
            return solved.loss, solved.gradient * units

        choices = [np.append(start, np.zeros(size - 2)) / units for start in starts]
        minimize(
            loss,
            min(choices, key=lambda z: loss(z)[0]) if len(choices) > 1 else choices[0],
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(low / units, high / units),
            options={"maxfun": steps, "maxiter": steps, "ftol": 1e-3},
        )
        return seen[0]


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
        sites = ((points - self.origin) @ self.metric for points in (x, Z))
        return self.kernel(cdist(*sites, "sqeuclidean"))[0]

    def predict(self, x: Array) -> tuple[Array, Array]:
        """The mean and the deviation at each row of x."""
        r = self.correlation(x, self.X)
        variance = _unexplained(r @ self.solved.inverse_factor.T) * self.solved.variance
        return self.solved.level + r @ self.solved.weights, np.sqrt(variance)

    def share_left(self, pending: Array) -> Callable[[Array], Array]:
        """The share of the variance at each candidate that evaluating ``pending`` will leave."""

        def whitened(x: Array) -> Array:
            return self.correlation(x, self.X) @ self.solved.inverse_factor.T

        W = whitened(pending)
        spectrum, basis = np.linalg.eigh(self.correlation(pending, pending) - W @ W.T)
        # A tenth of the nugget: a ripple is no noise, and would be the same a second time.
        jitter = self.solved.nugget / 10 + 1e-6 * max(spectrum[-1], 0)
        basis /= np.sqrt(np.abs(spectrum) + jitter)

        def share(x: Array) -> Array:
            w = whitened(x)
            learnt = (self.correlation(x, pending) - w @ W.T) @ basis
            return np.maximum(1 - (learnt**2).sum(axis=1) / _unexplained(w), 1e-9)

        return share

    def _share_left_by_nearest(self, pending: Array) -> Callable[[Array], Array]:
        """The same, if only the pending point nearest to each candidate were evaluated."""
        sites = (pending - self.origin) @ self.metric
        lengths = (sites**2).sum(axis=1) / 2

        def share(x: Array) -> Array:
            own = (x - self.origin) @ self.metric
            nearest = (own @ sites.T - lengths).argmax(axis=1)
            both = self.correlation(np.vstack([x, pending[nearest]]), self.X)
            w, W = np.split(both @ self.solved.inverse_factor.T, 2)
            prior = self.kernel(((own - sites[nearest]) ** 2).sum(axis=1))[0]
            learnt = (prior - (w * W).sum(axis=1)) ** 2 / (
                _unexplained(W) + self.solved.nugget / 10
            )
            return np.maximum(1 - learnt / _unexplained(w), 1e-9)

        return share


def _unexplained(w: Array) -> Array:
    return np.maximum(1 - np.einsum("ij,ij->i", w, w), 1e-12)


def fit(X: Array, y: Array, shear: float = 0.0, plain: bool = False) -> Process:
    """The likelier of a Matérn process of warped values and, on few points, a smooth one.

    With ``plain`` it is the smooth one, whose values are not warped.
    """
    X, y, merged = merge_duplicates(X, y)
    origin = X.mean(axis=0)
    size = np.linalg.norm(X - origin) / np.sqrt(len(X)) or 1.0
    sites, (values, log_jacobians) = (X - origin) / size, warped(y)
    noisy, exact = (0.0, np.log(0.1)), (-1.0, -8.0)
    rough = Likelihood(sites, values, log_jacobians, matern, 1.4, shear)
    fits = {} if plain else {matern: rough.maximise([noisy], 20 if shear else 12)}
    if plain or len(X) <= FEW:
        smooth = Likelihood(sites, values[:, :1], log_jacobians[:1], gaussian, 3.2, shear)
        fits[gaussian] = smooth.maximise([noisy, exact], 20)
    kernel = min(fits, key=lambda each: fits[each].loss)
    return Process(X, origin, fits[kernel].metric / size, kernel, fits[kernel], merged)
