"""An interior-point method for (9): minimise S(x) in the unit cube with d_Z(x) >= epsilon.

It is of the kind that the article takes from ``fmincon``: primal-dual steps with a BFGS
Hessian and a line search, on barrier problems whose weight mu falls from ``barrier``::

    minimise S(x) - mu sum log(slacks)    subject to    d_Z(x) - epsilon = s

The slacks are x, 1 - x and s, in that order. Below, f and g are S and its gradient, and c and a
are d_Z - epsilon and its gradient. SciPy's ``trust-constr`` is too slow for a million picks.
"""

import numpy as np

from paper_repro.kernels.compiling import compiled_as_written
from paper_repro.kernels.pairs import thin_plate
from paper_repro.method.arrays import Array
from paper_repro.method.spline import SplineModel

ITERATIONS = 1000  # section 5.3
EVALUATIONS = 3000  # likewise; a gradient counts as nu evaluations
FIRST_MU = 0.1
LAST_MU = 1e-7
SPREADS = (0.01, 1e6)  # mu is in f's units, so an f with a spread outside these is rescaled
RESCALED_SPREAD = 100.0
INSIDE = 1e-3  # the start keeps this far from the faces of the cube
TO_BOUNDARY = 0.995  # the share of the way to zero that a slack may go in one step
ARMIJO = 1e-4  # the share of the predicted decrease that a step must achieve
SHORTEST_STEP = 1e-10


def solve(
    model: SplineModel, Z: Array, epsilon: float, start: Array, barrier: float = FIRST_MU
) -> Array:
    """A local solution, which may be infeasible."""
    spread = model.spread if SPREADS[0] <= model.spread <= SPREADS[1] else RESCALED_SPREAD
    coefficients = model.coefficients * spread
    weights = coefficients[: len(model.X)]
    tail = coefficients[len(model.X) :]
    start = start.clip(INSIDE, 1 - INSIDE)
    try:
        return _solve(model.X, weights, tail, Z, epsilon, start, barrier)
    except np.linalg.LinAlgError:
        return start


@compiled_as_written
def _solve(
    sites: Array, weights: Array, tail: Array, Z: Array, epsilon: float, x: Array, mu: float
) -> Array:
    nu = len(x)
    f, g = thin_plate(x, sites, weights, tail)
    c, a = _clearance(x, Z, epsilon)
    slacks = _slacks(x, 1 - x, max(c, 0.1))
    duals = mu / slacks
    B = np.eye(nu)  # estimates the Hessian of the Lagrangian
    penalty = 0.0
    evaluations = 0

    for _ in range(ITERATIONS):
        # Newton's step for the barrier problem, with the slacks and the duals eliminated.
        curvature = duals / slacks
        repulsion = mu / slacks
        residual = c - slacks[-1]
        H = B + curvature[-1] * np.outer(a, a) + np.diag(curvature[:nu] + curvature[nu:-1])
        from_faces = repulsion[:nu] - repulsion[nu:-1]
        descent = from_faces + (repulsion[-1] - curvature[-1] * residual) * a - g
        if not (np.isfinite(H).all() and np.isfinite(descent).all()):
            break
        dx = np.linalg.solve(H + 1e-14 * np.diag(np.diag(H)), descent)
        d_slacks = _slacks(dx, -dx, a @ dx + residual)

        # The merit is the barrier objective plus penalty * |residual|. The penalty must be
        # large enough for the step to lower it.
        slope = g @ dx - repulsion @ d_slacks
        if abs(residual) > 1e-14:
            penalty = max(penalty / 2, (slope + dx @ B @ dx / 2) / (0.9 * abs(residual)))
        slope -= penalty * abs(residual)
        merit = f - mu * np.log(slacks).sum() + penalty * abs(residual)

        # Halve the step until the merit falls enough.
        length = _longest_step(slacks, d_slacks)
        moved = False
        while not moved and length * np.abs(d_slacks).max() > SHORTEST_STEP:
            trial = slacks + length * d_slacks
            f_new, g_new = thin_plate(trial[:nu], sites, weights, tail)
            c_new, a_new = _clearance(trial[:nu], Z, epsilon)
            evaluations += 1
            trial[-1] = max(trial[-1], c_new)
            new_merit = f_new - mu * np.log(trial).sum() + penalty * abs(c_new - trial[-1])
            moved = new_merit <= merit + ARMIJO * length * slope
            if moved:
                d_duals = repulsion - duals - curvature * d_slacks
                duals = duals + _longest_step(duals, d_duals) * d_duals
                B = _bfgs(B, length * dx, g_new - g - duals[-1] * (a_new - a))
                slacks = trial
                x = trial[:nu]
                f, g = f_new, g_new
                c, a = c_new, a_new
            length /= 2

        # Weaken the barrier once its problem is solved, or no step helps.
        stationarity = np.abs(g - duals[:nu] + duals[nu:-1] - duals[-1] * a).max()
        complementarity = np.abs(duals * slacks - mu).max()
        error = max(stationarity, complementarity, abs(c - slacks[-1]))
        if error <= 10 * mu or not moved:
            mu /= 5
        if not moved:
            B = np.eye(nu)
        evaluations += nu
        if mu < LAST_MU or evaluations >= EVALUATIONS:
            break
    return np.minimum(x, 1.0)


@compiled_as_written
def _clearance(x: Array, Z: Array, epsilon: float) -> tuple[float, Array]:
    """d_Z(x) - epsilon, and its gradient."""
    least_square = np.inf
    nearest = 0
    for i in range(len(Z)):
        square = 0.0
        for k in range(len(x)):
            square += (x[k] - Z[i, k]) ** 2
        if square < least_square:
            least_square = square
            nearest = i
    distance = np.sqrt(least_square)
    return distance - epsilon, (x - Z[nearest]) / max(distance, 1e-300)


@compiled_as_written
def _slacks(x: Array, complement: Array, s: float) -> Array:
    return np.concatenate((x, complement, np.full(1, s)))


@compiled_as_written
def _longest_step(values: Array, change: Array) -> float:
    """The largest fraction of a step, up to 1, that keeps every value well above zero."""
    return TO_BOUNDARY / max(TO_BOUNDARY, (-change / values).max())


@compiled_as_written
def _bfgs(B: Array, step: Array, change: Array) -> Array:
    """Powell's damped update for a step and the gradient's change. B stays positive definite."""
    predicted = B @ step
    expected = step @ predicted
    seen = step @ change
    if not expected > 0:
        return B
    share = 1.0 if seen >= 0.2 * expected else 0.8 * expected / (expected - seen)
    damped = share * change + (1 - share) * predicted
    added = np.outer(damped, damped) / (step @ damped)
    removed = np.outer(predicted, predicted) / expected
    return B + added - removed
