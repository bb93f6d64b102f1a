"""The thin plate spline with a linear tail: S(x) = sum_i c_i r_i^2 log r_i + t . (1, x).

r_i is the distance from x to the i-th site. By default the values above the median are first
lowered to it. S takes those values at the sites, and c is orthogonal to every linear function
there. Coinciding sites are merged. If the system is still singular, as with sites on one line, it
is solved with a ridge that grows until that succeeds.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.linalg.lapack import dgesv
from scipy.spatial.distance import cdist

from paper_repro.kernels.pairs import thin_plate, thin_plate_terms
from paper_repro.method.arrays import Array
from paper_repro.method.checks import require_flag
from paper_repro.method.surrogate import merge_duplicates

RIDGES = (0.0, 1e-12, 1e-9, 1e-6, 1e-3)
ACCURATE = 1e-4  # the largest residual of a solution that is accepted


@dataclass(frozen=True)
class Spline:
    """The thin plate spline surrogate, a radial basis function that needs no tuning.

    Parameters
    ----------
    median_cap
        Lower the values above the median to the median, so that steep walls do not make the
        spline swing.

    Examples
    --------
    >>> import numpy as np
    >>> from paper_repro import Spline
    >>> X = np.array([[0.0], [0.5], [1.0]])
    >>> Spline()(X, np.array([9.0, 1.0, 2.0])).mean(X).round(3)
    array([2., 1., 2.])
    """

    median_cap: bool = True
    gives_deviation: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require_flag("median_cap", self.median_cap)

    def __call__(self, X: Array, y: Array) -> "SplineModel":
        X, y, recoveries = merge_duplicates(X, y)
        lowest = float(y.min())
        median = float(np.median(y))
        if self.median_cap and median > lowest:
            y = np.minimum(y, median)
        spread = float(np.ptp(y)) or 1.0
        coefficients, ridge = _interpolate(X, (y - lowest) / spread)
        if ridge:
            recoveries += ("added a ridge to the spline",)
        return SplineModel(X, coefficients, lowest, spread, recoveries)


@dataclass(frozen=True, eq=False)
class SplineModel:
    """A fitted spline. The coefficients, c and then t, are those of (S - lowest) / spread."""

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


def _basis(x: Array, X: Array) -> Array:
    """r^2 log r to each site, then 1, then x."""
    radial = cdist(x, X, "sqeuclidean")
    thin_plate_terms(radial)
    return np.column_stack([radial, np.ones(len(x)), x])


def _interpolate(X: Array, y: Array) -> tuple[Array, float]:
    """The coefficients, and the least ridge with which they could be found."""
    # The first n equations interpolate. The others make c orthogonal to the linear functions.
    n, nu = X.shape
    A = np.zeros((n + nu + 1, n + nu + 1))
    A[:n] = _basis(X, X)
    linear = A[:n, n:]
    A[n:, :n] = linear.T
    values = np.append(y, np.zeros(nu + 1))

    determines_a_plane = np.linalg.matrix_rank(linear) > nu
    for ridge in RIDGES if determines_a_plane else RIDGES[1:]:
        np.fill_diagonal(A, np.repeat([ridge, -ridge], [n, nu + 1]))
        *_, coefficients, singular = dgesv(A.T, values)
        if not singular and np.abs(A @ coefficients - values).max() < ACCURATE:
            break
    return coefficients, ridge
