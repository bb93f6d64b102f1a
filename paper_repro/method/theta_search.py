"""DACE's pattern search for the correlation parameters (Lophaven et al. 2002, section 6)."""

from collections.abc import Callable

import numpy as np

from paper_repro.kernels.roots import step_root
from paper_repro.method.arrays import Array


def search(psi: Callable[[Array], float], theta: Array, low: float, high: float) -> Array:
    """Lower ``psi`` from ``theta`` within [low, high], in at most four short sweeps.

    The search is not meant to converge. It returns its start where psi is infinite there.
    """
    p = len(theta)
    value = psi(theta)
    if not np.isfinite(value):
        return theta

    def move_if_better(trial: Array) -> bool:
        nonlocal theta, value
        trial_value = psi(trial)
        if trial_value < value:
            theta = trial
            value = trial_value
            return True
        return False

    def scaled(j: int, factor: float) -> Array:
        trial = theta.copy()
        trial[j] = min(max(theta[j] * factor, low), high)
        return trial

    # A step is a factor. They are Python's floats, since NumPy's powers depend on the processor.
    steps = [2 ** (j / (p + 2)) for j in range(1, p + 1)]
    sweeps = 2 if p <= 2 else min(p, 4)
    for _ in range(sweeps):
        # Explore: try each parameter up, and else down. From a bound, try half a step inward.
        before = theta
        for j, step in enumerate(steps):
            if theta[j] == low:
                move_if_better(scaled(j, step**0.5))
            elif theta[j] == high:
                move_if_better(scaled(j, step**-0.5))
            elif not move_if_better(scaled(j, step)):
                move_if_better(scaled(j, 1 / step))

        # Follow the pattern: repeat the sweep's whole move, twice as far after each success.
        pattern = theta / before
        moved = bool(np.any(pattern != 1))
        while moved and move_if_better(np.clip(theta * pattern, low, high)):
            if np.any((theta == low) | (theta == high)):
                break
            pattern = pattern * pattern

        # Pass each step on to the next parameter, and shorten it.
        rotated = [*steps[1:], steps[0]]
        steps = [step_root(step, 4 if moved else 5, p) for step in rotated]
    return theta
