"""The particle swarm of section 5.3, which follows MATLAB's ``particleswarm``."""

from dataclasses import dataclass

import numpy as np

from paper_repro.kernels.compiling import compiled
from paper_repro.method.arrays import Array, Indices, Measure
from paper_repro.method.checks import require_flag, require_positive, require_whole

STALL_WINDOW = 20
STALL_TOLERANCE = 1e-6
LEAST_INERTIA = 0.1
MOST_INERTIA = 1.1


@dataclass(frozen=True)
class Swarm:
    """A particle swarm, which maximises a criterion over the unit cube as MATLAB's does.

    Parameters
    ----------
    particles
        The size of the swarm.
    iterations
        The most moves of each particle.
    weight
        The pull towards a particle's own best point, and towards its neighbours' best.
    stall
        End early once the best value has stopped rising.
    window, tolerance
        It has stopped when `window` iterations have gained no more than `tolerance`, relatively.

    Examples
    --------
    >>> from paper_repro import Soft, Swarm, ego_pei
    >>> quick = ego_pei(soft=Soft(Swarm(particles=20, iterations=30)))
    """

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
        require_positive("tolerance", self.tolerance)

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

        # Each particle remembers its best point. `ranking` lists the particles from the best on.
        best_x = x.copy()
        best = np.full(size, -np.inf)
        ranking = np.arange(size)
        progress = [_remember(x, criterion(x, best), best_x, best, ranking)]

        inertia = MOST_INERTIA
        stalls = 0
        neighbours = fewest = max(2, size // 4)
        for iteration, draw in enumerate(draws, start=1):
            _move(x, velocity, best_x, best, ranking, inertia, self.weight, neighbours, draw)
            b = _remember(x, criterion(x, best), best_x, best, ranking)

            # Without progress, the particles listen to more neighbours, and slow down.
            if b > progress[-1]:
                stalls = max(0, stalls - 1)
                neighbours = fewest
            else:
                stalls += 1
                neighbours = min(size, neighbours + fewest)
            if stalls < 2:
                inertia = min(MOST_INERTIA, 2 * inertia)
            elif stalls > 5:
                inertia = max(LEAST_INERTIA, inertia / 2)

            progress.append(b)
            if self.stall and iteration > self.window:
                gain = b - progress[-self.window]
                if gain <= self.tolerance * max(unit, abs(b)):
                    break
        return best_x[ranking[0]], progress[-1]


@compiled
def _remember(x: Array, values: Array, best_x: Array, best: Array, ranking: Indices) -> float:
    """Update the personal bests and their ranking; return the swarm's best value."""
    for i in range(len(x)):
        if values[i] > best[i]:
            best[i] = values[i]
            for k in range(x.shape[1]):
                best_x[i, k] = x[i, k]
    for i in range(1, len(x)):  # insertion sort: stable, and quick when nearly sorted
        particle = ranking[i]
        j = i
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
        leader = i
        missed = 1.0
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
            # A particle that hits a wall stops there.
            x[i, k] = min(max(position, 0.0), 1.0)
            velocity[i, k] = speed if x[i, k] == position else 0.0
