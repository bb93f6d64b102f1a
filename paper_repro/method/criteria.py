"""Scalarisations of the bi-objective sampling problem (3). Each yields one point."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import numpy as np

from paper_repro.method import interior_point, slsqp
from paper_repro.method.arrays import Array, Measure, exactly, reflected
from paper_repro.method.checks import _require_positive, require_flag, require_one_of, require_whole
from paper_repro.method.measures import distance, low_prediction
from paper_repro.method.spline import SplineModel
from paper_repro.method.state import State
from paper_repro.method.swarm import Swarm

MeasureOf: TypeAlias = Callable[[State], Measure]
# criterion(exploitation, exploration, state) is the next point.
Criterion: TypeAlias = Callable[[MeasureOf, MeasureOf, State], Array]

SOLVERS: dict[str, Callable[..., Array]] = {
    "interior-point": interior_point.solve,
    "slsqp": slsqp.solve,
}
COVER = (20, 250)  # random points, in lots; as many in all as a swarm evaluates
LEAST_DISTANCE = 1e-3
MARGIN = 1e-7  # added to epsilon, so that a solver's tolerance cannot break the constraint
INFEASIBLE = -1e300


def _unit(state: State) -> float:
    """The swarm's stall rule is absolute below 1, which would stop it at once on a tiny f."""
    return 1.0 if np.ptp(state.y) >= 0.01 else 0.0


@dataclass(frozen=True)
class Soft:
    """(6): maximise d(x) w(x). It needs w >= 0."""

    swarm: Swarm = Swarm()

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        w, d = exploitation(state), exploration(state)
        exact = np.full(self.swarm.particles, -np.inf)

        def product(x: Array, floor: Array) -> Array:
            explored = d(x, exact)
            return explored * w(x, floor / explored)

        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return self.swarm.maximise(product, state.nu, state.rng, _unit(state))[0]


@dataclass(frozen=True)
class WeightedSum:
    """(14): maximise w(x) + alpha d(x). With (7) and (16) it solves the soft problem (17)."""

    alpha: float = 2.0
    swarm: Swarm = Swarm()

    def __post_init__(self) -> None:
        if not self.alpha > 0:
            raise ValueError(f"alpha must be positive, not {self.alpha!r}")

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        w, d = exploitation(state), exploration(state)
        exact = np.full(self.swarm.particles, -np.inf)

        def total(x: Array, floor: Array) -> Array:
            exploited = w(x, exact)
            return exploited + self.alpha * d(x, (floor - exploited) / self.alpha)

        return self.swarm.maximise(total, state.nu, state.rng, _unit(state))[0]


@dataclass(frozen=True)
class Hard:
    """(5): maximise w(x) subject to d(x) >= beta * max d, where beta cycles through ``betas``.

    ``gap`` says how max d is estimated: over random "cover" points, or by the "swarm".
    A local ``solver`` serves problem (9) on the spline, from the ``start`` "best", "random"
    or "maximin". Other parts give no gradient, and go to the swarm. Where neither finds a
    feasible point, the pick is the maximiser of d, with a note.

    With the measure (8), no pick is nearer than ``least_distance`` to another point.
    ``squared`` reads the constraint as d^2 >= beta * max d^2. ``cover`` counts the random
    points, and ``barrier`` is the interior-point solver's first weight.
    """

    betas: tuple[float, ...] = (0.9, 0.75, 0.25, 0.05, 0.03, 0.0)
    solver: str = "interior-point"
    start: str = "random"
    gap: str = "cover"
    swarm: Swarm = Swarm()
    _: KW_ONLY
    least_distance: float = LEAST_DISTANCE
    squared: bool = False
    cover: int = COVER[0] * COVER[1]
    barrier: float = interior_point.FIRST_MU

    def __post_init__(self) -> None:
        require_one_of("solver", self.solver, [*SOLVERS, "swarm"])
        require_one_of("start", self.start, ("best", "random", "maximin"))
        require_one_of("gap", self.gap, ("cover", "swarm"))
        _require_positive("least_distance", self.least_distance, below=1)
        require_flag("squared", self.squared)
        require_whole("cover", self.cover, 1)
        _require_positive("barrier", self.barrier)
        if not len(self.betas) or not all(0 <= beta < 1 for beta in self.betas):
            raise ValueError(f"betas must be numbers in [0, 1), not {self.betas!r}")

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        d = exploration(state)
        farthest, Delta = self.largest_gap(d, state)
        beta = self.betas[state.turn % len(self.betas)]
        epsilon = (math.sqrt(beta) if self.squared else beta) * Delta
        if exploration is distance:
            epsilon = max(epsilon, min(self.least_distance, Delta))
        smooth = isinstance(state.model, SplineModel) and self.solver in SOLVERS
        if smooth and exploitation is low_prediction and exploration is distance:
            start = self._start(state, epsilon, farthest)
            weight = (float(self.barrier),) if self.solver == "interior-point" else ()
            x = SOLVERS[self.solver](state.model, state.Z, epsilon + MARGIN, start, *weight)
        else:
            x = self.solve(exploitation(state), d, epsilon, state)
        if np.isfinite(x).all() and exactly(d, x)[0] >= epsilon:
            return x
        state.notes.append("fell back to the largest gap")
        return farthest

    def largest_gap(self, d: Measure, state: State) -> tuple[Array, float]:
        """The estimated maximiser of d, and Delta, its value."""
        if self.gap == "swarm":
            return self.swarm.maximise(d, state.nu, state.rng, unit=0)
        farthest, Delta = state.X[0], -np.inf
        for first in range(0, self.cover, COVER[1]):
            cover = state.rng.random((min(COVER[1], self.cover - first), state.nu))
            values = d(cover, np.full(len(cover), Delta))
            if values.max() > Delta:
                farthest, Delta = cover[values.argmax()], values.max()
        return farthest, Delta

    def _start(self, state: State, epsilon: float, farthest: Array) -> Array:
        if self.start == "maximin":
            return farthest
        if self.start == "random":
            return state.rng.random(state.nu)
        step = state.rng.standard_normal(state.nu)
        return reflected(state.X[state.y.argmin()] + epsilon * step / np.linalg.norm(step))

    def solve(self, w: Measure, d: Measure, epsilon: float, state: State) -> Array:
        """Problem (5) without gradients."""
        exact = np.full(self.swarm.particles, -np.inf)

        def feasible_first(x: Array, floor: Array) -> Array:
            explored = d(x, exact)
            shortfall = 2 - explored / (epsilon or 1)
            return np.where(explored >= epsilon, w(x, floor), INFEASIBLE * shortfall.clip(1))

        return self.swarm.maximise(feasible_first, state.nu, state.rng, _unit(state))[0]
