"""The history of a run: one ``Evaluation`` for each point, in the order they were asked for."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from paper_repro.driver.evaluation.outcome import Outcome, Outputs
from paper_repro.driver.problem.space import Space
from paper_repro.method.arrays import Array, Mask

# In place of a member's name: a point of the design, and one that came from the user.
DESIGN = "design"
GIVEN = "given"


@dataclass
class Evaluation:
    """A point and its fate. ``f`` is None while pending, and NaN after a failure."""

    x: Array
    cycle: int
    member: str
    note: str = ""  # recoveries while it was proposed, then the cause of a failure
    f: float | None = None
    _: KW_ONLY
    error: bool = False  # it failed otherwise than by returning NaN or infinity
    retry: bool = False  # the failure may not be the point's doing
    detail: str = ""  # a traceback
    outputs: Outputs | None = None
    objection: str = ""  # why the point is not allowed, if it is not
    arrived: int = 0  # the run's cycle when the value came, if that was later than its own

    @property
    def status(self) -> str:
        """One of "pending", "failed" and "ok"."""
        if self.f is None:
            return "pending"
        return "failed" if math.isnan(self.f) else "ok"

    @property
    def is_pending(self) -> bool:
        """Whether it still waits for its value."""
        return self.f is None

    @property
    def is_answered(self) -> bool:
        """Whether the function returned something here, if only NaN."""
        return not self.is_pending and not self.error

    def finish(self, outcome: Outcome) -> None:
        """Record its outcome. A value that is not finite is a failure."""
        self.outputs = outcome.outputs
        self.detail = outcome.detail
        if math.isfinite(outcome.f):
            self.f = outcome.f
            self.error = False
            return
        self.f = math.nan
        self.error = bool(outcome.cause)
        self.note = "; ".join(filter(None, [self.note, outcome.why_it_failed]))

    def pending_again(self) -> "Evaluation":
        """The same point, to be evaluated afresh."""
        return Evaluation(self.x, self.cycle, self.member)


def points_of(evaluations: Sequence[Evaluation], space: Space) -> Array:
    """A row for each evaluation."""
    return np.array([evaluation.x for evaluation in evaluations]).reshape(-1, len(space.names))


def values_of(finished: Sequence[Evaluation]) -> Array:
    """The value of each; NaN for a failure."""
    return np.array([evaluation.f for evaluation in finished], dtype=float)


def outputs_of(finished: Sequence[Evaluation]) -> dict[str, Any]:
    """A column for each output: of floats, with NaN for a gap, unless it holds text."""
    rows = [evaluation.outputs or {} for evaluation in finished]
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        column = [row.get(name) for row in rows]
        has_text = any(isinstance(entry, str) for entry in column)
        columns[name] = np.array(column, dtype=object if has_text else float)
    return columns


def new_bests(y: Array) -> Mask:
    """Which values are lower than all before them. A failure is not."""
    best_before = np.fmin.accumulate(np.append(np.inf, y[:-1]))
    return y < best_before
