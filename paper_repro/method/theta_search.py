"""DACE's pattern search for the correlation parameters (Lophaven et al. 2002, section 6)."""

from collections.abc import Callable

import numpy as np

from paper_repro.method.arrays import Array
from paper_repro.method.fast._roots import step_root


def search(psi: Callable[[Array], float], theta: Array, low: float, high: float) -> Array:
    """Lower ``psi`` from ``theta`` within [low, high], in at most four short sweeps.

    The search is not meant to converge. It returns its start where psi is infinite there.
    """
    p, value = len(theta), psi(theta)

    def accepted(trial: Array) -> bool:
        nonlocal theta, value
        trial_value = psi(trial)
        if trial_value < value:
            theta, value = trial, trial_value
            return True
        return False

    def scaled(j: int, factor: float) -> Array:
        trial = theta.copy()
        trial[j] = min(max(theta[j] * factor, low), high)
        return trial

    if not np.isfinite(value):
        return theta
    D = [2 ** (j / (p + 2)) for j in range(1, p + 1)]  # NumPy's powers depend on the processor
    for _ in range(2 if p <= 2 else min(p, 4)):
        start = theta
        for j in range(p):  # explore
            if theta[j] in (low, high):
                accepted(scaled(j, D[j] ** (0.5 if theta[j] == low else -0.5)))
            elif not accepted(scaled(j, D[j])):
                accepted(scaled(j, 1 / D[j]))
        v = theta / start
        moved = bool(np.any(v != 1))
        while moved and accepted(np.clip(theta * v, low, high)):  # follow the pattern
            if np.any((theta == low) | (theta == high)):
                break
            v = v * v
        D = [step_root(step, 4 if moved else 5, p) for step in (*D[1:], D[0])]
    return theta
