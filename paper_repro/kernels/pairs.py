"""Distances, correlations and splines between candidates and sites.

Sites come as ``blocks`` of shape (blocks, nu, LANES), made by ``in_blocks``.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from paper_repro.kernels.arrays import Array, Mask
from paper_repro.kernels.compiling import compiled, compiled_as_written, fused, intrinsic
from paper_repro.kernels.simd import (
    LANES,
    ROWS,
    aligned_zeros,
    padded,
    sum_squares,
    sum_squares_of_one,
)

FAR = 1e30  # where the sites that fill up the last block lie
NEGLIGIBLE = 100.0  # exp(-100) becomes 0: products of such terms are slow subnormals
_LN2_HIGH = 0.6931471803691238  # log 2 in two parts, of which the first multiplies exactly
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_TAYLOR = tuple(1 / math.factorial(k) for k in range(13, -1, -1))


def in_blocks(sites: Array) -> Array:
    """(n, nu) sites in the layout of ``sum_squares``."""
    n, nu = sites.shape
    filled = np.full((padded(n), nu), FAR)
    filled[:n] = sites
    blocks = aligned_zeros(len(filled) // LANES, nu, LANES)
    blocks[:] = filled.reshape(-1, LANES, nu).transpose(0, 2, 1)
    return blocks


@intrinsic
def _power_of_two(_: Any, rounded: Any) -> Any:
    """2^k, given k + _ROUNDER."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        integer = ir.IntType(64)
        biased = builder.add(builder.bitcast(args[0], integer), integer(1023))
        return builder.bitcast(builder.shl(biased, integer(52)), ir.DoubleType())

    return types.float64(types.float64), generate


@compiled
def _decay(values: Array, count: int) -> None:
    """values <- exp(-values), within one unit of rounding; libm's does not vectorise."""
    for i in range(count):
        # Write -t as k log 2 + r with a whole k, so that exp(-t) = 2^k exp(r) and r is small.
        t = values[i]
        rounded = _ROUNDER - t * (1 / math.log(2))
        k = rounded - _ROUNDER
        r = (-t - k * _LN2_HIGH) - k * _LN2_LOW
        series = 0.0
        for coefficient in _TAYLOR:
            series = series * r + coefficient
        values[i] = series * _power_of_two(rounded) if t < NEGLIGIBLE else 0.0


@compiled
def correlate(x: Array, row: int, blocks: Array, count: int, out: Array) -> None:
    """For ROWS rows from ``row``: out <- exp(-|x - s|^2), over the first ``count`` blocks."""
    for b in range(count):
        sum_squares(out, row, b * LANES, x, row, blocks, b)
    for i in range(row, row + ROWS):
        _decay(out[i], count * LANES)


@compiled
def nearest(x: Array, blocks: Array, floor: Array) -> Array:
    """Each candidate's distance to the nearest site; 0 once it is seen to be under floor."""
    distances = np.empty(len(x))
    squares = np.empty((1, LANES))
    least = np.empty(LANES)
    for i in range(len(x)):
        limit = max(floor[i], 0.0) ** 2
        least[:] = np.inf
        under = False
        for b in range(len(blocks)):
            sum_squares_of_one(squares, 0, 0, x, i, blocks, b)
            for j in range(LANES):
                least[j] = squares[0, j] if squares[0, j] < least[j] else least[j]
                under |= squares[0, j] < limit
            if under:
                break
        distances[i] = 0.0 if under else math.sqrt(least.min())
    return distances


@compiled
def nearest_earlier(X: Array) -> Array:
    """Each row's distance to the nearest row above it; infinite for the first."""
    columns = np.ascontiguousarray(X.T)
    squares = np.empty(len(X))
    distances = np.full(len(X), np.inf)
    for i in range(1, len(X)):
        squares[:i] = 0
        for column in columns:
            own = column[i]
            for j in range(i):
                gap = column[j] - own
                squares[j] = fused(gap, gap, squares[j])
        distances[i] = math.sqrt(squares[:i].min())
    return distances


@compiled
def next_apart(X: Array, wanted: Mask, first: int, least: float) -> tuple[int, float]:
    """The first wanted row, from ``first`` on, that is over ``least`` from every row above it.

    Returns the row and that distance, or -1. Most rows are dismissed after a look at a few others.
    """
    for i in range(first, len(X)):
        square = np.inf if wanted[i] else 0.0
        for j in range(i - 1, -1, -1):
            if math.sqrt(square) <= least:
                break
            total = 0.0
            for k in range(X.shape[1]):
                gap = X[j, k] - X[i, k]
                total = fused(gap, gap, total)
            square = min(square, total)
        if math.sqrt(square) > least:
            return i, math.sqrt(square)
    return -1, 0.0


@compiled
def uncorrelatedness(x: Array, scale: Array, Z: Array) -> Array:
    """The product over z of 1 - exp(-|scale * (x - z)|^2), for each candidate."""
    product = np.ones(len(x))
    terms = np.empty(len(x))
    for z in Z:
        for i in range(len(x)):
            total = 0.0
            for k in range(len(z)):
                gap = scale[k] * (x[i, k] - z[k])
                total = fused(gap, gap, total)
            terms[i] = total
        _decay(terms, len(x))
        for i in range(len(x)):
            product[i] *= 1 - terms[i]
    return product


@compiled_as_written
def thin_plate_terms(squares: Array) -> None:
    """r^2 <- r^2 log r, by the C library: NumPy's own logarithm rounds otherwise on AVX-512."""
    for i in range(squares.shape[0]):
        for j in range(squares.shape[1]):
            squares[i, j] *= 0.5 * math.log(max(squares[i, j], 1e-300))


@compiled_as_written
def thin_plate(x: Array, sites: Array, weights: Array, tail: Array) -> tuple[float, Array]:
    """Value and gradient at x of sum(weights * r^2 log r) + tail . (1, x)."""
    value = tail[0] + (x * tail[1:]).sum()
    gradient = tail[1:].copy()
    for i in range(len(sites)):
        square = 0.0
        for k in range(len(x)):
            square += (x[k] - sites[i, k]) ** 2
        if square > 0:
            logarithm = math.log(square)
            value += 0.5 * weights[i] * square * logarithm
            slope = weights[i] * (logarithm + 1)
            for k in range(len(x)):
                gradient[k] += slope * (x[k] - sites[i, k])
    return value, gradient


@compiled
def uncorrelated(gaps: Array) -> Array:
    """1 - exp(-gap^2), by the C library: NumPy's own rounds otherwise on AVX-512."""
    return -np.expm1(-(gaps**2))


@compiled
def nearest_other(X: Array, i: int, blocks: Array) -> tuple[int, float]:
    """The site that is nearest to X[i], other than site i itself; and its distance."""
    squares = np.empty((1, len(blocks) * LANES))
    for b in range(len(blocks)):
        sum_squares_of_one(squares, 0, b * LANES, X, i, blocks, b)
    squares[0, i] = np.inf
    j = int(squares.argmin())
    return j, np.sqrt(squares[0, j])


@compiled
def remove_site(blocks: Array, i: int) -> None:
    """Put site i so far away that it is nobody's nearest."""
    blocks[i // LANES, :, i % LANES] = FAR
