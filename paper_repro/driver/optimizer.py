"""Ask for points, tell their values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from paper_repro.driver import limits
from paper_repro.driver.history import Evaluation, Result
from paper_repro.driver.outcome import as_value
from paper_repro.driver.space import Space
from paper_repro.method.algorithms import Parts
from paper_repro.method.arrays import Array, exactly
from paper_repro.method.checks import require_one_of, require_whole
from paper_repro.method.cooperation import Team
from paper_repro.method.designs import DESIGNS
from paper_repro.method.designs import design as draw_design
from paper_repro.method.measures import distance_to
from paper_repro.method.smisa import SMISA

MATCH = 1e-5  # a told point this near a pending one, in the unit cube, is that point rounded


def _members(method: Any) -> list[SMISA]:
    if isinstance(method, str):
        return Parts().members(method)
    members = list(method) if isinstance(method, Sequence) else [method]
    if not members or not all(isinstance(member, SMISA) for member in members):
        raise ValueError(f"method must be a name or a list of SMISAs, not {method!r}")
    return members


class Optimizer:
    """The search, one batch at a time. A batch depends on the arguments and the history alone.

    ``bounds`` is a list of (low, high) or ``Variable``, a dict of them by name, or a
    ``scipy.optimize.Bounds``. ``prune`` is the most points that a surrogate is fitted to.
    """

    def __init__(
        self,
        bounds: Any,
        method: str | SMISA | Sequence[SMISA] = "quintet",
        q: int = 4,
        seed: int = 0,
        *,
        design: str = "symmetric",
        prune: int | None = None,
    ) -> None:
        self.space = Space(bounds)
        require_whole("q", q, 1, limits.BATCH)
        require_whole("seed", seed, 0)
        require_one_of("design", design, DESIGNS)
        if prune is not None:
            require_whole("prune", prune, self.space.nu + 2, limits.FITTED_POINTS)
        self.team = Team(_members(method), int(q), int(seed), prune and int(prune))
        self.capacity = limits.POINTS if prune else limits.FITTED_POINTS
        self.design = draw_design(design, self.space.nu, int(seed))
        self.evaluations: list[Evaluation] = []

    @property
    def pending(self) -> Array:
        """The points asked for and not yet told."""
        return self._stacked([e for e in self.evaluations if e.f is None])

    def ask(self, n: int | None = None) -> Array:
        """What is missing of the design, or else q new points; at most n if given.

        New points keep away from the pending ones. A space of integers can run out, and
        then there are fewer rows, or none.
        """
        if n is not None:
            require_whole("n", n, 1, limits.BATCH)
        in_design = len(self.evaluations) < len(self.design)
        count = len(self.design) - len(self.evaluations) if in_design else self.team.q
        self.require_room(len(self.evaluations) + min(count, n or count))
        new = self._from_design(count)[:n] if in_design else self._from_team(min(count, n or count))
        self.evaluations += new
        return self._stacked(new)

    def tell(self, X: Any, y: Any) -> None:
        """Record values, in any order, for points asked for or not. NaN or inf is a failure."""
        X = self.space.points(X, "X")
        try:
            values = [as_value(value) for value in np.atleast_1d(y)]
        except (TypeError, ValueError) as error:
            raise ValueError(f"y must hold one number for each point: {error}") from None
        if len(values) != len(X):
            raise ValueError(f"X has {len(X)} points but y has {len(values)} values")
        waiting = [e for e in self.evaluations if e.f is None]
        self.require_room(len(self.evaluations) + len(X) - len(waiting))
        places = self.space.encode(self._stacked(waiting))
        for x, u, value in zip(X, self.space.encode(X), values, strict=True):
            gaps = np.abs(places - u).max(axis=1)
            if len(gaps) and gaps.min() <= MATCH:
                evaluation = waiting[gaps.argmin()]
                evaluation.x, places[gaps.argmin()] = x, np.inf
            else:
                evaluation = Evaluation(x, 0, "given")
                self.evaluations.append(evaluation)
            evaluation.finish(value)

    def add_pending(self, X: Any) -> None:
        """Declare points that are being evaluated, though this optimiser did not ask for them."""
        X = self.space.points(X, "X")
        self.require_room(len(self.evaluations) + len(X))
        self.evaluations += [Evaluation(x, 0, "given") for x in X]

    def result(self, message: str = "the best of the points told so far") -> Result:
        """The best point, and every finished evaluation."""
        return Result.of(self.evaluations, self.space, message)

    def require_room(self, points: float, context: str = "") -> None:
        """Refuse a history of more points than the limit."""
        if points > self.capacity:
            hint = "" if self.team.prune else f"; with prune=500 it is {limits.POINTS:,}"
            raise ValueError(f"{context}the limit is {self.capacity:,} points in a run{hint}")

    def _stacked(self, evaluations: list[Evaluation]) -> Array:
        return np.array([e.x for e in evaluations]).reshape(-1, len(self.space.names))

    def _from_design(self, count: int) -> list[Evaluation]:
        """The design's points that lie farthest from those already known."""
        Z = self.space.encode(self._stacked(self.evaluations))
        gaps = exactly(distance_to(Z), self.space.encode(self.space.decode(self.design)))
        rng, new = np.random.default_rng([self.team.seed, 0, 1]), []
        for u in self.design[np.sort(np.argsort(-gaps, kind="stable")[:count])]:
            if (allowed := self.space.admit(u, Z, rng)) is not None:
                Z = np.vstack([Z, allowed])
                new.append(Evaluation(self.space.decode(allowed), 0, "design"))
        return new

    def _from_team(self, count: int) -> list[Evaluation]:
        done = [e for e in self.evaluations if e.f is not None]
        X, y = self.space.encode(self._stacked(done)), np.array([e.f for e in done], dtype=float)
        first = len(self.evaluations) - len(self.design)
        cycle = 1 + max(e.cycle for e in self.evaluations)
        picks = self.team.propose(
            X, y, self.space.encode(self.pending), range(first, first + count), self.space.admit
        )
        return [
            Evaluation(self.space.decode(pick.x), cycle, pick.member, "; ".join(pick.notes))
            for pick in picks
        ]
