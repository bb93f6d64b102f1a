"""A cubic spline for each output, around one point.

Stresses and deflections bend sharply, so each output takes the logarithm and the polynomial tail
that best predict the points near the centre from the others. One inverse serves all outputs, and
gives those errors for free (Rippa's formula).
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from paper_repro.method.arrays import Array, Indices
from paper_repro.method.fast.pairs import nearest_earlier

SHIFTS = (1.0, 0.2, 0.03)  # of a logarithm, in units of the distance from the extreme to the median
CROWDED = 0.03  # a site this near an inner one, as a share of its distance, is left out


@dataclass(frozen=True, eq=False)
class Splines:
    """Each output, transformed, less its transformed limit, in units of its spread."""

    centre: Array
    size: float
    sites: Array
    pairs: tuple[Indices, Indices]  # the factors of each quadratic term
    coefficients: Array
    errors: Array  # typical of each output near the centre
    spacing: float  # the distance within which the centre has nu + 1 neighbours

    def __call__(self, F: Array) -> Array:
        """The outputs at each row of features."""
        return _basis((F - self.centre) / self.size, self.sites, self.pairs) @ self.coefficients

    def slopes(self, f: Array) -> Array:
        """The Jacobian at one point, a row for each output."""
        z, (i, j), unit = (f - self.centre) / self.size, self.pairs, np.eye(len(f))
        away = z - self.sites
        radial = 3 * np.linalg.norm(away, axis=1)[:, None] * away
        tail = np.vstack([0 * z, unit, unit[i] * z[j, None] + unit[j] * z[i, None]])
        return self.coefficients.T @ np.vstack([radial, tail]) / self.size


def _basis(Z: Array, sites: Array, pairs: tuple[Indices, Indices]) -> Array:
    return np.column_stack(
        [cdist(Z, sites) ** 3, np.ones(len(Z)), Z, Z[:, pairs[0]] * Z[:, pairs[1]]]
    )


def _warps(Y: Array) -> tuple[Array, Array]:
    """Increasing transformations that keep 0 in place, and their slopes: (warps, n, outputs)."""
    values, slopes = [Y], [np.ones_like(Y)]
    for sign in (1, -1):
        extreme = np.minimum((sign * Y).min(axis=0), 0)
        reach = np.median(sign * Y, axis=0) - extreme + 1e-9 * np.abs(Y).max(axis=0) + 1e-300
        for shift in SHIFTS:
            offset = shift * reach - extreme
            values.append(sign * offset * np.log((sign * Y + offset) / offset))
            slopes.append(offset / (sign * Y + offset))
    return np.array(values), np.array(slopes)


def fit(F: Array, Y: Array, centre: Array, nu: int, most: int) -> Splines:
    """The splines through the points nearest to ``centre``. A limit is met where its output < 0."""
    away = np.linalg.norm(F - centre, axis=1)
    rows = np.argsort(away, kind="stable")[: 4 * most]
    spacing = float(away[rows[: nu + 2]].max())
    rows = rows[nearest_earlier(F[rows]) > CROWDED * away[rows] + 1e-9][:most]
    size = float(np.median(away[rows])) or 1.0
    sites, n, near = (F[rows] - centre) / size, len(rows), slice(nu + 2)
    width = sites.shape[1]
    crossed = np.triu_indices(width if n > (width + 1) * (width + 4) / 2 else 0, 1)
    squared = np.arange(width if n > 2.5 * width + 2 else 0)
    pairs = np.append(squared, crossed[0]), np.append(squared, crossed[1])
    basis, (values, slopes) = _basis(sites, sites, pairs), _warps(Y[rows])

    options, errors, scores = [], [], []
    for terms in sorted({0, len(squared), len(pairs[0])}):
        k = n + 1 + width + terms
        A = np.diag(np.repeat([1e-11, -1e-9], [n, k - n]))
        A[:n] += basis[:, :k]
        A[n:, :n] = A[:n, n:].T
        inverse = np.linalg.inv(A)[:, :n]
        found = inverse @ values
        missed = np.abs(found[:, :n] / (np.abs(inverse.diagonal())[:, None] + 1e-300))[:, near]
        options.append(np.pad(found, ((0, 0), (0, basis.shape[1] - k), (0, 0))))
        errors.append(np.median(missed, axis=1))
        scores.append(np.log(missed / slopes[:, near] + 1e-300).mean(axis=1))
    chosen, each = np.concatenate(scores).argmin(axis=0), np.arange(Y.shape[1])
    coefficients = np.concatenate(options)[chosen, :, each].T
    spread = (basis @ coefficients).std(axis=0)
    spread = np.where(
        spread > 1e-12 * np.abs(Y).max(axis=0), spread, np.abs(Y).max(axis=0) + 1e-300
    )
    error = np.concatenate(errors)[chosen, each] / spread
    return Splines(centre, size, sites, pairs, coefficients / spread, error, spacing)
