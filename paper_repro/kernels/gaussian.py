"""The linear algebra of kriging, for sites already scaled so that R = exp(-distance^2)."""

import numpy as np

from paper_repro.kernels import cholesky
from paper_repro.kernels.arrays import Array, Mask
from paper_repro.kernels.compiling import compiled, compiled_as_written, fused
from paper_repro.kernels.pairs import correlate, in_blocks
from paper_repro.kernels.simd import CACHE_LINE, LANES, ROWS, aligned_zeros, eliminate, padded

SCREEN_FROM = 200  # with fewer sites a solve costs less than the attempt to avoid it
REFRESH = 10  # calls between two changes of the screening basis
RUNNING_SUMS = 32  # the room that `dot` needs
_PROBES = 2  # columns of `Correlations.probes` that give the mean and the trend term


class System:
    """R = CC' for n sites, with a = C^-1 1 and b = C^-1 y. Reuses its buffers."""

    def __init__(self, y: Array, nugget: float) -> None:
        self.y = y
        self.nugget = nugget
        self.size = padded(len(y))
        # R, and below it the right-hand sides. Spare columns keep rows from sharing cache sets.
        self._work = aligned_zeros(self.size + ROWS, self.size + CACHE_LINE)
        self.panels = aligned_zeros(self.size // LANES, self.size + 1, LANES)
        self.a, self.b = self._work[self.size : self.size + 2, : self.size]
        self._key: tuple[float, bytes] | None = None  # what was factored last

    def factor(self, sites: Array) -> float:
        """Factor R for these sites. Returns log det R, or NaN on failure."""
        key = (self.nugget, sites.tobytes())
        if key != self._key:
            self._key = key
            self.blocks = in_blocks(sites)
            _fill(sites, self.blocks, self.y, self.nugget, self._work)
            self._log_determinant = cholesky.factor(self._work, self.panels)
        return self._log_determinant

    def back_substitute(self, columns: Array) -> Array:
        """C'^-1 columns, widened to LANES columns."""
        solved = aligned_zeros(self.size, LANES)
        solved[:, : columns.shape[1]] = columns
        cholesky.solve_transposed(self.panels, solved)
        return solved


@compiled
def _fill(sites: Array, blocks: Array, y: Array, nugget: float, A: Array) -> None:
    """Write R into A, padded with the identity, and below it the rows 1 and y."""
    n = len(sites)
    size = len(blocks) * LANES
    points = np.zeros((size, sites.shape[1]))
    points[:n] = sites
    for row in range(0, n, ROWS):
        correlate(points, row, blocks, row // LANES + 1, A)
    for i in range(n):
        A[i, i] = 1 + nugget
    A[n:] = 0
    for i in range(n, size):
        A[i, i] = 1
    for i in range(n):
        A[size, i] = 1
        A[size + 1, i] = y[i]


class Correlations:
    """r(x), the correlations of candidates with the sites, for batch after batch.

    The variance needs w = C^-1 r(x), an O(n^2) solve, but only for w.w. For any orthonormal Q,
    w.w >= |Q'w|^2 = |V'r|^2 with V = C'^-1 Q, which costs O(n) and bounds the variance from above.
    A swarm's candidates resemble their predecessors, so Q is taken from the w of an earlier batch.
    """

    def __init__(self, system: System, rho: Array) -> None:
        self.system = system
        self.aa = float(system.a @ system.a)
        self.probes = system.back_substitute(np.column_stack([rho, system.a]))
        self.screens = system.size >= SCREEN_FROM
        self._rows = np.empty((0, 0))  # r(x) of each candidate, and its products with the probes
        self._slack = 0.0  # added to the bound, to cover its rounding
        self._calls = 0

    def bound(self, x: Array, centre: Array, scale: Array) -> tuple[Array, Array]:
        """rho.w, and an upper bound of the variance, at the candidates (x - centre) * scale."""
        if len(self._rows) < len(x):
            self._rows = aligned_zeros(padded(len(x)), self.system.size + LANES + CACHE_LINE)
        blocks = self.system.blocks
        return _bound(x, centre, scale, blocks, self.probes, self.aa, self._slack, self._rows)

    def solve(self, wanted: Mask) -> Array:
        """w for the wanted candidates of the last ``bound``, in the first rows and columns."""
        count = _solve(wanted, self.system.panels, self._rows)
        self._calls += 1
        if self.screens and count and self._calls % REFRESH == 0:
            # Take a new Q from the candidates that were just solved for.
            w = self._rows[: min(count, LANES - _PROBES), : self.system.size]
            V = self.system.back_substitute(np.linalg.qr(w.T)[0])
            self.probes[:, _PROBES:] = V[:, :-_PROBES]
            self._slack = 64 * np.finfo(float).eps * float(np.abs(V).sum())
        return self._rows


@compiled
def _bound(
    x: Array,
    centre: Array,
    scale: Array,
    blocks: Array,
    probes: Array,
    aa: float,
    slack: float,
    rows: Array,
) -> tuple[Array, Array]:
    """``Correlations.bound``. It leaves each candidate's correlations in ``rows``."""
    size = len(probes)
    points = np.zeros((len(x) + ROWS, len(scale)))
    mean = np.empty(len(x))
    bound = np.empty(len(x))
    for first in range(0, len(x), ROWS):
        last = min(first + ROWS, len(x))
        rows[first : first + ROWS, size:] = 0
        for i in range(first, last):
            for k in range(len(scale)):
                points[i, k] = (x[i, k] - centre[k]) * scale[k]
        correlate(points, first, blocks, len(blocks), rows)
        eliminate(rows, first, probes, size, rows, size, False)
        for i in range(first, last):
            mean[i] = rows[i, size]
            total = 1 + slack + (rows[i, size + 1] - 1) ** 2 / aa
            for j in range(size + _PROBES, size + LANES):
                total = fused(-rows[i, j], rows[i, j], total)
            bound[i] = max(total, 0.0)
    return mean, bound


@compiled_as_written
def dot(a: Array, b: Array, s: Array) -> float:
    """a . b in one order on every processor: 32 running sums in s, then 4 for what is left.

    The variance is a difference of such sums, so near a sampled point their last bit decides
    a pick. The stored trials were computed in this order.
    """
    whole = len(a) // 32 * 32
    s[:] = 0
    for first in range(0, whole, 32):
        u = a[first : first + 32]
        v = b[first : first + 32]
        for j in range(32):
            s[j] = fused(u[j], v[j], s[j])
    for j in range(8):
        s[j] = s[j] + s[8 + j] + s[16 + j] + s[24 + j]
    s[0] = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
    s[1:4] = 0
    for k in range(whole, len(a)):
        s[k % 4] = fused(a[k], b[k], s[k % 4])
    return (s[0] + s[2]) + (s[1] + s[3])


@compiled
def _solve(wanted: Mask, panels: Array, rows: Array) -> int:
    """``Correlations.solve``. It returns how many candidates were wanted."""
    # Move the wanted rows to the top, and solve for those alone.
    chosen = np.flatnonzero(wanted)
    for place, i in enumerate(chosen):
        if place != i:
            target = rows[place]
            source = rows[i]
            for k in range(len(panels) * LANES):
                target[k] = source[k]
    end = len(chosen) + -len(chosen) % (ROWS // 2)
    rows[len(chosen) : end] = 0
    cholesky.solve(panels, rows[:end])
    return len(chosen)
