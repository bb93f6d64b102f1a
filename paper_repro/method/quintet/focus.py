"""Surrogates that fit a process to a few hundred points at most, chosen for a member's job."""

from dataclasses import dataclass

import numpy as np

from paper_repro.method.arrays import Array
from paper_repro.method.fast.pairs import nearest_earlier
from paper_repro.method.long_runs import _shortlist
from paper_repro.method.pruning import prune
from paper_repro.method.quintet.basins import open_basin
from paper_repro.method.quintet.process import Process, fit
from paper_repro.method.surrogate import Selective

_SHORTLIST = 1500  # the most points among which a member chooses; choosing is quadratic


@dataclass(frozen=True, eq=False)
class Focus:
    """A process, the warped value to improve on, and where to look."""

    process: Process
    incumbent: float
    centre: Array
    spread: Array  # a step is a standard normal row times this
    reach: float = np.inf  # the most that a trust region may extend along a variable

    @property
    def recoveries(self) -> tuple[str, ...]:
        """Those of the fit."""
        return self.process.recoveries

    def mean(self, x: Array) -> Array:
        """The mean of the warped values."""
        return self.process.predict(x)[0]


@dataclass(frozen=True)
class Everywhere(Selective):
    """The whole domain, through the points that Algorithm 4 keeps.

    At first it models the plain values. On a few points the likelihood prefers a warp even
    for a polynomial, which the plain model solves sooner; the other members try the warps.
    """

    points: int = 100
    plain_up_to: int = 30

    def __call__(self, X: Array, y: Array) -> Focus:
        nu, rows = X.shape[1], _shortlist(y, _SHORTLIST)
        kept = rows[prune(X[rows], y[rows], min(max(self.points, 4 * nu), self.most))]
        process = fit(X[kept], y[kept], plain=len(X) <= self.plain_up_to)
        return Focus(process, process.smoothed.min(), X[y.argmin()], np.eye(nu))


@dataclass(frozen=True)
class Neighbourhood(Selective):
    """The points of the open basin that are nearest to its head.

    The spread is the distance to the 1.5 nu + 2 nearest. It shrinks as picks fail and crowd
    the head, and grows when the head moves out of the crowd. The reach stops halfway to the
    nearest better point.
    """

    points: int = 80
    other: bool = False
    shear: float = 0.0

    def __call__(self, X: Array, y: Array) -> Focus:
        (rows, gap), nu = open_basin(X, y, self.other), X.shape[1]
        away = np.linalg.norm(X[rows] - X[rows[0]], axis=1)
        nearest = np.argsort(away, kind="stable")
        fitted = rows[nearest[: min(self.points * max(nu, 20) // 20, self.most)]]
        process = fit(X[fitted], y[fitted], self.shear)
        incumbent = process.smoothed.min() if np.isinf(gap) else process.smoothed[0]
        radius = max(away[nearest[: 3 * nu // 2 + 2]].max(), 1e-6) / np.sqrt(nu)
        reach = min(0.3, gap / 2 / np.sqrt(nu))
        return Focus(process, incumbent, X[rows[0]], radius * np.eye(nu), reach)


@dataclass(frozen=True)
class Elite(Selective):
    """The lowest points of the open basin, with the mean and covariance of their best third.

    They are ranked by smoothed value, and weighted as in CMA-ES. Their number grows with the
    history, so that a longer run averages over more ripples. Thinning keeps the crowd around a
    polished local minimum from taking over.
    """

    growth: float = 0.08
    thinning: float = 0.3  # the least distance from a better point, in sizes of the cloud
    roundness: float = 0.3  # the covariance is shrunk this far towards a sphere

    def __call__(self, X: Array, y: Array) -> Focus:
        rows, nu = open_basin(X, y).rows, X.shape[1]
        wanted = 2 * nu + int(self.growth * len(rows)) + 2
        most = min(max(3 * wanted, 120), 300, self.most)
        rows = rows[_shortlist(y[rows], _SHORTLIST)]
        gaps, size = nearest_earlier(X[rows]), np.sqrt(X[rows[:most]].var(axis=0).sum())
        loneliest = np.sort(gaps)[-(2 * nu + 2) :]  # these stay in any case
        rows = rows[gaps >= min(self.thinning * size, loneliest[0])][:most]
        process = fit(X[rows], y[rows])
        count = max(1, min(wanted, len(process.X) // 2))
        elite = process.X[np.argsort(process.smoothed, kind="stable")[:count]]
        centre = np.average(elite, 0, np.log((count + 0.5) / np.arange(1, count + 1)))
        covariance = (elite - centre).T @ (elite - centre) / count
        sphere = (covariance.trace() / nu + 1e-12) * np.eye(nu)
        spread = np.linalg.cholesky(covariance + self.roundness * (sphere - covariance)).T
        return Focus(process, process.smoothed.min(), centre, spread)
