"""Supply the evaluator with points, in cycles or as it comes free, until a rule says stop."""

import math
import time
import warnings
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from paper_repro.driver.budget import Budget
from paper_repro.driver.evaluators import Evaluator
from paper_repro.driver.history import Evaluation, Result
from paper_repro.driver.journal import Journal
from paper_repro.driver.optimizer import Optimizer
from paper_repro.driver.outcome import Outcome
from paper_repro.driver.running._failures import Failures

AGAIN = "Once it is mended, the same call with the same journal tries those points again"


@dataclass
class Loop:
    """One run. ``given`` counts the first points, which came with their values."""

    optimizer: Optimizer
    budget: Budget
    failures: Failures
    evaluator: Evaluator
    journal: Journal | None
    bar: Any
    given: int
    asynchronous: bool
    ask: Callable[[int], Any]
    outage: bool = False  # whether failures ended the run
    _stop: str = ""  # why no more points are started
    _queue: deque[tuple[int, float]] = field(default_factory=deque)  # with the earliest time
    _running: set[int] = field(default_factory=set)
    _control: int | None = None
    _warned: set[str] = field(default_factory=set)

    def go(self) -> str:
        """Run to the end, and say why it ended."""
        self._evaluations, slots = self.optimizer.evaluations, self.evaluator._slots
        self._width = self.optimizer.team.q if self.asynchronous and slots == math.inf else slots
        values = [e.f for e in self._evaluations if e.f is not None]
        self._best = math.nan  # within the limits, and with the sign that makes lower better
        for evaluation in self._evaluations:
            self._note_best(evaluation)
        self._failed, self._unreviewed = sum(map(math.isnan, values)), math.inf
        self._enqueue(self.given)
        try:
            while self._running or not self._stop:
                while self._queue and not self._stop and len(self._running) < self._width:
                    self._start(*self._queue.popleft())
                if self._running:
                    self.evaluator._deliver(self._record)
                if not (self._stop or self._queue or self._control is not None):
                    self._stop = self._plan() if self.asynchronous or not self._running else ""
        except BaseException:
            self._salvage()
            raise
        for number in self.failures.settle()[0] if self.outage else ():
            self._evaluations[number].retry = True
            self._write(number)
        return self._stop

    def _salvage(self) -> None:
        """Keep what has finished in the history, even if the journal can take no more."""

        def record(number: int, outcome: Outcome) -> None:
            try:
                if number in self._running:
                    self._record(number, outcome)
            except OSError:
                self.journal = None

        self.evaluator._abandon(record)

    def _enqueue(self, first: int) -> None:
        allowed = self.given + (self.budget.max_evaluations or len(self._evaluations))
        for number in range(first, len(self._evaluations)):
            if self._evaluations[number].f is None:
                if self.asynchronous:  # its history will be gone, so it cannot be asked for again
                    self._write(number)
                if number < allowed:
                    self._queue.append((number, 0.0))

    def _start(self, number: int, earliest: float) -> None:
        time.sleep(max(0.0, earliest - time.monotonic()))
        self._running.add(number)
        self.failures.start(number)
        self.evaluator._start(number, self._evaluations[number].x)

    def _write(self, number: int) -> None:
        if self.journal:
            self.journal.append(number, self._evaluations[number])

    def _record(self, number: int, outcome: Outcome) -> None:
        self._running.discard(number)
        if number == self._control:
            self._control = None
            if outcome.cause:
                self._give_up(f"f fails even at a point where it has worked: {outcome.cause}")
            else:
                self._try_again(self.failures.settle()[1])
            return
        if (pause := self.failures.hear(number, outcome)) is not None:
            self._queue.append((number, time.monotonic() + pause))
            return
        evaluation = self._evaluations[number]
        evaluation.finish(*outcome)
        evaluation.detail = getattr(outcome, "detail", "")
        evaluation.outputs = getattr(outcome, "outputs", None)
        evaluation.retry = self.failures.suspects(number)
        self._write(number)
        self._unreviewed += 1
        self._failed += evaluation.status == "failed"
        self._note_best(evaluation)
        best = self.optimizer.goal._sign * self._best
        self.bar.set_postfix_str(f"best {best:.6g}, {self._failed} failed", refresh=False)
        self.bar.update()
        if self.failures.too_many:
            row = f"{self.failures.in_a_row} failures in a row"
            self._give_up(f"reached max_failures, {row}; the last: {self.failures.last}")
        if (warning := getattr(outcome, "warning", "")) and warning not in self._warned:
            self._warned.add(warning)
            warnings.warn(warning, stacklevel=2)

    def _note_best(self, evaluation: Evaluation) -> None:
        goal = self.optimizer.goal
        if evaluation.status == "ok" and not self._best <= goal._sign * (evaluation.f or 0):
            columns = {name: [value] for name, value in (evaluation.outputs or {}).items()}
            if (goal._excess(columns, 1) <= 0).all():
                self._best = goal._sign * (evaluation.f or 0)

    def _try_again(self, numbers: list[int]) -> None:
        for number in numbers:
            failed = self._evaluations[number]
            self._evaluations[number] = Evaluation(failed.x, failed.cycle, failed.member)
            self._queue.append((number, 0.0))
        self._failed -= len(numbers)
        self.bar.update(-len(numbers))

    def _give_up(self, reason: str) -> None:
        if not self.outage:
            self._stop, self.outage = f"{reason}. {AGAIN}", True

    def _plan(self) -> str:
        """Queue what comes next, or say why nothing does."""
        if self.failures.need_control or math.isnan(self._best):
            answered = [
                n for n, e in enumerate(self._evaluations) if e.f is not None and not e.error
            ]
            if not answered and not self._running:
                self.outage = True
                return f"every evaluation failed; the first: {self._evaluations[0].note}"
            if not answered:
                return ""
            if self.failures.need_control:
                return self._call_control(answered)
        return self._refill() if self.asynchronous else self._next_cycle()

    def _call_control(self, answered: list[int]) -> str:
        own = [number for number in answered if number >= self.given] or answered
        self._control = min(own, key=lambda n: (self._evaluations[n].status != "ok", -n))
        self._queue.append((self._control, 0.0))
        return ""

    def _result(self) -> Result:
        """For the stopping rules. Estimates under noise cost a fit, which only two rules need."""
        if self.budget.callback or self.budget.target is not None:
            return self.optimizer.result()
        return Result.of(
            self._evaluations, self.optimizer.space, "", replace(self.optimizer.goal, noisy=False)
        )

    def _next_cycle(self) -> str:
        result = self._result()
        reason = self.budget.reason_to_stop(result, result.nfev - self.given)
        return reason or self._propose(self.optimizer.team.q)

    def _propose(self, count: int) -> str:
        known, q = len(self._evaluations), self.optimizer.team.q
        if known + count > self.optimizer.capacity:
            return f"reached the limit of {self.optimizer.capacity:,} points"
        self.ask(count)
        if self.asynchronous:  # every q points still make a cycle
            for number in range(known, len(self._evaluations)):
                self._evaluations[number].cycle = self._cycle_of(number, q)
        self._enqueue(known)
        return (
            "" if len(self._evaluations) > known else "every point of the space has been evaluated"
        )

    def _cycle_of(self, number: int, q: int) -> int:
        last = self._evaluations[number - 1].cycle
        return last + (not last or (number >= q and self._evaluations[number - q].cycle == last))

    def _refill(self) -> str:
        """A new point for each free worker. The rules that need a result run once in q points."""
        q, budget = self.optimizer.team.q, self.budget
        goal = self.optimizer.goal
        near = budget.target is not None and self._best <= goal._sign * budget.target
        urgent = budget._out_of_time or (near and not goal.noisy)
        if self._room(q) and (urgent or self._unreviewed >= q):
            self._unreviewed = 0
            if reason := budget._reason_to_stop_early(self._result()):
                return reason
        while count := min(int(self._width) - len(self._running) - len(self._queue), self._room(q)):
            if reason := self._propose(count):
                return reason
        return "" if self._running or self._queue else self._next_cycle()

    def _room(self, q: int) -> int:
        """How many more points the counts allow, up to q."""
        known, budget = len(self._evaluations), self.budget
        room = min(q, (budget.max_evaluations or math.inf) + self.given - known)
        if budget.max_cycles is not None:
            last = self._evaluations[-1].cycle
            in_last = sum(e.cycle == last for e in self._evaluations[-q:]) if last else q
            room = min(room, (budget.max_cycles - last + 1) * q - in_last)
        return max(0, int(room))
