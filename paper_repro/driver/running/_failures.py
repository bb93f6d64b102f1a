"""Whose fault a failure is: the point's, which the model should learn, or the world's.

A value, or a returned NaN, is an *answer*: f works. Anything else is an *error*, and stays in
doubt until a point that was started after it gets an answer. A long row of errors, or one that
looks like an outage, is settled by a *control*: a point that has worked is evaluated again.

A point whose error looks like an outage gets three attempts: at once, after a pause, and after
a control that works. Only then is the error its own.
"""

from dataclasses import dataclass, field
from itertools import count

from paper_repro.driver.outcome import Outcome

PAUSE = 5.0  # seconds before the second attempt, where the world is suspected
SHORTEST_ROW = 8  # of errors that calls for a control; or two cycles, if that is more


@dataclass
class Failures:
    """The doubts of one run. ``limit`` is the user's, on failed calls in a row."""

    limit: int | None
    q: int
    last: str = ""  # the cause of the latest failure
    in_a_row: int = 0
    _errors_in_a_row: int = 0
    _started: dict[int, int] = field(default_factory=dict)
    _attempts: dict[int, int] = field(default_factory=dict)
    _doubted: dict[int, int] = field(default_factory=dict)  # and when each failed
    _suspicious: set[int] = field(default_factory=set)  # those that only a control clears
    _clock: "count[int]" = field(default_factory=count)

    def start(self, number: int) -> None:
        self._started[number] = next(self._clock)

    def hear(self, number: int, outcome: Outcome) -> float | None:
        """Take note of a call. If its point is to be tried again, the seconds to wait first."""
        failed = bool(outcome.cause) or not abs(outcome.f) < float("inf")
        self.in_a_row = self.in_a_row + 1 if failed else 0
        self.last = outcome.cause or (f"the value was {outcome.f}" if failed else self.last)
        started = self._started.pop(number, -1)
        if not outcome.cause:
            self._errors_in_a_row = 0
            self._doubted = {n: when for n, when in self._doubted.items() if when > started}
            return None
        if getattr(outcome, "outside", False):
            attempt = self._attempts[number] = self._attempts.get(number, 0) + 1
            if attempt == 1 and not self.too_many:
                return PAUSE
            if attempt <= 2:
                self._suspicious.add(number)
        self._errors_in_a_row += 1
        self._doubted[number] = next(self._clock)
        return None

    @property
    def too_many(self) -> bool:
        return self.limit is not None and self.in_a_row >= self.limit

    @property
    def need_control(self) -> bool:
        long_row = self.limit is None and self._errors_in_a_row >= max(SHORTEST_ROW, 2 * self.q)
        return long_row or bool(self._suspicious)

    def suspects(self, number: int) -> bool:
        """Whether a point's failure waits for a control."""
        return number in self._suspicious

    def settle(self) -> tuple[list[int], list[int]]:
        """End all doubt. Return the doubted points, and those of them that wait for a control."""
        found = sorted({*self._doubted, *self._suspicious}), sorted(self._suspicious)
        self._doubted, self._suspicious, self._errors_in_a_row = {}, set(), 0
        return found
