"""A run in which a free worker gets a new point at once. Every q points still count as a cycle."""

import math
from dataclasses import dataclass

from paper_repro.driver.evaluation.outcome import Outcome
from paper_repro.driver.search.helper import Helper
from paper_repro.driver.search.loop import Loop


@dataclass
class AsynchronousLoop(Loop):
    """With a ``helper``, the points are proposed in that process."""

    helper: Helper | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._finished_since_review = math.inf  # so that the stopping rules are asked at once
        finished = [each for each in self.history if not each.is_pending]
        self._latest_cycle = max((each.cycle for each in finished), default=0)

    @property
    def slots(self) -> float:
        return self.optimizer.team.q if math.isinf(self.evaluator.slots) else self.evaluator.slots

    @property
    def wants_points(self) -> bool:
        return True

    def supply(self) -> str:
        if self._room() and self._review_is_due():
            self._finished_since_review = 0
            if reason := self.budget.reason_to_stop(self.result(), evaluations=None):
                return reason
        while count := min(self._free_slots(), self._room()):
            if reason := self.propose(count):
                return reason
        has_run_dry = not self.running and not self.queue
        return super().supply() if has_run_dry else ""

    def ask(self, count: int) -> None:
        known = len(self.history)
        (self.helper or self.optimizer).ask(count)
        for number in range(known, len(self.history)):
            self.history[number].cycle = self._cycle_of(number)

    def enqueue_from(self, first: int) -> None:
        # The history that gave these points will be gone, so they could not be asked for again.
        for number in range(first, len(self.history)):
            if self.history[number].is_pending:
                self.write(number)
        super().enqueue_from(first)

    def finish(self, number: int, outcome: Outcome) -> None:
        evaluation = self.history[number]
        self._latest_cycle = max(self._latest_cycle, evaluation.cycle)
        if self._latest_cycle > evaluation.cycle:
            evaluation.arrived = self._latest_cycle
        super().finish(number, outcome)
        self._finished_since_review += 1

    def _review_is_due(self) -> bool:
        """The rules that need a result are asked once in q points, or when one plainly applies."""
        goal = self.optimizer.goal
        target = self.budget.target
        best = self.progress.best_score
        at_target = target is not None and not goal.noisy and best <= goal.sign * target
        cycle_has_passed = self._finished_since_review >= self.optimizer.team.q
        return cycle_has_passed or at_target or self.budget.is_out_of_time

    def _free_slots(self) -> int:
        return int(self.slots) - len(self.running) - len(self.queue)

    def _room(self) -> int:
        """How many more points the counts allow, up to q."""
        q = self.optimizer.team.q
        room = q
        if self.budget.max_evaluations is not None:
            room = min(room, self.given + self.budget.max_evaluations - len(self.history))
        if self.budget.max_cycles is not None:
            cycle = self.history[-1].cycle
            taken = sum(each.cycle == cycle for each in self.history[-q:]) if cycle else q
            room = min(room, (self.budget.max_cycles - cycle) * q + q - taken)
        return max(0, int(room))

    def _cycle_of(self, number: int) -> int:
        """That of the point before, unless that cycle is the design or has its q points."""
        q = self.optimizer.team.q
        cycle = self.history[number - 1].cycle
        is_full = number >= q and self.history[number - q].cycle == cycle
        return cycle + 1 if cycle == 0 or is_full else cycle
