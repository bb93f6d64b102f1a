"""The particle swarm of section 5.3, which follows MATLAB's ``particleswarm``."""

from dataclasses import dataclass

import numpy as np

from paper_repro.method.arrays import Array, Indices, Measure
from paper_repro.method.checks import _require_positive, require_flag, require_whole
from paper_repro.method.fast.simd import compiled

STALL_WINDOW, STALL_TOLERANCE = 20, 1e-6


@dataclass(frozen=True)
class Swarm:
    """A maximiser over the unit cube. ``stall=False`` always makes every iteration."""

    particles: int = 50
    iterations: int = 100
    weight: float = 1.49
    stall: bool = True
    window: int = STALL_WINDOW
    tolerance: float = STALL_TOLERANCE

    def __post_init__(self) -> None:
        require_whole("particles", self.particles, 2)
        require_whole("iterations", self.iterations, 1)
        require_flag("stall", self.stall)
        require_whole("window", self.window, 1)
        _require_positive("tolerance", self.tolerance)

    def maximise(
        self, criterion: Measure, nu: int, rng: np.random.Generator, unit: float = 1.0
    ) -> tuple[Array, float]:
        """The best point found, and its value.

        The search has stalled when the best value b has risen by no more than
        ``tolerance`` * max(unit, |b|) in ``window`` iterations.
        """
        size = self.particles
        x = rng.random((size, nu))
        velocity = rng.uniform(-1, 1, x.shape)
        draws = rng.random((self.iterations, size, 2 * nu + 1))
        best_x, best, ranking = x.copy(), np.full(size, -np.inf), np.arange(size)
        record = [_remember(x, criterion(x, best), best_x, best, ranking)]
        inertia, stalls = 1.1, 0
        neighbours = fewest = max(2, size // 4)
        for k, draw in enumerate(draws, start=1):
            _move(x, velocity, best_x, best, ranking, inertia, self.weight, neighbours, draw)
            b = _remember(x, criterion(x, best), best_x, best, ranking)
            if b > record[-1]:
                stalls, neighbours = max(0, stalls - 1), fewest
            else:
                stalls, neighbours = stalls + 1, min(size, neighbours + fewest)
            if stalls < 2:
                inertia = min(1.1, 2 * inertia)
            elif stalls > 5:
                inertia = max(0.1, inertia / 2)
            record.append(b)
            watched = self.stall and k > self.window
            if watched and b - record[-self.window] <= self.tolerance * max(unit, abs(b)):
                break
        return best_x[ranking[0]], record[-1]


@compiled
def _remember(x: Array, values: Array, best_x: Array, best: Array, ranking: Indices) -> float:
    """Update the personal bests and their ranking; return the swarm's best value."""
    for i in range(len(x)):
        if values[i] > best[i]:
            best[i] = values[i]
            for k in range(x.shape[1]):
                best_x[i, k] = x[i, k]
    for i in range(1, len(x)):  # insertion sort: stable, and quick when nearly sorted
        particle, j = ranking[i], i
        while j > 0 and best[ranking[j - 1]] < best[particle]:
            ranking[j] = ranking[j - 1]
            j -= 1
        ranking[j] = particle
    return best[ranking[0]]


@compiled
def _move(
    x: Array,
    velocity: Array,
    best_x: Array,
    best: Array,
    ranking: Indices,
    inertia: float,
    weight: float,
    neighbours: int,
    draws: Array,
) -> None:
    """Pull each particle towards its own best point and its neighbourhood's."""
    nu = x.shape[1]
    for place, i in enumerate(ranking):
        # Only the best of the random neighbours matters, so its rank is drawn directly:
        # `missed` is the chance that none of the ranks so far is among them.
        leader, missed = i, 1.0
        for rank in range(place):
            missed *= 1 - (neighbours - 1) / (len(x) - 1 - rank)
            if draws[i, 2 * nu] >= missed:
                leader = ranking[rank] if best[ranking[rank]] > best[i] else i
                break
        for k in range(nu):
            own = draws[i, k] * (best_x[i, k] - x[i, k])
            social = draws[i, nu + k] * (best_x[leader, k] - x[i, k])
            speed = inertia * velocity[i, k] + weight * (own + social)
            position = x[i, k] + speed
            x[i, k] = min(max(position, 0.0), 1.0)
            velocity[i, k] = speed if x[i, k] == position else 0.0
