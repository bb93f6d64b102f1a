"""What our Gaussian processes share: correlations, and the search for the likeliest parameters.

The formulas are those of Rasmussen and Williams (2006), sections 2.2, 4.2 and 5.4.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.optimize import Bounds, minimize

from paper_repro.method.arrays import Array

# kernel(r^2) gives the correlation k at the distance r, and its slope -2 dk / d(r^2).
Kernel: TypeAlias = Callable[[Array], tuple[Array, Array]]

UNFACTORED = 1e10  # the loss where the correlations are not positive definite
LEAST_SHARE = 1e-9  # of a variance that pending points leave; it keeps a product's order
MOST_PENDING = 48  # points that a variance is conditioned on together; the cost is cubic


def matern(squares: Array) -> tuple[Array, Array]:
    """Matérn's correlation of order 5/2: (1 + s + s^2 / 3) exp(-s), with s = sqrt(5) r."""
    s = np.sqrt(5 * squares)
    decay = np.exp(-s)
    slope = (1 + s) * decay
    return slope + 5 / 3 * squares * decay, 5 / 3 * slope


def gaussian(squares: Array) -> tuple[Array, Array]:
    """The Gaussian correlation: exp(-r^2 / 2)."""
    correlation = np.exp(-squares / 2)
    return correlation, correlation.copy()


class Whitened(NamedTuple):
    """Columns of values about their best constant, for correlations R = CC'."""

    inverse_factor: Array  # C^-1
    half_log_determinant: float  # log det C
    levels: Array  # each column's constant, by generalised least squares
    residuals: Array  # C^-1 (values - levels)


def whiten(R: Array, values: Array) -> Whitened | None:
    """None if R is not positive definite. R is overwritten."""
    factor, failed = dpotrf(R.T, lower=True, overwrite_a=True)
    if failed:
        return None
    half_log_determinant = np.log(factor.diagonal()).sum()
    inverse, _ = dtrtri(factor, lower=True, overwrite_c=True)
    ones = inverse.sum(axis=1)
    whitened = inverse @ values
    levels = ones @ whitened / (ones @ ones)
    return Whitened(inverse, half_log_determinant, levels, whitened - np.outer(ones, levels))


def gradient_by_sites(weighted_slopes: Array, sites: Array) -> Array:
    """The gradient of the loss by each scaled site.

    The loss changes by -tr(M dR) / 2, and ``weighted_slopes`` is M times the kernel's slopes.
    """
    return weighted_slopes.sum(axis=1)[:, None] * sites - weighted_slopes @ sites


def likeliest(
    fit_at: Callable[[Array], tuple[Any, Array] | None],
    starts: list[Array],
    bounds: Bounds,
    steps: int,
    tolerance: float,
) -> Any:
    """The fit of least ``loss`` in about ``steps`` steps of L-BFGS from the best start.

    ``fit_at(parameters)`` gives a fit and the gradient of its loss, or None where R cannot be
    factored. If it never can, the answer is None too.
    """
    best = None

    def loss(parameters: Array) -> tuple[float, Array]:
        nonlocal best
        found = fit_at(parameters)
        if found is None:
            return UNFACTORED, np.zeros(len(parameters))
        fit, gradient = found
        if best is None or fit.loss < best.loss:
            best = fit
        return fit.loss, gradient

    start = starts[0]
    if len(starts) > 1 or not steps:
        start = min(starts, key=lambda parameters: loss(parameters)[0])
    if steps:
        options = {"maxfun": steps, "maxiter": steps, "ftol": tolerance}
        minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best
