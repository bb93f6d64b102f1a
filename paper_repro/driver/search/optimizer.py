"""Ask for points, tell their values."""

import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from paper_repro.driver import sizes
from paper_repro.driver.compile_notice import announcing_compilation
from paper_repro.driver.evaluation.outcome import Outcome
from paper_repro.driver.evaluation.outputs import read_outcomes
from paper_repro.driver.problem.domain import Domain
from paper_repro.driver.problem.goal import Goal
from paper_repro.driver.problem.space import Space
from paper_repro.driver.record.estimates import without_penalties
from paper_repro.driver.record.history import (
    DESIGN,
    GIVEN,
    Evaluation,
    outputs_of,
    points_of,
    values_of,
)
from paper_repro.driver.record.result import Result
from paper_repro.driver.search.matching import lie_near, match
from paper_repro.driver.threads import one_blas_thread
from paper_repro.method import designs
from paper_repro.method.arrays import Array, exactly
from paper_repro.method.checks import require_one_of, require_whole
from paper_repro.method.measures import distance_to
from paper_repro.method.smisa import SMISA
from paper_repro.teams.named import SPECIALISTS, Parts
from paper_repro.teams.specialists.observations import Observations, feasibility_ranks
from paper_repro.teams.team import Team
from paper_repro.teams.turns import ByMerit, Lineup, is_list_of_smisas

DEFAULT_METHOD = "auto"
SPECIALISTS_SITES = 300  # the most points in their models, unless `prune` says


class Optimizer:
    """The search, one batch at a time, for when you evaluate the points yourself.

    A batch depends on the arguments and the history alone.

    Parameters
    ----------
    bounds, method, q, seed, design, prune, goal, constraints
        As for `minimize`.

    Examples
    --------
    >>> from paper_repro import Optimizer
    >>> optimizer = Optimizer([(-5, 5)])
    >>> for cycle in range(4):
    ...     X = optimizer.ask()
    ...     optimizer.tell(X, (X[:, 0] - 1) ** 2)
    >>> optimizer.result().x.round(1)
    array([1.])
    """

    def __init__(
        self,
        bounds: Any,
        method: str | SMISA | Sequence[SMISA] | ByMerit = DEFAULT_METHOD,
        q: int = 4,
        seed: int = 0,
        *,
        design: str = "symmetric",
        prune: int | None = None,
        goal: Goal | None = None,
        constraints: Any = (),
    ) -> None:
        self.space = Space(bounds)
        self.goal = _checked_goal(goal, self.space)
        require_whole("q", q, 1, sizes.BATCH)
        require_whole("seed", seed, 0)
        require_one_of("design", design, designs.DESIGNS)
        if prune is not None:
            require_whole("prune", prune, self.space.nu + 2, sizes.FITTED_POINTS)
            prune = int(prune)
        self.method_name = method if isinstance(method, str) else ""
        self.team = Team(_lineup(method), int(q), int(seed), prune, prune_from=sizes.FITTED_POINTS)
        self.capacity = sizes.POINTS if prune else sizes.FITTED_POINTS
        self.evaluations: list[Evaluation] = []
        self.domain = Domain(self.space, constraints)

        if self._special_needs and self.method_name not in SPECIALISTS:
            who = f"method {method!r}" if isinstance(method, str) else "a team of your own"
            needs = " or ".join(self._special_needs)
            raise ValueError(f"{who} does not support {needs}; use the default method")

        self.design = designs.design(design, self.space.nu, self.team.seed)
        if self.domain.constraints:
            if design != "symmetric":
                warnings.warn(
                    f"design={design!r} is not used: with constraints, the design spreads over the "
                    "allowed points",
                    stacklevel=2,
                )
            rng = np.random.default_rng([self.team.seed, 0, 2])
            self.design = self.domain.design(len(self.design), rng)

    @property
    def pending(self) -> Array:
        """The points asked for and not yet told."""
        return points_of(self._waiting, self.space)

    def ask(self, n: int | None = None) -> Array:
        """What is missing of the design, or else q new points that avoid the pending ones.

        A space of steps and choices can run out, and then there are fewer rows, or none.

        Parameters
        ----------
        n
            The most points to return.
        """
        if n is not None:
            require_whole("n", n, 1, sizes.BATCH)
        with one_blas_thread(), announcing_compilation():
            new = self.propose(n)
        self.evaluations += new
        return points_of(new, self.space)

    def tell(self, X: Any, y: Any) -> None:
        """Record values, in any order, for points that were asked for or not.

        A point within 1e-5 of the box's width from a pending one answers it. So does one that is a
        pending point rounded, by up to 5 % of the width, with a warning. Any other is added, as
        is one on other steps or choices. Each is judged as it is told: if it is not allowed, it
        gets a warning, and cannot be the best.

        Parameters
        ----------
        X
            The points, as rows or as labelled data.
        y
            For each point a number or a mapping of outputs; or a DataFrame of outputs. NaN,
            infinity or a missing value is a failure.
        """
        points = self.space.points(X, "X", anywhere=True)
        outcomes = read_outcomes(y, X, self.goal, self.space.names)
        self.record(points, outcomes, self.space.named_by_place(X))

    def withdraw(self, X: Any) -> None:
        """Forget pending points that will not be evaluated.

        They may be proposed again; to steer away from one, tell NaN.

        Parameters
        ----------
        X
            The points.
        """
        points = self.space.points(X, "X", anywhere=True)
        waiting = self._waiting
        pending_row = match(points, self.pending, self.space).pending_row
        for row, x in enumerate(points):
            if row not in pending_row:
                raise ValueError(f"X[{row}] = {x.tolist()} is not a pending point")
        withdrawn = {id(waiting[row]) for row in pending_row.values()}
        self.evaluations[:] = [each for each in self.evaluations if id(each) not in withdrawn]

    def add_pending(self, X: Any) -> None:
        """Declare points that are being evaluated, though this optimiser did not ask for them.

        Parameters
        ----------
        X
            The points.
        """
        points = self.space.points(X, "X", anywhere=True)
        self.require_room(len(self.evaluations) + len(points))
        for x, objection in zip(points, self.domain.objections(points), strict=True):
            self.evaluations.append(Evaluation(x, 0, GIVEN, objection=objection))

    def result(self, message: str = "the best of the points told so far") -> Result:
        """The `Result` so far.

        Parameters
        ----------
        message
            Its message.
        """
        return Result.of(self.evaluations, self.space, message, self.goal)

    # The rest is for the package's own use.

    def require_room(self, points: float, context: str = "") -> None:
        """Refuse a history of more points than the limit."""
        if points > self.capacity:
            hint = "" if self.team.prune else f"; with prune=500 it is {sizes.POINTS:,}"
            raise ValueError(f"{context}the limit is {self.capacity:,} points in a run{hint}")

    def propose(self, most: int | None) -> list[Evaluation]:
        """What ``ask`` would add to the history, on as many BLAS threads as are set."""
        missing_from_design = len(self.design) - len(self.evaluations)
        batch = missing_from_design if missing_from_design > 0 else self.team.q
        count = min(batch, most or batch)
        self.require_room(len(self.evaluations) + count)
        if missing_from_design > 0:
            return self._from_design(missing_from_design)[:count]
        return self._from_team(count)

    def record(
        self,
        points: Array,
        outcomes: list[Outcome],
        by_place: Sequence[str] = (),
        leeway: float = 0.0,
    ) -> None:
        """``tell``, for points and values that have been read already.

        ``by_place`` names the choices that came as places in their lists. A point may miss an
        equality by ``leeway`` of its size.
        """
        if len(outcomes) != len(points):
            raise ValueError(f"X has {len(points)} points but y has {len(outcomes)} values")
        waiting = self._waiting
        matches = match(points, self.pending, self.space)
        if by_place:
            self._require_asked_for(np.delete(points, list(matches.pending_row), axis=0), by_place)
        self.require_room(len(self.evaluations) + len(points) - len(matches.pending_row))

        objections = self.domain.objections(points, leeway)
        for row, (x, outcome) in enumerate(zip(points, outcomes, strict=True)):
            if row in matches.pending_row:
                evaluation = waiting[matches.pending_row[row]]
                evaluation.x = x
            else:
                evaluation = Evaluation(x, 0, GIVEN)
                self.evaluations.append(evaluation)
            evaluation.objection = objections[row]
            evaluation.finish(outcome)

        remarks = _on_objections(points, objections, self.space)
        if rounded := matches.rounded:
            remarks.append(
                f"{rounded} points were taken for pending ones, rounded, and recorded as told"
            )
        if near := matches.near_misses:
            remarks.append(
                f"{near} points lie near pending ones but were added as new, so those stay "
                "pending. If they will not be evaluated, call withdraw(optimizer.pending)"
            )
        for remark in remarks:
            warnings.warn(remark, stacklevel=3)

    def _require_asked_for(self, points: Array, by_place: Sequence[str]) -> None:
        """A place in a list of choices is known to be right only in a point of this optimiser's."""
        asked = points_of([each for each in self.evaluations if each.member != GIVEN], self.space)
        if not lie_near(points, asked, self.space).all():
            raise ValueError(
                f"earlier points give {', '.join(by_place)} by place in the list of choices, which "
                "may have changed since. Give the choices themselves: a result's `points`, not `X`"
            )

    @property
    def _waiting(self) -> list[Evaluation]:
        return [evaluation for evaluation in self.evaluations if evaluation.is_pending]

    @property
    def _special_needs(self) -> list[str]:
        """What the problem has that only the specialists can handle."""
        has = {
            "limits on outputs": self.goal.limits,
            "noise": self.goal.noisy,
            "constraints": self.domain.constraints,
            "choices of names": self.space.levels.any(),
        }
        return [need for need, present in has.items() if present]

    @property
    def _calls_on_specialists(self) -> bool:
        """Any team can round its picks to steps. The default's specialists search among them."""
        searches_steps = self.method_name == DEFAULT_METHOD and self.domain.discrete.any()
        return bool(self._special_needs or searches_steps)

    def _from_design(self, count: int) -> list[Evaluation]:
        """The design's points that lie farthest from those already known, in their own order."""
        space = self.space
        Z = space.encode(points_of(self.evaluations, space))
        gaps = exactly(distance_to(Z), space.encode(space.decode(self.design)))
        farthest = np.sort(np.argsort(-gaps, kind="stable")[:count])

        rng = np.random.default_rng([self.team.seed, 0, 1])
        new = []
        for u in self.design[farthest]:
            allowed = self.domain.admit(u, Z, rng)
            if allowed is None and self.goal.noisy:  # a small space is measured again
                allowed = self._admit(u, Z, rng)
            if allowed is not None:
                Z = np.vstack([Z, allowed])
                new.append(Evaluation(space.decode(allowed), 0, DESIGN))
        return new

    def _from_team(self, count: int) -> list[Evaluation]:
        space = self.space
        scores = self._scores()
        finished = self._to_learn_from(scores)
        X = space.encode(points_of(finished, space))
        y = self.goal.sign * values_of(finished)
        if self.goal.noisy:
            y = without_penalties(y)

        excess = self.goal.excess(outputs_of(finished), len(finished))
        most = self.team.prune or SPECIALISTS_SITES
        observed = Observations(self.domain, y, excess, self.goal.noisy, most)

        # The specialists see every output. Algorithm 3 itself gets ranks, which say all it needs.
        team = self.team
        if self._calls_on_specialists:
            lineup = SPECIALISTS[self.method_name](observed)
            team = Team(lineup, team.q, team.seed, repeats=self.goal.noisy)
            y = feasibility_ranks(y, excess)

        first = len(self.evaluations) - len(self.design)
        numbers = range(first, first + count)
        pending = space.encode(self.pending)
        picks = team.propose(X, y, pending, numbers, self._admit, scores)
        cycle = 1 + max(evaluation.cycle for evaluation in self.evaluations)
        return [
            Evaluation(space.decode(pick.x), cycle, pick.member, "; ".join(pick.notes))
            for pick in picks
        ]

    def _scores(self) -> Array:
        """Each evaluation's value; NaN while pending, and infinity if it cannot be the best."""
        finished = [each for each in self.evaluations if not each.is_pending]
        y = self.goal.sign * values_of(finished)
        is_within_limits = (self.goal.excess(outputs_of(finished), len(finished)) <= 0).all(axis=1)
        is_allowed = np.array([not each.objection for each in finished], dtype=bool)
        counts = np.isfinite(y) & is_within_limits & is_allowed

        scores = np.full(len(self.evaluations), np.nan)
        scores[[not each.is_pending for each in self.evaluations]] = np.where(counts, y, np.inf)
        return scores

    def _to_learn_from(self, scores: Array) -> list[Evaluation]:
        """The finished evaluations, without those that are not allowed and yet beat the best.

        A member would take such a point for the one to improve on, and search around it in vain.
        """
        best = np.fmin.reduce(scores, initial=np.inf)
        finished = [each for each in self.evaluations if not each.is_pending]
        if best == np.inf:
            return finished
        beats_best = self.goal.sign * values_of(finished) < best
        return [
            each
            for each, beats in zip(finished, beats_best, strict=True)
            if not (each.objection and beats)
        ]

    def _admit(self, u: Array, Z: Array, rng: np.random.Generator) -> Array | None:
        """The allowed point near a pick. With noise, it may be a known one."""
        return self.domain.admit(u, Z[:0] if self.goal.noisy else Z, rng)


def _lineup(method: Any) -> Lineup:
    if isinstance(method, str):
        return Parts().lineup(method)
    if isinstance(method, SMISA):
        return [method]
    if isinstance(method, ByMerit):
        return method
    if not is_list_of_smisas(method):
        raise ValueError(f"method must be a name or a list of SMISAs, not {method!r}")
    return list(method)


def _checked_goal(goal: Any, space: Space) -> Goal:
    if goal is None:
        return Goal()
    if not isinstance(goal, Goal):
        raise ValueError(f"goal must be a Goal, such as Goal('yield', maximize=True), not {goal!r}")
    for name in goal.needed_outputs:
        if name in space.names:
            raise ValueError(
                f"goal: {name} is a variable, not an output; use bounds or constraints"
            )
    return goal


def _on_objections(points: Array, objections: list[str], space: Space) -> list[str]:
    """A remark on each variable or constraint that rules out some of the points."""
    remarks = []
    for objection, count in Counter(filter(None, objections)).items():
        example = points[objections.index(objection)]
        values = ", ".join(f"{name} = {x:g}" for name, x in zip(space.names, example, strict=True))
        remarks.append(
            f"{objection} in {count} points, such as {values:.200}. They are never proposed, and "
            "cannot be the best. They inform the model, unless they are better than that"
        )
    return remarks
