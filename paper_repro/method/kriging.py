"""Kriging (10) as DACE does it with ``regpoly0`` and ``corrgauss`` (Lophaven et al. 2002).

On standardised sites s and values y, with R_ij = exp(-sum_k theta_k (s_ik - s_jk)^2) = CC',
a = C^-1 1 and b = C^-1 y::

    beta = a.b / a.a        rho = b - beta a        sigma^2 = rho.rho / n

At a new point with the correlations r(x) to the sites, and w = C^-1 r(x)::

    mean = beta + rho.w        deviation^2 = sigma^2 (1 + (a.w - 1)^2 / a.a - w.w)

Where DACE stops with an error, the fit recovers and says so in ``recoveries``:

1. sites that coincide are merged;
2. if R cannot be factored at the first theta, its nugget grows a hundredfold until it can.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paper_repro.kernels.compiling import compiled
from paper_repro.kernels.gaussian import RUNNING_SUMS, Correlations, System, dot
from paper_repro.method import theta_search
from paper_repro.method.arrays import Array, Mask
from paper_repro.method.checks import require_one_of
from paper_repro.method.surrogate import merge_duplicates, standardise

CHUNK = 1024  # candidates predicted at once, to bound the memory


@dataclass(frozen=True)
class Kriging:
    """The kriging surrogate: a Gaussian process with a constant mean, fitted as DACE does.

    The correlation falls with distance at a rate theta, which each fit searches for afresh.

    Parameters
    ----------
    theta
        `"per-variable"`, `"single"` (one for all variables) or `"fixed"` (no search).
    start
        Where the search starts.
    low, high
        The bounds of the search.

    Examples
    --------
    >>> import numpy as np
    >>> from paper_repro import Kriging
    >>> model = Kriging()(np.array([[0.0], [0.5], [1.0]]), np.array([3.0, 1.0, 2.0]))
    >>> mean, deviation = model.predict([[0.5]])
    >>> mean.round(3), deviation.round(3)
    (array([1.]), array([0.]))
    """

    theta: str = "per-variable"
    start: float = 1.0
    low: float = 1e-3
    high: float = 1e3

    def __post_init__(self) -> None:
        require_one_of("theta", self.theta, ("per-variable", "single", "fixed"))
        if not 0 < self.low <= self.start <= self.high:
            raise ValueError("kriging needs 0 < low <= start <= high for theta")

    def __call__(self, X: Array, y: Array) -> "KrigingModel":
        X, y, merged = merge_duplicates(X, y)
        n, nu = X.shape
        centre, deviation = standardise(X)
        y_mean, y_deviation = standardise(y)
        centred = X - centre

        def sites(theta: Array) -> Array:
            """The points, scaled so that their correlation is exp(-distance^2)."""
            return centred * (np.sqrt(theta) / deviation)

        theta = np.full(nu if self.theta == "per-variable" else 1, float(self.start))
        system, raised_nugget = _factored(sites(theta), (y - y_mean) / y_deviation)

        def psi(theta: Array) -> float:
            """sigma^2 det(R)^(1/n), which falls as the likelihood rises."""
            log_determinant = system.factor(sites(theta))
            if np.isnan(log_determinant):
                return np.inf
            _, rho = _trend(system)
            return float(rho @ rho / n * math.exp(log_determinant / n))

        if self.theta != "fixed":
            theta = theta_search.search(psi, theta, self.low, self.high)
            system.factor(sites(theta))  # the search's last trial need not be its best

        _, rho = _trend(system)
        return KrigingModel(
            X=X,
            theta=theta,
            centre=centre,
            scale=np.sqrt(theta) / deviation,
            y_mean=float(y_mean),
            y_deviation=float(y_deviation),
            sigma=float(y_deviation * np.sqrt(rho @ rho / n)),
            system=system,
            recoveries=merged + raised_nugget,
        )


@dataclass(frozen=True, eq=False)
class KrigingModel:
    """A fitted model. Corr(x, z) = exp(-|scale * (x - z)|^2); ``sigma`` is in y's units."""

    X: Array
    theta: Array
    centre: Array
    scale: Array
    y_mean: float
    y_deviation: float
    sigma: float
    system: System
    recoveries: tuple[str, ...]

    @cached_property
    def beta(self) -> float:
        """The constant trend, in standardised units."""
        return _trend(self.system)[0]

    def predict(self, x: Array) -> tuple[Array, Array]:
        """Mean and standard deviation at each row of x."""
        x = np.ascontiguousarray(x, dtype=float)
        predict = self.predictor()
        chunks = [predict(x[first : first + CHUNK]) for first in range(0, len(x), CHUNK)]
        mean, deviation = np.concatenate(chunks, axis=1)
        return mean, deviation

    def predictor(self) -> Callable[..., tuple[Array, Array]]:
        """``predict(x, wanted=None)``, for a solver that calls it again and again.

        ``wanted(mean, largest possible deviation)`` may mark the candidates whose deviation
        matters; the others may get 0.
        """
        r = self._correlations()

        def predict(x: Array, wanted: Callable[..., Mask] | None = None) -> tuple[Array, Array]:
            rho_dot_w, largest_variance = r.bound(x, self.centre, self.scale)
            mean = self._in_units_of_y(rho_dot_w)

            is_wanted = largest_variance >= 0
            if wanted and r.screens:
                is_wanted = wanted(mean, self.sigma * np.sqrt(largest_variance))
            variance = relative_variance(r.solve(is_wanted), self.system.a, r.aa, is_wanted)
            return mean, self.sigma * np.sqrt(variance)

        return predict

    def mean(self, x: Array) -> Array:
        """The mean alone, which costs far less than the deviation."""
        x = np.ascontiguousarray(x, dtype=float)
        rho_dot_w, _ = self._correlations_for_mean.bound(x, self.centre, self.scale)
        return self._in_units_of_y(rho_dot_w)

    def given(self, pending: Array) -> "KrigingModel":
        """The model once ``pending`` is sampled, with the mean, theta and sigma as they are."""
        if not len(pending):
            return self
        X = np.vstack([self.X, pending])
        believed = (self.mean(pending) - self.y_mean) / self.y_deviation
        system, _ = _factored((X - self.centre) * self.scale, np.append(self.system.y, believed))
        return replace(self, X=X, system=system)

    def _in_units_of_y(self, rho_dot_w: Array) -> Array:
        """The mean, beta + rho.w, with the standardisation undone."""
        return self.y_mean + self.y_deviation * self.beta + self.y_deviation * rho_dot_w

    def _correlations(self) -> Correlations:
        _, rho = _trend(self.system)
        return Correlations(self.system, rho)

    @cached_property
    def _correlations_for_mean(self) -> Correlations:
        return self._correlations()


@compiled
def relative_variance(W: Array, a: Array, a_dot_a: float, is_wanted: Mask) -> Array:
    """deviation^2 / sigma^2 at each wanted candidate, and else 0. W has a row w for each wanted."""
    variance = np.zeros(len(is_wanted))
    room = np.empty(RUNNING_SUMS)
    for row, candidate in enumerate(np.flatnonzero(is_wanted)):
        w = W[row, : len(a)]
        explained = dot(w, w, room)
        doubt_about_trend = (dot(a, w, room) - 1) ** 2 / a_dot_a
        variance[candidate] = max(1 + doubt_about_trend - explained, 0.0)
    return variance


def _trend(system: System) -> tuple[float, Array]:
    """beta and rho."""
    beta = float(system.a @ system.b / (system.a @ system.a))
    return beta, system.b - beta * system.a


def _factored(sites: Array, y: Array) -> tuple[System, tuple[str, ...]]:
    """R with DACE's nugget, or else the first larger one that makes it positive definite."""
    if not (np.isfinite(sites).all() and np.isfinite(y).all()):
        raise ValueError("kriging needs finite points and values")
    dace_nugget = (10 + len(y)) * 2.0**-52
    system = System(y, dace_nugget)
    while np.isnan(system.factor(sites)):
        system.nugget *= 100
    recoveries = ("raised the nugget",) if system.nugget > dace_nugget else ()
    return system, recoveries
