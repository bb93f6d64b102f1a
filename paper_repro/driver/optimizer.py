"""Ask for points, tell their values."""

import warnings
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from paper_repro.driver import _labels, _threads, limits
from paper_repro.driver.goal import Goal
from paper_repro.driver.history import Evaluation, Result, _outputs
from paper_repro.driver.outcome import Outcome
from paper_repro.driver.region._region import Region
from paper_repro.driver.space import Space
from paper_repro.method.algorithms import Parts
from paper_repro.method.applied._members import RepeatingTeam, members
from paper_repro.method.applied._task import Task, merit
from paper_repro.method.arrays import Array, exactly
from paper_repro.method.checks import require_one_of, require_whole
from paper_repro.method.cooperation import Team
from paper_repro.method.designs import DESIGNS
from paper_repro.method.designs import design as draw_design
from paper_repro.method.long_runs import _LongTeam
from paper_repro.method.measures import distance_to
from paper_repro.method.smisa import SMISA

MATCH = 1e-5  # a told point this near a pending one, in the unit cube, is that point rounded
_SITES = 300  # in a model of the teams for limits, categories and noise, unless `prune` says
_COARSEST = 0.05  # one that has few digits may be this far off


def _members(method: Any) -> list[SMISA]:
    if isinstance(method, str):
        return Parts().members(method)
    members = list(method) if isinstance(method, Sequence) else [method]
    if not members or not all(isinstance(member, SMISA) for member in members):
        raise ValueError(f"method must be a name or a list of SMISAs, not {method!r}")
    return members


def _goal(goal: Any, space: Space) -> Goal:
    if not isinstance(goal, Goal | None):
        raise ValueError(f"goal must be a Goal, such as Goal('yield', maximize=True), not {goal!r}")
    for name in set(goal._names if goal else ()) & set(space.names):
        raise ValueError(f"goal: {name} is a variable, not an output; use bounds or constraints")
    return goal or Goal()


def _half_last_digit(x: Array) -> Array:
    """The most that rounding can have moved each coordinate: 0.05 for 1.3, and 50 for 200."""
    places = [Decimal(f"{value:.12g}").normalize().as_tuple().exponent for value in x]
    return 0.5000001 * 10.0 ** np.array(places, dtype=float)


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
        goal: Goal | None = None,
        constraints: Any = (),
    ) -> None:
        self.space = Space(bounds)
        self.goal = _goal(goal, self.space)
        require_whole("q", q, 1, limits.BATCH)
        require_whole("seed", seed, 0)
        require_one_of("design", design, DESIGNS)
        if prune is not None:
            require_whole("prune", prune, self.space.nu + 2, limits.FITTED_POINTS)
        self.team: Team = _LongTeam(_members(method), int(q), int(seed), prune and int(prune))
        self.capacity = limits.POINTS if prune else limits.FITTED_POINTS
        self.design = draw_design(design, self.space.nu, int(seed))
        self.evaluations: list[Evaluation] = []
        self._region = Region(self.space, constraints)
        needs = {
            "limits on outputs": self.goal.limits,
            "noise": self.goal.noisy,
            "constraints": len(self._region.known),
            "choices of names": self.space._levels.any(),
        }
        wanted = [feature for feature, needed in needs.items() if needed]
        self._applied = bool(wanted)
        if wanted and not (isinstance(method, str) and method == "quintet"):
            who = f"method {method!r}" if isinstance(method, str) else "a team of your own"
            raise ValueError(
                f"{who} does not support {' or '.join(wanted)}; use the default method"
            )
        if len(self._region.known):
            rng = np.random.default_rng([int(seed), 0, 2])
            self.design = self._region.spread(len(self.design), rng)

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
        with _threads.one_blas_thread():
            new = self._new(n)
        self.evaluations += new
        return self._stacked(new)

    def _new(self, n: int | None) -> list[Evaluation]:
        in_design = len(self.evaluations) < len(self.design)
        count = len(self.design) - len(self.evaluations) if in_design else self.team.q
        self.require_room(len(self.evaluations) + min(count, n or count))
        return (
            self._from_design(count)[:n] if in_design else self._from_team(min(count, n or count))
        )

    def tell(self, X: Any, y: Any) -> None:
        """Record values, in any order, for points asked for or not. NaN or inf is a failure."""
        points = self.space.points(X, "X", anywhere=True)
        self._tell(points, _labels.outcomes(y, X, self.goal, self.space.names))

    def _tell(self, points: Array, values: list[Outcome]) -> None:
        if len(values) != len(points):
            raise ValueError(f"X has {len(points)} points but y has {len(values)} values")
        answered, rounded, near = self._match(points)
        self.require_room(len(self.evaluations) + len(points) - len(answered))
        for row, (x, value) in enumerate(zip(points, values, strict=True)):
            if row in answered:
                evaluation = answered[row]
                evaluation.x = x
            else:
                self.evaluations.append(evaluation := Evaluation(x, 0, "given"))
            evaluation.finish(value.f)
            evaluation.outputs = getattr(value, "outputs", None)
        for k in np.flatnonzero(~self.space._allows(points).all(axis=0)):
            odd = points[~self.space._allows(points)[:, k], k]
            warnings.warn(
                f"{self.space.names[k]} is outside its bounds or off its steps in {len(odd)} "
                f"points, such as {odd[np.abs(odd - self.space.low[k]).argmax()]:g}. They inform "
                "the model, but are never proposed",
                stacklevel=3,
            )
        if rounded:
            words = f"{rounded} points were taken for pending ones, rounded, and recorded as told"
            warnings.warn(words, stacklevel=3)
        if near:
            warnings.warn(
                f"{near} points lie near pending ones but were added as new, so those stay "
                "pending. If they will not be evaluated, call withdraw(optimizer.pending)",
                stacklevel=3,
            )

    def withdraw(self, X: Any) -> None:
        """Forget pending points that will not be evaluated. They may be proposed again."""
        points = self.space.points(X, "X", anywhere=True)
        found = self._match(points)[0]
        for row in sorted(set(range(len(points))) - set(found)):
            raise ValueError(f"X[{row}] = {points[row].tolist()} is not a pending point")
        gone = set(map(id, found.values()))
        self.evaluations[:] = [e for e in self.evaluations if id(e) not in gone]

    def _match(self, X: Array) -> tuple[dict[int, Evaluation], int, int]:
        """The pending point of each row that has one; how many of those rows were rounded to a
        few digits; and how many other rows lie near a point that is left pending."""
        waiting = [e for e in self.evaluations if e.f is None]
        if not waiting or not len(X):
            return {}, 0, 0
        asked, found, rounded = self._stacked(waiting), {}, 0
        gaps = cdist(self.space.encode(X), self.space.encode(asked), "chebyshev")
        named = self.space._text  # a neighbour in the list is no near miss
        gaps[(X[:, None, named] != asked[:, named]).any(axis=2)] = np.inf
        for coarse in (False, True):
            for row in np.flatnonzero(gaps.min(axis=1) <= (_COARSEST if coarse else MATCH)):
                fits = gaps[row] <= (_COARSEST if coarse else MATCH)
                if coarse:
                    fits &= (np.abs(asked - X[row]) <= _half_last_digit(X[row])).all(axis=1)
                if fits.any():
                    nearest = np.where(fits, gaps[row], np.inf).argmin()
                    found[int(row)], rounded = waiting[nearest], rounded + coarse
                    gaps[row] = gaps[:, nearest] = np.inf
        return found, rounded, int((gaps.min(axis=1) <= _COARSEST).sum())

    def add_pending(self, X: Any) -> None:
        """Declare points that are being evaluated, though this optimiser did not ask for them."""
        X = self.space.points(X, "X", anywhere=True)
        self.require_room(len(self.evaluations) + len(X))
        self.evaluations += [Evaluation(x, 0, "given") for x in X]

    def result(self, message: str = "the best of the points told so far") -> Result:
        """The best point, and every finished evaluation."""
        return Result.of(self.evaluations, self.space, message, self.goal, self._region.contains)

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
            allowed = self._region.admit(u, Z, rng)
            if allowed is None and self.goal.noisy:  # a small space is measured again
                allowed = self._admit(u, Z, rng)
            if allowed is not None:
                Z = np.vstack([Z, allowed])
                new.append(Evaluation(self.space.decode(allowed), 0, "design"))
        return new

    def _admit(self, u: Array, Z: Array, rng: np.random.Generator) -> Array | None:
        return self._region.admit(u, Z[:0] if self.goal.noisy else Z, rng)

    def _from_team(self, count: int) -> list[Evaluation]:
        done = [e for e in self.evaluations if e.f is not None]
        X, y = self.space.encode(self._stacked(done)), np.array([e.f for e in done], dtype=float)
        first = len(self.evaluations) - len(self.design)
        cycle = 1 + max(e.cycle for e in self.evaluations)
        team, y = self.team, self.goal._sign * y
        if self._applied:
            excess = self.goal._excess(_outputs(done), len(done))
            task = Task(self._region, y, excess, self.goal.noisy, team.prune or _SITES)
            kind = RepeatingTeam if self.goal.noisy else Team
            team, y = kind(members(task), team.q, team.seed), merit(y, excess)
        picks = team.propose(
            X, y, self.space.encode(self.pending), range(first, first + count), self._admit
        )
        return [
            Evaluation(self.space.decode(pick.x), cycle, pick.member, "; ".join(pick.notes))
            for pick in picks
        ]
