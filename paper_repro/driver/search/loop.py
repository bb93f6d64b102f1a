"""Algorithm 1: evaluate a batch, record it, and ask for the next, until a rule says stop.

Points go by their numbers, which are their places in the optimiser's history.
"""

import math
import time
import warnings
from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from tqdm import tqdm

from paper_repro.driver.evaluation.evaluators import Evaluator
from paper_repro.driver.evaluation.outcome import Outcome
from paper_repro.driver.record.history import Evaluation
from paper_repro.driver.record.journal import Journal
from paper_repro.driver.record.result import Result
from paper_repro.driver.search.budget import Budget
from paper_repro.driver.search.failures import Failures
from paper_repro.driver.search.optimizer import Optimizer

AT_ONCE = 0.0  # as the earliest time of a start


@dataclass
class Loop:
    """One run in cycles: a new batch is asked for when the last has finished."""

    optimizer: Optimizer
    budget: Budget
    failures: Failures
    evaluator: Evaluator
    journal: Journal | None
    bar: tqdm
    given: int  # the first points, which came with their values

    def __post_init__(self) -> None:
        self.history = self.optimizer.evaluations
        self.outage = False  # whether failures ended the run
        self.queue: deque[tuple[int, float]] = deque()  # points to start, and their earliest time
        self.running: set[int] = set()
        self.best_score = self._least_score(self.history)
        self._failed = sum(evaluation.status == "failed" for evaluation in self.history)
        self._reason_to_stop = ""  # once there is one, no more points are started
        self._control: int | None = None
        self._warnings: set[str] = set()

    def run(self) -> str:
        """Run to the end, and say why it ended."""
        self.enqueue_from(self.given)
        try:
            while self.running or not self._reason_to_stop:
                while self.queue and len(self.running) < self.slots and not self._reason_to_stop:
                    self._start(*self.queue.popleft())
                if self.running:
                    self.evaluator.collect(self._receive)
                is_busy = self.queue or self._control is not None
                if not is_busy and not self._reason_to_stop and self.wants_points:
                    self._reason_to_stop = self._plan()
        except BaseException:
            self._salvage()
            raise

        if self.outage:  # the same call shall try the recent failures again
            for number in self.failures.doubted:
                self.history[number].retry = True
                self.write(number)
        return self._reason_to_stop

    # What an asynchronous run does otherwise.

    @property
    def slots(self) -> float:
        """How many points may run at once."""
        return self.evaluator.slots

    @property
    def wants_points(self) -> bool:
        """With an empty queue: whether it is time for more."""
        return not self.running

    def supply(self) -> str:
        """Queue new points, or say why there are none."""
        result = self.result()
        reason = self.budget.reason_to_stop(result, result.nfev - self.given)
        return reason or self.propose(self.optimizer.team.q)

    def ask(self, count: int) -> None:
        """Add up to so many pending points to the history."""
        self.optimizer.ask(count)

    def enqueue_from(self, first: int) -> None:
        """Queue the pending points from this number on, as far as ``max_evaluations`` allows."""
        end = len(self.history)
        if self.budget.max_evaluations is not None:
            end = min(end, self.given + self.budget.max_evaluations)
        for number in range(first, end):
            if self.history[number].is_pending:
                self.queue.append((number, AT_ONCE))

    def finish(self, number: int, outcome: Outcome) -> None:
        """Put a point's final outcome into the history, the journal and the bar."""
        evaluation = self.history[number]
        evaluation.take(outcome)
        evaluation.retry = number in self.failures.awaiting_control
        self.write(number)

        self.best_score = np.fmin(self.best_score, self._least_score([evaluation]))
        if evaluation.status == "failed":
            self._failed += 1
        best = self.optimizer.goal.sign * self.best_score
        self.bar.set_postfix_str(f"best {best:.6g}, {self._failed} failed", refresh=False)
        self.bar.update()

    # What both kinds of run share.

    def propose(self, count: int) -> str:
        """Queue up to so many new points, or say why there are none."""
        known = len(self.history)
        if known + count > self.optimizer.capacity:
            return f"reached the limit of {self.optimizer.capacity:,} points"
        self.ask(count)
        if len(self.history) == known:
            if self.optimizer.domain.knows_every_point:
                return "every point of the space has been evaluated"
            return "found no more points that meet the constraints, though there may be some"
        self.enqueue_from(known)
        return ""

    def result(self) -> Result:
        """For the stopping rules. Estimates under noise cost a fit, which only two rules need."""
        if self.budget.callback or self.budget.target is not None:
            return self.optimizer.result()
        return self._as_if_exact(self.history)

    def write(self, number: int) -> None:
        """Add a point's present state to the journal, if there is one."""
        if self.journal:
            self.journal.append(number, self.history[number])

    def _start(self, number: int, earliest: float) -> None:
        time.sleep(max(0.0, earliest - time.monotonic()))
        self.running.add(number)
        self.failures.note_start(number)
        self.evaluator.start(number, self.history[number].x)

    def _receive(self, number: int, outcome: Outcome) -> None:
        self.running.discard(number)
        if number == self._control:
            self._judge_control(outcome)
            return
        pause = self.failures.note_outcome(number, outcome)
        if pause is not None:
            self.queue.append((number, time.monotonic() + pause))
            return

        self.finish(number, outcome)
        if self.failures.too_many:
            self._give_up(
                f"reached max_failures, {self.failures.in_a_row} failures in a row; "
                f"the last: {self.failures.last_cause}"
            )
        if outcome.warning and outcome.warning not in self._warnings:
            self._warnings.add(outcome.warning)
            warnings.warn(outcome.warning, stacklevel=2)

    def _as_if_exact(self, evaluations: list[Evaluation]) -> Result:
        goal = replace(self.optimizer.goal, noisy=False)
        return Result.of(evaluations, self.optimizer.space, "", goal)

    def _least_score(self, evaluations: list[Evaluation]) -> float:
        """The best reading among these, with the sign that makes lower better; or NaN."""
        return float(np.fmin.reduce(self._as_if_exact(evaluations).scores, initial=np.nan))

    def _plan(self) -> str:
        """Queue what comes next, or say why nothing does."""
        has_a_value = not math.isnan(self.best_score)
        if not has_a_value and not any(evaluation.is_answered for evaluation in self.history):
            if self.running:
                return ""  # one of those may yet answer
            self.outage = True
            return f"every evaluation failed; the first: {self.history[0].note}"
        if self.failures.need_control:
            self._control = self._choose_control()
            if self._control is None:
                self._give_up(
                    "f keeps failing, and has not yet worked at an allowed point: "
                    f"{self.failures.last_cause}"
                )
                return self._reason_to_stop
            self.queue.append((self._control, AT_ONCE))
            return ""
        return self.supply()

    def _choose_control(self) -> int | None:
        """The latest allowed point that has worked: if possible this run's own, with a value."""
        answered = [
            number
            for number, each in enumerate(self.history)
            if each.is_answered and not each.objection
        ]
        own = [number for number in answered if number >= self.given] or answered
        with_value = [number for number in own if self.history[number].status == "ok"] or own
        return with_value[-1] if with_value else None

    def _judge_control(self, outcome: Outcome) -> None:
        self._control = None
        if outcome.cause:
            self._give_up(f"f fails even at a point where it has worked: {outcome.cause}")
            return
        for number in self.failures.awaiting_control:
            self.history[number] = self.history[number].pending_again()
            self.queue.append((number, AT_ONCE))
            self._failed -= 1
            self.bar.update(-1)
        self.failures.end_doubts()

    def _give_up(self, reason: str) -> None:
        if not self.outage:
            self.outage = True
            self._reason_to_stop = (
                f"{reason}. Once it is mended, the same call with the same journal tries those "
                "points again"
            )

    def _salvage(self) -> None:
        """Keep what has finished in the history, even if the journal can take no more."""

        def receive(number: int, outcome: Outcome) -> None:
            try:
                if number in self.running:
                    self._receive(number, outcome)
            except OSError:
                self.journal = None

        self.evaluator.abandon(receive)
