"""Whose fault a failure is: the point's, which the model should learn, or the world's.

A value, or a returned NaN, is an *answer*: f works. Anything else is an *error*, and stays in
doubt until a point that was started after it gets an answer. A long row of errors, or one that
looks like an outage, is settled by a *control*: a point that has worked is evaluated again.

A point whose error looks like an outage gets three attempts: at once, after a pause, and after
a control that works. Only then is the error its own.
"""

import itertools
import math

from paper_repro.driver.evaluation.outcome import Outcome
from paper_repro.driver.record.history import Evaluation

PAUSE = 5.0  # seconds before the second attempt, where an outage is suspected
SHORTEST_ROW = 8  # of errors that calls for a control; or two cycles, if that is more


class Failures:
    """The doubts of one run. Points go by their numbers."""

    def __init__(self, max_failures: int | None, q: int) -> None:
        self.last_cause = ""
        self.in_a_row = 0  # errors and returned NaNs
        self._max_failures = max_failures
        self._long_row = max(SHORTEST_ROW, 2 * q)
        self._errors_in_a_row = 0
        self._clock = itertools.count()  # orders the starts and the errors
        self._started_at: dict[int, int] = {}
        self._doubted_since: dict[int, int] = {}
        self._outages: dict[int, int] = {}  # how often each point has seemed to meet one
        self._awaiting_control: set[int] = set()

    def note_start(self, number: int) -> None:
        """A point is being evaluated."""
        self._started_at[number] = next(self._clock)

    def note_outcome(self, number: int, outcome: Outcome) -> float | None:
        """A call has ended. If its point is to be tried again, the seconds to wait first."""
        started_at = self._started_at.pop(number, -1)
        if outcome.cause or not math.isfinite(outcome.f):
            self.in_a_row += 1
            self.last_cause = outcome.why_it_failed
        else:
            self.in_a_row = 0

        # An answer shows that f worked after the errors that came before its start.
        if not outcome.cause:
            self._errors_in_a_row = 0
            self._doubted_since = {
                doubted: when for doubted, when in self._doubted_since.items() if when > started_at
            }
            return None

        if outcome.outage:
            attempt = self._outages.get(number, 0) + 1
            self._outages[number] = attempt
            if attempt == 1 and not self.too_many:
                return PAUSE
            if attempt <= 2:
                self._awaiting_control.add(number)
        self._errors_in_a_row += 1
        self._doubted_since[number] = next(self._clock)
        return None

    @property
    def too_many(self) -> bool:
        """Whether the user's limit on failures in a row is reached."""
        return self._max_failures is not None and self.in_a_row >= self._max_failures

    @property
    def need_control(self) -> bool:
        """Whether it is time to find out if f still works. A user's limit replaces the long row."""
        row_is_long = self._max_failures is None and self._errors_in_a_row >= self._long_row
        return row_is_long or bool(self._awaiting_control)

    @property
    def awaiting_control(self) -> list[int]:
        """The points that get another attempt if a control works."""
        return sorted(self._awaiting_control)

    @property
    def doubted(self) -> list[int]:
        """The points whose errors may not be their own."""
        return sorted({*self._doubted_since, *self._awaiting_control})

    def end_doubts(self) -> None:
        """A control has worked."""
        self._doubted_since.clear()
        self._awaiting_control.clear()
        self._errors_in_a_row = 0


def choose_control(history: list[Evaluation], given: int) -> int | None:
    """The number of the latest allowed point that has worked, if there is one.

    It prefers one of this run to the ``given`` first, and one with a value to one with NaN.
    """
    worked = [n for n, each in enumerate(history) if each.is_answered and not each.objection]

    def preference(number: int) -> tuple[bool, bool, int]:
        return number >= given, history[number].status == "ok", number

    return max(worked, key=preference, default=None)
