"""A cubic spline for each output, around one point: s(z) = sum_i c_i |z - z_i|^3 + a polynomial.

Stresses and deflections bend sharply, so each output takes the logarithm and the polynomial that
best predict the points near the centre from the others. One inverse serves all outputs, and gives
those leave-one-out errors for free: they are c_i / (A^-1)_ii (Rippa 1999).
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.spatial.distance import cdist

from paper_repro.kernels.pairs import nearest_earlier
from paper_repro.method.arrays import Array, Indices
from paper_repro.teams.models.selection import lowest
from paper_repro.teams.trust_region import crowd_radius

SHIFTS = (1.0, 0.2, 0.03)  # of a logarithm, in units of the distance from the extreme to the median
CROWDED = 0.03  # a site this near an inner one, as a share of its distance, is left out
RIDGES = (1e-11, -1e-9)  # on the diagonal, for the sites and for the polynomial
TINY = 1e-300  # keeps a divisor or a logarithm finite

Factors: TypeAlias = tuple[Indices, Indices]  # the two variables of each quadratic term


@dataclass(frozen=True, eq=False)
class CubicSplines:
    """Each output, warped so that 0 stays 0, in units of its spread."""

    centre: Array
    size: float  # z is (x - centre) / size
    sites: Array
    factors: Factors
    coefficients: Array  # a column for each output
    errors: Array  # typical of each output near the centre
    spacing: float  # the distance within which the centre has nu + 1 neighbours

    def __call__(self, F: Array) -> Array:
        """The outputs at each row of features."""
        return _basis((F - self.centre) / self.size, self.sites, self.factors) @ self.coefficients

    def jacobian(self, point: Array) -> Array:
        """The slopes at one point, a row for each output."""
        z = (point - self.centre) / self.size
        first, second = self.factors
        offsets = z - self.sites
        radial = 3 * np.linalg.norm(offsets, axis=1)[:, None] * offsets
        linear = np.eye(len(z))
        quadratic = linear[first] * z[second, None] + linear[second] * z[first, None]
        slopes_of_basis = np.vstack([radial, 0 * z, linear, quadratic])
        return self.coefficients.T @ slopes_of_basis / self.size


def fit(F: Array, Y: Array, centre: Array, nu: int, most: int) -> CubicSplines:
    """The splines of Y's columns through the ``most`` rows of F that are nearest to ``centre``."""
    # Take the nearest points, but not those that crowd a still nearer one.
    distances = np.linalg.norm(F - centre, axis=1)
    rows = lowest(distances, 4 * most)
    is_apart = nearest_earlier(F[rows]) > CROWDED * distances[rows] + 1e-9
    rows = rows[is_apart][:most]
    size = float(np.median(distances[rows])) or 1.0
    sites = (F[rows] - centre) / size

    # Fit every warp of every output with each polynomial: linear, with squares, and with products.
    factors, squares = _quadratic_terms(*sites.shape)
    basis = _basis(sites, sites, factors)
    values, warp_slopes = _warps(Y[rows])
    linear_width = len(sites) + 1 + sites.shape[1]
    near = slice(nu + 2)
    candidates = []
    errors = []
    scores = []
    for terms in sorted({0, squares, len(factors[0])}):
        solved, missed = _interpolate(basis, linear_width + terms, values)
        candidates.append(solved)
        errors.append(np.median(missed[:, near], axis=1))
        # Dividing by a warp's slope gives the error in the output's own units.
        scores.append(np.log(missed[:, near] / warp_slopes[:, near] + TINY).mean(axis=1))

    # Each output takes its best pair of warp and polynomial.
    best = np.concatenate(scores).argmin(axis=0)
    outputs = np.arange(Y.shape[1])
    coefficients = np.concatenate(candidates)[best, :, outputs].T
    error = np.concatenate(errors)[best, outputs]

    # An output that is constant but for rounding is measured by its magnitude.
    spread = (basis @ coefficients).std(axis=0)
    magnitude = np.abs(Y).max(axis=0)
    spread = np.where(spread > 1e-12 * magnitude, spread, magnitude + TINY)
    spacing = crowd_radius(distances, nu + 2)
    return CubicSplines(
        centre, size, sites, factors, coefficients / spread, error / spread, spacing
    )


def _quadratic_terms(sites: int, width: int) -> tuple[Factors, int]:
    """The squares and then the products, where the sites are enough; and the number of squares."""
    enough_for_squares = sites > 2.5 * width + 2
    enough_for_products = sites > (width + 1) * (width + 4) / 2
    squared = np.arange(width if enough_for_squares else 0)
    first, second = np.triu_indices(width if enough_for_products else 0, 1)
    return (np.append(squared, first), np.append(squared, second)), len(squared)


def _basis(Z: Array, sites: Array, factors: Factors) -> Array:
    """r^3 to each site, then 1, then z, then the quadratic terms."""
    first, second = factors
    return np.column_stack([cdist(Z, sites) ** 3, np.ones(len(Z)), Z, Z[:, first] * Z[:, second]])


def _interpolate(basis: Array, width: int, values: Array) -> tuple[Array, Array]:
    """The coefficients and the leave-one-out errors, on the first ``width`` columns of the basis.

    Values and errors have the shape (warps, sites, outputs). The other columns get coefficient 0.
    """
    n = len(basis)
    A = np.diag(np.repeat(RIDGES, [n, width - n]))
    A[:n] += basis[:, :width]
    A[n:, :n] = A[:n, n:].T
    inverse = np.linalg.inv(A)[:, :n]
    coefficients = inverse @ values
    missed = np.abs(coefficients[:, :n] / (np.abs(inverse.diagonal())[:, None] + TINY))
    unused = basis.shape[1] - width
    return np.pad(coefficients, ((0, 0), (0, unused), (0, 0))), missed


def _warps(Y: Array) -> tuple[Array, Array]:
    """Y itself and its shifted logarithms, with their slopes: (warps, sites, outputs).

    A logarithm tames the high values, and its mirror image the low ones. All keep 0 in place, so
    that a limit is still met where its output is negative.
    """
    values = [Y]
    slopes = [np.ones_like(Y)]
    for sign in (1, -1):
        signed = sign * Y
        extreme = np.minimum(signed.min(axis=0), 0)
        to_median = np.median(signed, axis=0) - extreme + 1e-9 * np.abs(Y).max(axis=0) + TINY
        for shift in SHIFTS:
            offset = shift * to_median - extreme
            values.append(sign * offset * np.log((signed + offset) / offset))
            slopes.append(offset / (signed + offset))
    return np.array(values), np.array(slopes)
