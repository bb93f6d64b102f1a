"""An interior-point method for (9): minimise S(x) in the unit cube with d_Z(x) >= epsilon.

It is of the kind that the article takes from ``fmincon``: primal-dual steps with a BFGS
Hessian and a line search, on barrier problems whose weight mu falls from ``barrier``::

    minimise S(x) - mu sum log(slacks)    subject to    d_Z(x) - epsilon = s

The slacks are x, 1 - x and s. SciPy's ``trust-constr`` is too slow for a million picks.
"""

import numpy as np

from paper_repro.method.arrays import Array
from paper_repro.method.fast.pairs import thin_plate
from paper_repro.method.fast.simd import _as_written
from paper_repro.method.spline import SplineModel

ITERATIONS, EVALUATIONS = 1000, 3000  # section 5.3; a gradient counts as nu evaluations
FIRST_MU, LAST_MU = 0.1, 1e-7
SPREADS = (0.01, 1e6)  # mu is in f's units, so an f with a spread outside these is rescaled


def solve(
    model: SplineModel, Z: Array, epsilon: float, start: Array, barrier: float = FIRST_MU
) -> Array:
    """A local solution, which may be infeasible."""
    n = len(model.X)
    usual = SPREADS[0] <= model.spread <= SPREADS[1]
    coefficients = model.coefficients * (model.spread if usual else 100.0)
    inside = start.clip(1e-3, 1 - 1e-3)
    try:
        return _solve(model.X, coefficients[:n], coefficients[n:], Z, epsilon, inside, barrier)
    except np.linalg.LinAlgError:
        return inside


@_as_written
def _clearance(x: Array, Z: Array, epsilon: float) -> tuple[float, Array]:
    """d_Z(x) - epsilon, and its gradient."""
    least, nearest = np.inf, 0
    for i in range(len(Z)):
        square = 0.0
        for k in range(len(x)):
            square += (x[k] - Z[i, k]) ** 2
        if square < least:
            least, nearest = square, i
    return np.sqrt(least) - epsilon, (x - Z[nearest]) / max(np.sqrt(least), 1e-300)


@_as_written
def _slacks(x: Array, complement: Array, s: float) -> Array:
    return np.concatenate((x, complement, np.full(1, s)))


@_as_written
def _longest_step(values: Array, change: Array) -> float:
    """The fraction of a step that leaves every value at least 0.5 % of itself."""
    return 0.995 / max(0.995, (-change / values).max())


@_as_written
def _bfgs(B: Array, step: Array, change: Array) -> Array:
    """Powell's damped update, which stays positive definite."""
    predicted = B @ step
    expected, seen = step @ predicted, step @ change
    if not expected > 0:
        return B
    share = 1.0 if seen >= 0.2 * expected else 0.8 * expected / (expected - seen)
    change = share * change + (1 - share) * predicted
    return (
        B + np.outer(change, change) / (step @ change) - np.outer(predicted, predicted) / expected
    )


@_as_written
def _solve(
    sites: Array, weights: Array, tail: Array, Z: Array, epsilon: float, x: Array, mu: float
) -> Array:
    nu, penalty, spent = len(x), 0.0, 0
    (f, g), (c, a) = thin_plate(x, sites, weights, tail), _clearance(x, Z, epsilon)
    slacks = _slacks(x, 1 - x, max(c, 0.1))
    duals, B = mu / slacks, np.eye(nu)
    for _ in range(ITERATIONS):
        stiffness, push, residual = duals / slacks, mu / slacks, c - slacks[-1]
        H = B + stiffness[-1] * np.outer(a, a) + np.diag(stiffness[:nu] + stiffness[nu:-1])
        force = push[:nu] - push[nu:-1] + (push[-1] - stiffness[-1] * residual) * a - g
        if not (np.isfinite(H).all() and np.isfinite(force).all()):
            break
        dx = np.linalg.solve(H + 1e-14 * np.diag(np.diag(H)), force)
        ds = _slacks(dx, -dx, a @ dx + residual)

        # Backtrack on the merit: barrier objective + penalty * |constraint's residual|.
        slope = g @ dx - push @ ds
        if abs(residual) > 1e-14:
            penalty = max(penalty / 2, (slope + dx @ B @ dx / 2) / (0.9 * abs(residual)))
        slope -= penalty * abs(residual)
        merit = f - mu * np.log(slacks).sum() + penalty * abs(residual)
        length, moved = _longest_step(slacks, ds), False
        while not moved and length * np.abs(ds).max() > 1e-10:
            trial = slacks + length * ds
            f_new, g_new = thin_plate(trial[:nu], sites, weights, tail)
            c_new, a_new = _clearance(trial[:nu], Z, epsilon)
            trial[-1] = max(trial[-1], c_new)
            new_merit = f_new - mu * np.log(trial).sum() + penalty * abs(c_new - trial[-1])
            moved, spent = new_merit <= merit + 1e-4 * length * slope, spent + 1
            if moved:
                change = push - duals - stiffness * ds
                duals = duals + _longest_step(duals, change) * change
                B = _bfgs(B, length * dx, g_new - g - duals[-1] * (a_new - a))
                x, slacks, f, g, c, a = trial[:nu], trial, f_new, g_new, c_new, a_new
            length /= 2

        stationarity = np.abs(g - duals[:nu] + duals[nu:-1] - duals[-1] * a).max()
        error = max(stationarity, np.abs(duals * slacks - mu).max(), abs(c - slacks[-1]))
        if error <= 10 * mu or not moved:
            mu /= 5
        if not moved:
            B = np.eye(nu)
        spent += nu
        if mu < LAST_MU or spent >= EVALUATIONS:
            break
    return np.minimum(x, 1.0)
