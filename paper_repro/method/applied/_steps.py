"""The members that step along the limits: SLSQP on the splines, within a trust region."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.spatial.distance import cdist

from paper_repro.method.applied import _splines
from paper_repro.method.applied._regression import features
from paper_repro.method.applied._splines import Splines
from paper_repro.method.applied._task import Task, around
from paper_repro.method.arrays import Array, Mask, exactly
from paper_repro.method.criteria import MeasureOf
from paper_repro.method.state import State

PENALTY = 1e3  # on the excess that a step cannot avoid, against the objective


@dataclass(frozen=True, eq=False)
class Local:
    """The splines of the objective and the limits, around the best point."""

    task: Task
    splines: Splines
    centre: Array
    recoveries: tuple[str, ...] = ()

    def outputs(self, x: Array) -> Array:
        return self.splines(features(x, self.task.region.levels)[0])

    def mean(self, x: Array) -> Array:
        return self.outputs(x)[:, 0]


@dataclass(frozen=True, eq=False)
class NearBest:
    """The surrogate."""

    task: Task

    def __call__(self, X: Array, merit: Array) -> Local:
        task, nu = self.task, X.shape[1]
        best = np.where(task.valid, merit, np.inf).argmin()
        F = features(X, task.region.levels)[0]
        Y = np.column_stack([task.objective - task.objective[best], task.excess]).clip(
            -1e100, 1e100
        )
        most = min(max(6 * nu + 20, 2 * F.shape[1]), task.most)
        return Local(task, _splines.fit(F[task.valid], Y[task.valid], F[best], nu, most), X[best])


def _solve(model: Local, start: Array, free: Mask, low: Array, high: Array, margin: Array) -> Array:
    """Minimise the objective plus a penalty on t, with each limit's excess + margin <= t."""
    levels, half = model.task.region.levels, (high - low)[free] / 2 + 1e-12
    fixed, owner = features(start[None], levels)
    columns = free[owner]
    unit = np.linalg.norm(model.splines.slopes(fixed[0])[:, columns] * half, axis=1) + 1e-9

    def point(z: Array) -> Array:
        u = start.copy()
        u[free] += half * z[:-1]
        return u

    def placed(z: Array) -> Array:
        f = fixed.copy()
        f[0, columns] += half * z[:-1]
        return f

    def values(z: Array) -> Array:
        return (model.splines(placed(z))[0] + margin) / unit

    def slopes(z: Array) -> Array:
        return model.splines.slopes(placed(z)[0])[:, columns] * half / unit[:, None]

    constraints: list[dict[str, Any]] = [
        known | {"fun": lambda z, fun=known["fun"]: fun(point(z))}
        for known in model.task.region.relaxed()
    ]
    if len(unit) > 1:
        constraints.append(
            {
                "type": "ineq",
                "fun": lambda z: z[-1] - values(z)[1:],
                # SLSQP misreads a strided array without a word.
                "jac": lambda z: np.column_stack([-slopes(z)[1:], np.ones(len(unit) - 1)]).copy(),
            }
        )
    z = np.zeros(len(half) + 1)
    z[-1] = values(z)[1:].max(initial=0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        z = minimize(
            lambda z: (values(z)[0] + PENALTY * z[-1], np.append(slopes(z)[0], PENALTY)),
            z,
            method="SLSQP",
            jac=True,
            bounds=Bounds(
                np.append((low - start)[free] / half, 0),
                np.append((high - start)[free] / half, np.inf),
            ),
            constraints=constraints,
            options={"maxiter": 50, "ftol": 1e-7},
        ).x
    return point(z).clip(0, 1) if np.isfinite(z).all() else start


@dataclass(frozen=True)
class Step:
    """The hard rule (5), with the predicted limits as further constraints.

    The trust region's half-width is about ``size``, or that many spacings of the points around
    the best one. Each limit is kept by a random share of its model's error.
    """

    size: float
    relative: bool = False

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        model: Local = state.model
        region, rng, centre = model.task.region, state.rng, model.centre.clip(0, 1)
        spacing = np.clip(model.splines.spacing / np.sqrt(state.nu), 1e-6, 0.3)
        radius = self.size * (spacing if self.relative else 1) * rng.lognormal(0, 0.4)
        low, high = (centre - radius).clip(0, 1), (centre + radius).clip(0, 1)
        margin = np.append(0, model.splines.errors[1:] * np.exp(rng.uniform(-4, 0)) + 1e-9)
        ordered, smooth = region.levels == 0, ~region.discrete
        others = around(region, np.tile(centre, (200, 1)), radius * rng.random((200, 1)), rng)

        start = centre if self.relative else np.where(ordered, rng.uniform(low, high), centre)
        if len(others) and not self.relative and not ordered.all():
            start = np.where(ordered, start, others[0])  # perhaps another category
        solved = (_solve(model, start, ordered, low, high, margin) if ordered.any() else start)[
            None
        ]
        if region.discrete.any():  # round in a few ways, and put the other variables right again
            nearby = around(region, np.tile(solved, (3, 1)), 0.0, rng)
            solved = np.vstack([region.repair(solved), nearby])
            if smooth.any():
                box = [((u - radius).clip(0, 1), (u + radius).clip(0, 1)) for u in solved]
                again = [
                    _solve(model, u, smooth, *b, margin) for u, b in zip(solved, box, strict=True)
                ]
                solved = np.reshape(again, solved.shape)
        U = np.vstack([region.repair(solved), others, region.sample(rng, 1)])
        return U[self._best(U, margin, exactly(exploration(state), U), min(radius, spacing), state)]

    def _best(self, U: Array, margin: Array, gaps: Array, scale: float, state: State) -> int:
        """Of the candidates that are new and not nearest to a failure: least excess, then value."""
        model: Local = state.model
        outputs = model.outputs(U) + margin
        excess = (outputs[:, 1:] - 1e-7).clip(0).sum(axis=1)
        barred = gaps < max(2e-7, 1e-3 * scale)
        if not model.task.valid.all():
            barred |= ~model.task.valid[cdist(U, state.X).argmin(axis=1)]
        return int(np.lexsort((outputs[:, 0], excess, barred))[0])
