"""Kriging as DACE does it with ``regpoly0`` and ``corrgauss`` (Lophaven et al. 2002).

On standardised sites s and values y, with R_ij = exp(-sum_k theta_k (s_ik - s_jk)^2) = CC',
a = C^-1 1 and b = C^-1 y::

    beta = a.b / a.a        rho = b - beta a        sigma^2 = rho.rho / n

Where DACE stops with an error, the fit recovers and says so in ``recoveries``:

1. sites that coincide are merged;
2. if R cannot be factored at the first theta, its nugget grows a hundredfold until it can.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paper_repro.method import theta_search
from paper_repro.method.arrays import Array, Mask
from paper_repro.method.checks import require_one_of
from paper_repro.method.fast.gaussian import Predictor, System
from paper_repro.method.surrogate import merge_duplicates, standardise

CHUNK = 1024  # candidates predicted at once, to bound the memory


def _trend(system: System) -> tuple[float, Array]:
    """beta and rho."""
    beta = float(system.a @ system.b / (system.a @ system.a))
    return beta, system.b - beta * system.a


def _factored(sites: Array, y: Array) -> tuple[System, tuple[str, ...]]:
    """R with DACE's nugget, or else the first larger one that makes it positive definite."""
    if not (np.isfinite(sites).all() and np.isfinite(y).all()):
        raise ValueError("kriging needs finite points and values")
    least = (10 + len(y)) * 2.0**-52
    system = System(y, least)
    while np.isnan(system.factor(sites)):
        system.nugget *= 100
    return system, ("raised the nugget",) if system.nugget > least else ()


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

    @property
    def beta(self) -> float:
        """The constant trend, in standardised units."""
        return _trend(self.system)[0]

    def predictor(self) -> Callable[..., tuple[Array, Array]]:
        """``predict(x, wanted=None)``, giving the mean and the deviation. With w = C^-1 r(x)::

            mean = beta + rho.w        deviation^2 = sigma^2 (1 + (a.w - 1)^2 / a.a - w.w)

        ``wanted(mean, largest possible deviation)`` may mark the candidates whose deviation
        matters; the others may get 0.
        """
        level, fast = self._level_and_predictor()

        def predict(x: Array, wanted: Callable[..., Mask] | None = None) -> tuple[Array, Array]:
            shift, bound = fast.bound(x, self.centre, self.scale)
            mean = level + self.y_deviation * shift
            if wanted is None or not fast.screens:
                return mean, self.sigma * np.sqrt(fast.variance(bound >= 0))
            kept = wanted(mean, self.sigma * np.sqrt(bound))
            return mean, self.sigma * np.sqrt(fast.variance(kept))

        return predict

    def predict(self, x: Array) -> tuple[Array, Array]:
        """Mean and standard deviation at each row of x."""
        x, predict = np.ascontiguousarray(x, dtype=float), self.predictor()
        parts = [predict(x[i : i + CHUNK]) for i in range(0, len(x), CHUNK)]
        mean, deviation = np.concatenate(parts, axis=1)
        return mean, deviation

    def _level_and_predictor(self) -> tuple[float, Predictor]:
        beta, rho = _trend(self.system)
        return self.y_mean + self.y_deviation * beta, Predictor(self.system, rho)

    @cached_property
    def _means(self) -> tuple[float, Predictor]:
        return self._level_and_predictor()

    def mean(self, x: Array) -> Array:
        """The mean alone, which needs no solve."""
        level, fast = self._means
        x = np.ascontiguousarray(x, dtype=float)
        return level + self.y_deviation * fast.bound(x, self.centre, self.scale)[0]

    def given(self, pending: Array) -> "KrigingModel":
        """The model once ``pending`` is sampled, with the mean, theta and sigma as they are."""
        if not len(pending):
            return self
        X = np.vstack([self.X, pending])
        believed = (self.mean(pending) - self.y_mean) / self.y_deviation
        system, _ = _factored((X - self.centre) * self.scale, np.append(self.system.y, believed))
        return replace(self, X=X, system=system)


@dataclass(frozen=True)
class Kriging:
    """The kriging surrogate. Every fit restarts its search for theta from ``start``.

    ``theta`` is "per-variable", "single" (one for all variables) or "fixed" (no search).
    """

    theta: str = "per-variable"
    start: float = 1.0
    low: float = 1e-3
    high: float = 1e3

    def __post_init__(self) -> None:
        require_one_of("theta", self.theta, ("per-variable", "single", "fixed"))
        if not 0 < self.low <= self.start <= self.high:
            raise ValueError("kriging needs 0 < low <= start <= high for theta")

    def __call__(self, X: Array, y: Array) -> KrigingModel:
        X, y, merged = merge_duplicates(X, y)
        (centre, deviation), (y_mean, y_deviation) = standardise(X), standardise(y)
        centred, n = X - centre, len(y)
        theta = np.full(X.shape[1] if self.theta == "per-variable" else 1, float(self.start))

        def sites(theta: Array) -> Array:
            return centred * (np.sqrt(theta) / deviation)

        system, raised = _factored(sites(theta), (y - y_mean) / y_deviation)

        def psi(theta: Array) -> float:
            """sigma^2 det(R)^(1/n), which falls as the likelihood rises."""
            log_determinant = system.factor(sites(theta))
            if np.isnan(log_determinant):
                return np.inf
            rho = _trend(system)[1]
            return float(rho @ rho / n * math.exp(log_determinant / n))

        if self.theta != "fixed":
            theta = theta_search.search(psi, theta, self.low, self.high)
            system.factor(sites(theta))
        rho = _trend(system)[1]
        return KrigingModel(
            X=X,
            theta=theta,
            centre=centre,
            scale=np.sqrt(theta) / deviation,
            y_mean=float(y_mean),
            y_deviation=float(y_deviation),
            sigma=float(y_deviation * np.sqrt(rho @ rho / n)),
            system=system,
            recoveries=merged + raised,
        )
