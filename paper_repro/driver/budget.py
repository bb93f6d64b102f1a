"""When a run ends."""

import math
import time
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from paper_repro.driver.history import Result
from paper_repro.method.checks import require_whole


def require_seconds(name: str, value: Any) -> None:
    """Refuse a duration that is neither None nor a positive, finite number."""
    if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise ValueError(f"{name} must be a positive number of seconds, not {value!r}")


@dataclass
class Budget:
    """The stopping rules of ``minimize``. None switches a rule off."""

    max_cycles: int | None
    max_evaluations: int | None
    max_time: float | None
    target: float | None
    callback: Callable[[Result], Any] | None
    started: float = field(default_factory=time.monotonic)
    _: KW_ONLY
    patience: int | None = None
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        if self.max_cycles is not None:
            require_whole("max_cycles", self.max_cycles, 0)
        if self.max_evaluations is not None:
            require_whole("max_evaluations", self.max_evaluations, 1)
        require_seconds("max_time", self.max_time)
        if self.target is not None and (
            not isinstance(self.target, Real) or math.isnan(self.target)
        ):
            raise ValueError(f"target must be a number, not {self.target!r}")
        if self.callback is not None and not callable(self.callback):
            raise ValueError(f"callback must be callable, not {self.callback!r}")
        if self.patience is not None:
            require_whole("patience", self.patience, 1)
        if not (isinstance(self.tolerance, Real) and 0 <= self.tolerance < math.inf):
            raise ValueError(f"tolerance must be a number of at least 0, not {self.tolerance!r}")
        if self.tolerance and self.patience is None:
            raise ValueError("tolerance needs patience, the cycles to wait for such a gain")

    @property
    def may_end_early(self) -> bool:
        """Whether a rule other than a count can end the run."""
        rules = self.max_time, self.target, self.callback, self.patience
        return any(rule is not None for rule in rules)

    def evaluations(self, first: int, q: int) -> float:
        """The most evaluations that the counts allow, with ``first`` of them in cycle 0."""
        by_cycles = math.inf if self.max_cycles is None else first + q * self.max_cycles
        return min(by_cycles, self.max_evaluations or math.inf)

    def reason_to_stop(self, result: Result, evaluations: int) -> str:
        """After a cycle: why the run ends here, or nothing."""
        counts = {
            "reached max_cycles": self.max_cycles is not None and result.nit >= self.max_cycles,
            "reached max_evaluations": evaluations >= (self.max_evaluations or math.inf),
        }
        return self._reason_to_stop_early(result, counts)

    def _reason_to_stop_early(self, result: Result, counts: dict[str, bool] | None = None) -> str:
        try:
            asked = bool(self.callback and self.callback(result))
        except StopIteration:
            asked = True
        reasons = {
            "reached the target": self._reached(result),
            "stopped by the callback": asked,
            **(counts or {}),
            "reached max_time": self._out_of_time,
            f"no improvement in {self.patience} cycles": self._stalled(result),
        }
        return next((reason for reason, holds in reasons.items() if holds), "")

    @property
    def _out_of_time(self) -> bool:
        return time.monotonic() - self.started >= (self.max_time or math.inf)

    def _stalled(self, result: Result) -> bool:
        if self.patience is None:
            return False
        earlier = result._scores[result.cycles <= result.nit - self.patience]
        gain = np.fmin.reduce(earlier, initial=np.inf) - np.fmin.reduce(result._scores)
        return bool(gain <= self.tolerance)

    def _reached(self, result: Result) -> bool:
        if self.target is None or not result.get("feasible", True):
            return False
        return bool(result._goal._sign * (result.fun - self.target) <= 0)
