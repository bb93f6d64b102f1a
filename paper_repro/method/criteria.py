"""Three ways to turn the bi-objective sampling problem (3) into one point.

A good point has both a large exploitation measure w and a large exploration measure d.
"""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import numpy as np

from paper_repro.method import interior_point, slsqp
from paper_repro.method.arrays import Array, Measure, exactly, reflected
from paper_repro.method.checks import require_flag, require_one_of, require_positive, require_whole
from paper_repro.method.measures import distance, low_prediction
from paper_repro.method.shortcuts import with_floor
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
COVER = (20, 250)  # lots of random points, and their size; as many in all as a swarm evaluates
LEAST_DISTANCE = 1e-3
MARGIN = 1e-7  # added to epsilon, so that a solver's tolerance cannot break the constraint
INFEASIBLE = -1e300
TINY_RANGE = 0.01  # of the values of f


def _maximiser(swarm: Swarm, score: Measure, state: State) -> Array:
    # The swarm's stall rule is absolute below 1, which would stop it at once on a tiny f.
    unit = 1.0 if np.ptp(state.y) >= TINY_RANGE else 0.0
    x, best = swarm.maximise(score, state.nu, state.rng, unit)
    if best == -np.inf:  # x would be a random point, and pass for a pick
        raise ValueError("a measure gave NaN or -inf for every candidate")
    return x


@dataclass(frozen=True)
class Soft:
    """The soft criterion (6): maximise d(x) w(x). It needs w >= 0.

    Parameters
    ----------
    swarm
        The solver.

    Examples
    --------
    >>> from paper_repro import Soft, Swarm, ego_pei
    >>> thorough = ego_pei(soft=Soft(Swarm(particles=100)))
    """

    swarm: Swarm = Swarm()

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        w = with_floor(exploitation(state))
        d = with_floor(exploration(state))
        no_floor = np.full(self.swarm.particles, -np.inf)

        def product(x: Array, floor: Array) -> Array:
            explored = d(x, no_floor)
            return explored * w(x, floor / explored)

        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return _maximiser(self.swarm, product, state)


@dataclass(frozen=True)
class WeightedSum:
    """The weighted criterion (14): maximise w(x) + alpha d(x).

    With the measures (7) and (16) it solves the soft problem (17).

    Parameters
    ----------
    alpha
        The weight of exploration.
    swarm
        The solver.

    Examples
    --------
    >>> from paper_repro import WeightedSum, lcb
    >>> bold = lcb(weighted=WeightedSum(alpha=3))
    """

    alpha: float = 2.0
    swarm: Swarm = Swarm()

    def __post_init__(self) -> None:
        if not self.alpha > 0:
            raise ValueError(f"alpha must be positive, not {self.alpha!r}")

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        w = with_floor(exploitation(state))
        d = with_floor(exploration(state))
        no_floor = np.full(self.swarm.particles, -np.inf)

        def total(x: Array, floor: Array) -> Array:
            exploited = w(x, no_floor)
            return exploited + self.alpha * d(x, (floor - exploited) / self.alpha)

        return _maximiser(self.swarm, total, state)


@dataclass(frozen=True)
class Hard:
    """The hard criterion (5): maximise w(x) subject to d(x) >= beta * max d.

    Where the solver finds no such point, the pick is the maximiser of d, with a note.

    Parameters
    ----------
    betas
        The values of beta, each in [0, 1). A member goes through them, one for each pick.
    solver
        For CORS-RBF's problem (9): `"interior-point"`, `"slsqp"` or `"swarm"`. Other surrogates
        and measures give no gradient, and always go to the swarm.
    start
        Where the first two solvers start: at a `"random"` point, beside the `"best"` one, or in
        the largest gap (`"maximin"`).
    gap
        How max d is estimated: over random `"cover"` points, or by the `"swarm"`.
    swarm
        The swarm's settings.
    least_distance
        With the measure (8), no pick is nearer than this to another point, in sides of the box.
    squared
        Read the constraint as d^2 >= beta * max d^2.
    cover
        The number of cover points.
    barrier
        The first weight of the interior-point solver's barrier.

    Examples
    --------
    >>> from paper_repro import Hard, cors_rbf
    >>> greedy = cors_rbf(hard=Hard(betas=(0.1, 0.0), start="best"))
    """

    betas: tuple[float, ...] = (0.9, 0.75, 0.25, 0.05, 0.03, 0.0)
    solver: str = "interior-point"
    start: str = "random"
    gap: str = "cover"
    swarm: Swarm = Swarm()
    _: KW_ONLY
    least_distance: float = LEAST_DISTANCE
    squared: bool = False
    cover: int = math.prod(COVER)
    barrier: float = interior_point.FIRST_MU

    def __post_init__(self) -> None:
        require_one_of("solver", self.solver, [*SOLVERS, "swarm"])
        require_one_of("start", self.start, ("best", "random", "maximin"))
        require_one_of("gap", self.gap, ("cover", "swarm"))
        require_positive("least_distance", self.least_distance, below=1)
        require_flag("squared", self.squared)
        require_whole("cover", self.cover, 1)
        require_positive("barrier", self.barrier)
        if not len(self.betas) or not all(0 <= beta < 1 for beta in self.betas):
            raise ValueError(f"betas must be numbers in [0, 1), not {self.betas!r}")

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        # How much exploration this turn asks for: epsilon = beta * Delta.
        d = with_floor(exploration(state))
        farthest, Delta = self.largest_gap(d, state)
        beta = self.betas[state.turn % len(self.betas)]
        epsilon = (math.sqrt(beta) if self.squared else beta) * Delta
        if exploration is distance:
            epsilon = max(epsilon, min(self.least_distance, Delta))

        # The most promising point that explores so much.
        is_cors = exploitation is low_prediction and exploration is distance
        if is_cors and isinstance(state.model, SplineModel) and self.solver in SOLVERS:
            x = self._solve_with_gradients(epsilon, farthest, state)
        else:
            x = self.solve(with_floor(exploitation(state)), d, epsilon, state)

        if np.isfinite(x).all() and exactly(d, x)[0] >= epsilon:
            return x
        state.notes.append("fell back to the largest gap")
        return farthest

    def largest_gap(self, d: Measure, state: State) -> tuple[Array, float]:
        """The estimated maximiser of d, and Delta, its value."""
        if self.gap == "swarm":
            return self.swarm.maximise(d, state.nu, state.rng, unit=0)
        _, lot = COVER
        farthest = state.X[0]
        Delta = -np.inf
        for drawn in range(0, self.cover, lot):
            cover = state.rng.random((min(lot, self.cover - drawn), state.nu))
            values = d(cover, np.full(len(cover), Delta))
            if values.max() > Delta:
                farthest = cover[values.argmax()]
                Delta = values.max()
        return farthest, Delta

    def solve(self, w: Measure, d: Measure, epsilon: float, state: State) -> Array:
        """Problem (5) without gradients."""
        no_floor = np.full(self.swarm.particles, -np.inf)

        def feasible_first(x: Array, floor: Array) -> Array:
            # An infeasible point loses to every feasible one, and to any that is less far off.
            explored = d(x, no_floor)
            shortfall = 2 - explored / (epsilon or 1)
            return np.where(explored >= epsilon, w(x, floor), INFEASIBLE * shortfall.clip(1))

        return _maximiser(self.swarm, feasible_first, state)

    def _solve_with_gradients(self, epsilon: float, farthest: Array, state: State) -> Array:
        """Problem (9), by a local solver."""
        start = self._start(state, epsilon, farthest)
        options = {"barrier": float(self.barrier)} if self.solver == "interior-point" else {}
        return SOLVERS[self.solver](state.model, state.Z, epsilon + MARGIN, start, **options)

    def _start(self, state: State, epsilon: float, farthest: Array) -> Array:
        if self.start == "maximin":
            return farthest
        if self.start == "random":
            return state.rng.random(state.nu)
        best = state.X[state.y.argmin()]
        direction = state.rng.standard_normal(state.nu)
        return reflected(best + epsilon * direction / np.linalg.norm(direction))
