"""The members that step along the limits: SLSQP on cubic splines, within a trust region.

Each limit is kept by a margin, as in COBRA (Regis 2014). A step solves::

    minimise f(x) + PENALTY t    subject to    excess_i(x) + margin_i <= t,  t >= 0

so that it has a solution also where no point of the region meets the limits.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.spatial.distance import cdist

from paper_repro.method.arrays import Array, Mask, exactly
from paper_repro.method.criteria import MeasureOf
from paper_repro.method.state import State
from paper_repro.method.surrogate import SAME_POINT
from paper_repro.teams.models import cubic_splines
from paper_repro.teams.models.cubic_splines import CubicSplines
from paper_repro.teams.models.mixed_process import axis_of_features, features
from paper_repro.teams.specialists.evolution import mutate
from paper_repro.teams.specialists.observations import Observations
from paper_repro.teams.specialists.stretch import Stretch
from paper_repro.teams.trust_region import box_around

PENALTY = 1e3
LARGEST_VALUE = 1e100
RANDOM_STEPS = 200  # they compete with the solver's point, which may be known or not allowed
ROUNDINGS = 3  # further ways to put the solver's point on the steps
SOLVER_TOLERANCE = 1e-7
MOST_STRETCH = 1e3  # a lower bound that is nearly 0 is no reason to spend the whole axis on it


@dataclass(frozen=True, eq=False)
class LocalModel:
    """The splines of the objective and of the limits, around the best point."""

    observed: Observations
    splines: CubicSplines
    centre: Array
    stretch: Stretch  # from the unit cube to the coordinates of the splines
    recoveries: tuple[str, ...] = ()

    def outputs(self, x: Array) -> Array:
        """At each candidate: the objective, and then each limit's excess."""
        return self.splines(features(self.stretch(x), self.observed.domain.levels))

    def mean(self, x: Array) -> Array:
        """The objective alone."""
        return self.outputs(x)[:, 0]


@dataclass(frozen=True, eq=False)
class SplinesNearBest:
    """The surrogate. The values that the team hands it are ``feasibility_ranks``.

    If ``logarithmic``, it models the outputs in the logarithms of the positive variables.
    """

    observed: Observations
    logarithmic: bool = False

    def __call__(self, X: Array, ranks: Array) -> LocalModel:
        observed = self.observed
        succeeded = observed.succeeded
        nu = X.shape[1]
        best = np.where(succeeded, ranks, np.inf).argmin()
        relative_widths = observed.domain.relative_widths.clip(max=MOST_STRETCH)
        stretch = Stretch(relative_widths if self.logarithmic else np.zeros(nu))
        F = features(stretch(X), observed.domain.levels)
        above_best = observed.objective - observed.objective[best]
        Y = np.column_stack([above_best, observed.excess]).clip(-LARGEST_VALUE, LARGEST_VALUE)
        most = min(max(6 * nu + 20, 2 * F.shape[1]), observed.most)
        splines = cubic_splines.fit(F[succeeded], Y[succeeded], F[best], nu, most)
        return LocalModel(observed, splines, X[best], stretch)


@dataclass(frozen=True)
class Step:
    """The hard criterion (5), with the predicted limits as further constraints.

    The trust region's half-width is about ``size``; if ``relative``, that many spacings of the
    points around the best one.
    """

    size: float
    relative: bool = False

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        model: LocalModel = state.model
        domain = model.observed.domain
        rng = state.rng
        centre = model.centre.clip(0, 1)

        # The region and the margins are random, so that the picks of a batch differ.
        spacing = np.clip(model.splines.spacing / np.sqrt(state.nu), 1e-6, 0.3)
        radius = self.size * (spacing if self.relative else 1) * rng.lognormal(0, 0.4)
        share_of_error = np.exp(rng.uniform(-4, 0))
        margin = np.append(0, model.splines.errors[1:] * share_of_error + 1e-9)
        radii = radius * rng.random((RANDOM_STEPS, 1))
        random_steps = mutate(domain, np.tile(centre, (RANDOM_STEPS, 1)), radii, rng)

        # A small step starts at the best point. A large one starts anywhere in its region, and
        # perhaps with other names.
        ordered = domain.levels == 0
        start = model.stretch(centre)
        low, high = box_around(start, radius)
        if not self.relative:
            names = random_steps[0] if len(random_steps) else centre
            start = np.where(ordered, rng.uniform(low, high), names)

        solutions = _solve(model, start, ordered, low, high, margin)[None]
        if domain.discrete.any():
            solutions = _on_steps(model, solutions[0], radius, margin, rng)

        candidates = np.vstack([domain.repair(solutions), random_steps, domain.sample(rng, 1)])
        least_gap = max(2 * SAME_POINT, 1e-3 * min(radius, spacing))
        too_near = exactly(exploration(state), candidates) < least_gap
        return _best(candidates, too_near, margin, state)


def _on_steps(
    model: LocalModel, solution: Array, radius: float, margin: Array, rng: np.random.Generator
) -> Array:
    """Round a solution in a few ways, and solve again for the continuous variables of each."""
    domain = model.observed.domain
    neighbours = mutate(domain, np.tile(solution, (ROUNDINGS, 1)), 0.0, rng)
    rounded = np.vstack([domain.repair(solution[None]), neighbours])
    starts = model.stretch(rounded)
    solved = [_solve(model, t, ~domain.discrete, *box_around(t, radius), margin) for t in starts]
    return np.reshape(solved, rounded.shape)


def _best(candidates: Array, too_near: Mask, margin: Array, state: State) -> Array:
    """Of the candidates that are new and not nearest to a failure: least excess, then value."""
    model: LocalModel = state.model
    outputs = model.outputs(candidates) + margin
    violation = (outputs[:, 1:] - SOLVER_TOLERANCE).clip(0).sum(axis=1)
    barred = too_near
    succeeded = model.observed.succeeded
    if not succeeded.all():
        nearest_sampled = cdist(candidates, state.X).argmin(axis=1)
        barred = too_near | ~succeeded[nearest_sampled]
    return candidates[np.lexsort((outputs[:, 0], violation, barred))[0]]


def _solve(
    model: LocalModel, start: Array, free: Mask, low: Array, high: Array, margin: Array
) -> Array:
    """The step's problem in the ``free`` variables, between ``low`` and ``high``.

    Those and ``start`` are in the model's coordinates, and the solution is in the unit cube.
    The solver's variable z holds the step from ``start`` in half-widths of the region, and then t.
    """
    unmoved = model.stretch.undo(start)
    if not free.any():
        return unmoved
    domain = model.observed.domain
    half_width = (high - low)[free] / 2 + 1e-12
    start_features = features(start[None], domain.levels)
    free_features = free[axis_of_features(domain.levels)]

    def point(z: Array) -> Array:
        moved = start.copy()
        moved[free] += half_width * z[:-1]
        return model.stretch.undo(moved)

    def as_features(z: Array) -> Array:
        moved = start_features.copy()
        moved[0, free_features] += half_width * z[:-1]
        return moved

    def unscaled_slopes(at: Array) -> Array:
        return model.splines.jacobian(at[0])[:, free_features] * half_width

    # Each output is scaled to have slope 1 at the start, as SLSQP likes it.
    unit = np.linalg.norm(unscaled_slopes(start_features), axis=1) + 1e-9
    limits = len(unit) - 1

    def outputs(z: Array) -> Array:
        return (model.splines(as_features(z))[0] + margin) / unit

    def slopes(z: Array) -> Array:
        return unscaled_slopes(as_features(z)) / unit[:, None]

    def objective(z: Array) -> tuple[float, Array]:
        return outputs(z)[0] + PENALTY * z[-1], np.append(slopes(z)[0], PENALTY)

    def room(z: Array) -> Array:
        return z[-1] - outputs(z)[1:]

    def slopes_of_room(z: Array) -> Array:
        # A copy, since SLSQP misreads a strided array without a word.
        return np.column_stack([-slopes(z)[1:], np.ones(limits)]).copy()

    constraints: list[dict[str, Any]] = [
        on_points | {"fun": lambda z, fun=on_points["fun"]: fun(point(z))}
        for on_points in domain.slsqp_constraints(unmoved)
    ]
    if limits:
        constraints.append({"type": "ineq", "fun": room, "jac": slopes_of_room})
    bounds = Bounds(
        np.append((low - start)[free] / half_width, 0),
        np.append((high - start)[free] / half_width, np.inf),
    )

    # No step yet, and the least t that makes this feasible.
    z = np.zeros(len(half_width) + 1)
    z[-1] = outputs(z)[1:].max(initial=0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        z = minimize(
            objective,
            z,
            method="SLSQP",
            jac=True,
            bounds=bounds,
            constraints=constraints,
            options={"maxiter": 50, "ftol": SOLVER_TOLERANCE},
        ).x
    return point(z).clip(0, 1) if np.isfinite(z).all() else unmoved
