"""Cholesky factorisation A = CC' and forward substitution, on packed panels.

Panel p describes the LANES rows of C from c = p * LANES on, transposed:

* ``panel[k] = -C[c:c+LANES, k]`` for k < c;
* ``panel[c+j] = -C[c:c+LANES, c+j] / C[c+j, c+j]`` below the diagonal, else 0;
* ``panel[c+LANES] = 1 / diagonal``.

LAPACK packs its operands anew on every call; a swarm solves against one factor
thousands of times, so the packed form is the one that is kept.
"""

import math

from paper_repro.kernels.arrays import Array
from paper_repro.kernels.compiling import compiled
from paper_repro.kernels.simd import LANES, ROWS, eliminate, eliminate_half


@compiled
def _factor_diagonal(A: Array, panel: Array, c: int) -> float:
    """Factor the diagonal block at c into the panel. Its log-determinant, or NaN."""
    block = panel[c : c + LANES + 1]
    for i in range(LANES):
        for j in range(LANES):
            block[j, i] = A[c + i, c + j]
    determinant = 1.0
    for j in range(LANES):
        pivot = block[j, j]
        if not pivot > 0:
            return math.nan
        determinant *= pivot
        block[LANES, j] = 1 / math.sqrt(pivot)
        scale = -1 / pivot
        for k in range(j + 1, LANES):
            ratio = block[j, k] * scale
            for i in range(LANES):
                block[k, i] += ratio * block[j, i]
        for i in range(LANES):
            block[j, i] = block[j, i] * scale if i > j else 0.0
    return math.log(determinant)


@compiled
def factor(A: Array, panels: Array) -> float:
    """Factor the lower triangle of A into ``panels``; rows b below it become C^-1 b.

    Returns log det A, or NaN where A is not positive definite. A is overwritten.
    """
    log_determinant = 0.0
    for p in range(len(panels)):
        panel = panels[p]
        c = p * LANES
        for k in range(c):
            for j in range(LANES):
                panel[k, j] = -A[c + j, k]
        # Update the diagonal block, factor it, and then solve the rows below it.
        for row in range(c, c + LANES, ROWS):
            eliminate(A, row, panel, c, A, c, False)
        log_determinant += _factor_diagonal(A, panel, c)
        if not math.isfinite(log_determinant):
            return math.nan
        for row in range(c + LANES, len(A), ROWS):
            eliminate(A, row, panel, c, A, c, True)
    return log_determinant


@compiled
def solve(panels: Array, B: Array) -> None:
    """Replace each row b of B by C^-1 b. B has a multiple of ROWS / 2 rows."""
    for p in range(len(panels)):
        panel = panels[p]
        for row in range(0, len(B) - ROWS + 1, ROWS):
            eliminate(B, row, panel, p * LANES, B, p * LANES, True)
        if len(B) % ROWS:
            eliminate_half(B, len(B) - ROWS // 2, panel, p * LANES, B, p * LANES, True)


@compiled
def solve_transposed(panels: Array, V: Array) -> None:
    """Replace each of the LANES columns v of V by C'^-1 v."""
    for p in range(len(panels) - 1, -1, -1):
        panel = panels[p]
        c = p * LANES
        for j in range(LANES - 1, -1, -1):
            for lane in range(LANES):
                total = V[c + j, lane] * panel[c + LANES, j]
                for i in range(j + 1, LANES):
                    total += panel[c + j, i] * V[c + i, lane]
                V[c + j, lane] = total
        solved = V[c : c + LANES]
        for row in range(0, c, ROWS):
            eliminate(panel, row, solved, LANES, V, 0, False)
