"""The thin plate spline with a linear tail: S(x) = sum_i c_i r_i^2 log r_i + t . (1, x).

Coinciding sites are merged. If the system is still singular, as with sites on one line,
it is solved with a ridge that grows until the solution is accurate.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgesv
from scipy.spatial.distance import cdist

from paper_repro.method.arrays import Array
from paper_repro.method.checks import require_flag
from paper_repro.method.fast.pairs import _thin_plate_terms, thin_plate
from paper_repro.method.surrogate import merge_duplicates

RIDGES = (0.0, 1e-12, 1e-9, 1e-6, 1e-3)


def _basis(x: Array, X: Array) -> Array:
    """r^2 log r to each site, then 1, then x."""
    squares = cdist(x, X, "sqeuclidean")
    _thin_plate_terms(squares)
    return np.column_stack([squares, np.ones(len(x)), x])


@dataclass(frozen=True, eq=False)
class SplineModel:
    """A fitted spline. The coefficients are those of (S - lowest) / spread."""

    X: Array
    coefficients: Array
    lowest: float
    spread: float
    recoveries: tuple[str, ...]

    def mean(self, x: Array) -> Array:
        """S at each row of x."""
        return self.lowest + self.spread * (_basis(x, self.X) @ self.coefficients)

    def scaled_with_gradient(self, x: Array) -> tuple[float, Array]:
        """(S - lowest) / spread and its gradient at one point: the same for any units of f."""
        n = len(self.X)
        return thin_plate(x, self.X, self.coefficients[:n], self.coefficients[n:])


@dataclass(frozen=True)
class Spline:
    """The spline surrogate. ``median_cap`` lowers values above the median to the median."""

    median_cap: bool = True

    def __post_init__(self) -> None:
        require_flag("median_cap", self.median_cap)

    def __call__(self, X: Array, y: Array) -> SplineModel:
        X, y, recoveries = merge_duplicates(X, y)
        (n, nu), lowest, median = X.shape, float(y.min()), float(np.median(y))
        if self.median_cap and median > lowest:
            y = np.minimum(y, median)
        spread = float(np.ptp(y)) or 1.0
        A = np.zeros((n + nu + 1, n + nu + 1))
        A[:n] = _basis(X, X)
        A[n:, :n] = A[:n, n:].T
        values = np.append((y - lowest) / spread, np.zeros(nu + 1))
        determined = np.linalg.matrix_rank(A[:n, n:]) > nu
        for ridge in RIDGES if determined else RIDGES[1:]:
            np.fill_diagonal(A, np.repeat([ridge, -ridge], [n, nu + 1]))
            *_, coefficients, singular = dgesv(A.T, values)
            if not singular and np.abs(A @ coefficients - values).max() < 1e-4:
                break
        if ridge:
            recoveries += ("added a ridge to the spline",)
        return SplineModel(X, coefficients, lowest, spread, recoveries)
