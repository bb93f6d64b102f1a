"""What the algorithm of a trial is given, and what it has done so far."""

import time
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from paper_repro.method.arrays import Array, Mask

NO_VALUE = 1e6  # what a peer is told of a failure, if the whole design fails


class Finished(BaseException):
    """The last cycle has ended. It is no ``Exception``, which pySOT would take for a failed f."""


@dataclass
class Work:
    """A problem, a design and a budget; and the evaluations so far.

    ``objective`` returns f, or f followed by limits that are met where they are at most 0.
    ``kinds`` has a letter for each variable: r for real, w for whole, n for the index of a name.
    """

    objective: Callable[[Array], Any]
    low: Array
    high: Array
    design: Array
    q: int
    cycles: int
    seed: int
    solved: Callable[[float], bool] = lambda best: False
    X: list[Array] = field(default_factory=list)
    y: list[float] = field(default_factory=list)
    _: KW_ONLY
    kinds: str = ""
    noisy: bool = False
    penalty: float = 0.0  # for each unit of excess, where a peer takes no limits
    G: list[Array] = field(default_factory=list)  # the limits' values at each point
    reports: dict[int, Array] = field(default_factory=dict)  # with noise: the advice after n values
    clock: list[float] = field(default_factory=list)  # CPU time at the end of each cycle
    cut_after: int | None = None  # a cycle that ends a check, unknown to the algorithm
    cycle_of: list[int] = field(default_factory=list)  # each evaluation; the design is cycle 0
    told: list[float] = field(default_factory=list)  # y as a peer has it, with no NaN
    why_stopped: str = ""  # if the algorithm ended before its budget did

    def __post_init__(self) -> None:
        self.kinds = self.kinds or "r" * len(self.low)
        self._cycle = 0
        self._left_in_cycle = len(self.design)  # evaluations

    @property
    def budget(self) -> int:
        """The most evaluations."""
        return len(self.design) + self.q * self.cycles

    @property
    def whole(self) -> Mask:
        """The variables that are rounded."""
        return np.array(list(self.kinds)) != "r"

    @property
    def limits(self) -> int:
        """How many there are. It is known once a point has been evaluated."""
        return int(self.G[0].size)

    @property
    def box(self) -> tuple[Array, Array]:
        """Bounds for a peer that knows only real variables: each whole value has an equal share."""
        almost_half = 0.499 * self.whole
        return self.low - almost_half, self.high + almost_half

    @property
    def is_over(self) -> bool:
        """Whether the budget is spent, or a cycle has just ended that solved the problem."""
        if self._left_in_cycle:
            return False
        return self._cycle in (self.cycles, self.cut_after) or self.solved(np.fmin.reduce(self.y))

    def end_cycle(self) -> None:
        """Whether or not it has had its q evaluations."""
        self._left_in_cycle = 0
        self.clock.append(time.thread_time())

    def evaluate(self, x: Any) -> Array:
        """Evaluate and record. It returns f, followed by the limits."""
        x = np.where(self.whole, np.round(x), np.array(x, dtype=float))
        outputs = np.atleast_1d(self.objective(x))
        if not self._left_in_cycle:
            self._cycle += 1
            self._left_in_cycle = self.q
        self._left_in_cycle -= 1
        self.cycle_of.append(self._cycle)
        self.X.append(x)
        self.y.append(float(outputs[0]))
        self.G.append(outputs[1:])
        return outputs

    def fun(self, x: Any) -> float:
        """f, for a package that runs its own loop. It raises ``Finished`` to end that loop.

        With noise it does so one call later, so that the package can report on all its values.
        """
        if self.is_over:
            raise Finished
        self.evaluate(x)
        has_failed = np.isnan(self.y[-1])
        self.told.append(max([self._worst_on_design, *self.told]) if has_failed else self.y[-1])
        if self.is_over and not self.noisy:
            raise Finished
        return self.told[-1]

    @cached_property
    def _worst_on_design(self) -> float:
        """In place of a failure, which a package cannot be told of."""
        values = [np.atleast_1d(self.objective(x))[0] for x in self.design]
        return float(np.nan_to_num(np.fmax.reduce(values), nan=NO_VALUE))

    def penalised(self, x: Any) -> float:
        """``fun``, with the limits as a penalty."""
        return self.fun(x) + self.penalty * float(self.G[-1].clip(0).sum())

    def start(self) -> Array:
        """Evaluate the design, and return its best point."""
        return self.design[np.argmin([self.penalised(x) for x in self.design])]
