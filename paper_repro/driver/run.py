"""``minimize``: the loop of Algorithm 3 around a user's function."""

import hashlib
import math
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
from tqdm import tqdm

from paper_repro.driver import limits
from paper_repro.driver.budget import Budget, require_seconds
from paper_repro.driver.evaluators import Evaluator, evaluator_for
from paper_repro.driver.history import Evaluation, Result
from paper_repro.driver.journal import Journal
from paper_repro.driver.optimizer import Optimizer
from paper_repro.driver.outcome import Call, Outcome
from paper_repro.driver.program import Program
from paper_repro.method.checks import require_whole
from paper_repro.method.smisa import SMISA


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    method: str | SMISA | Sequence[SMISA] = "quintet",
    q: int = 4,
    max_cycles: int | None = 100,
    target: float | None = None,
    seed: int = 0,
    executor: Any = None,
    journal: str | os.PathLike[str] | None = None,
    x0: Any = None,
    y0: Any = None,
    *,
    workers: int | None = None,
    timeout: float | None = None,
    max_evaluations: int | None = None,
    max_time: float | None = None,
    callback: Callable[[Result], Any] | None = None,
    design: str = "symmetric",
    prune: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Minimise ``fun``, which takes a 1-D array, within ``bounds``, q points at a time.

    ``docs/api.md`` describes every argument. An exception that ends the run, Ctrl-C
    included, carries the evaluations so far as its ``result``.
    """
    if not callable(fun):
        raise ValueError(f"fun must be callable, not {fun!r}")
    optimizer = Optimizer(bounds, method, q, seed, design=design, prune=prune)
    budget = Budget(max_cycles, max_evaluations, max_time, target, callback)
    require_seconds("timeout", timeout)
    if workers is not None:
        require_whole("workers", workers, 1, limits.BATCH)
    _start_from(optimizer, x0, y0)
    given = 0 if y0 is None else len(optimizer.evaluations)
    first = max(len(optimizer.design), len(optimizer.evaluations)) - given
    planned = min(budget.evaluations(first, q), optimizer.space.size)
    if not budget.may_end_early:
        optimizer.require_room(given + planned, "max_cycles and max_evaluations allow too much: ")
    if progress is None:
        progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())

    with ExitStack() as stack:
        task = fun if isinstance(fun, Program) else Call(fun)
        evaluator = stack.enter_context(closing(evaluator_for(task, workers, executor, timeout)))
        book = None
        if journal is not None:
            book = stack.enter_context(closing(Journal(journal, _identity(fun, optimizer, design))))
        total = None if math.isinf(planned) else int(planned)
        bar = stack.enter_context(tqdm(total=total, unit="evaluation", disable=not progress))
        try:
            result = optimizer.result(_Run(optimizer, budget, evaluator, book, bar, given).go())
        except BaseException as error:
            _say_how_to_go_on(error, optimizer.result("interrupted"), journal)
            raise
    if not result.success:
        warnings.warn(result.message, stacklevel=2)
    result["success"] = result.success and (target is None or result.fun <= target)
    return result


def _start_from(optimizer: Optimizer, x0: Any, y0: Any) -> None:
    if x0 is None:
        if y0 is not None:
            raise ValueError("y0 needs x0")
        return
    X = optimizer.space.points(x0, "x0")
    if y0 is None:
        optimizer.add_pending(X)
        return
    try:
        optimizer.tell(X, y0)
    except ValueError as error:
        raise ValueError(f"x0 and y0: {error}") from None


def _identity(fun: Any, optimizer: Optimizer, design: str) -> dict[str, Any]:
    """What a journal must share with the call that resumes it."""
    while isinstance(fun, partial):
        fun = fun.func
    name = getattr(fun, "__name__", type(fun).__name__)
    earlier = repr([(e.x.tolist(), e.f) for e in optimizer.evaluations]).encode()
    return {
        "function": list(fun.written) if isinstance(fun, Program) else name,
        "variables": [asdict(variable) for variable in optimizer.space.variables],
        "method": [member.name for member in optimizer.team.members],
        "q": optimizer.team.q,
        "seed": optimizer.team.seed,
        "design": design,
        "prune": optimizer.team.prune,
        "x0": hashlib.sha256(earlier).hexdigest()[:16] if optimizer.evaluations else None,
    }


def _say_how_to_go_on(error: BaseException, result: Result, journal: Any) -> None:
    vars(error)["result"] = result
    error.add_note(
        f"{result.nfev} finished evaluations are in {journal}. Run the same again to go on."
        if journal is not None
        else f"This exception's `result` holds the {result.nfev} finished evaluations. To go on, "
        "pass its X and y as x0 and y0; with journal=..., the same call would resume by itself."
    )


@dataclass
class _Run:
    optimizer: Optimizer
    budget: Budget
    evaluator: Evaluator
    journal: Journal | None
    bar: Any
    given: int  # how many of the first points came with their values

    def go(self) -> str:
        """Run to the end, and say why it ended."""
        evaluations = self.optimizer.evaluations
        self._resume()
        while True:
            self._evaluate_pending()
            result = self.optimizer.result()
            if not result.success:
                return f"every evaluation failed; the first: {result.notes[0]}"
            if reason := self.budget.reason_to_stop(result, result.nfev - self.given):
                return reason
            if len(evaluations) + self.optimizer.team.q > self.optimizer.capacity:
                return f"reached the limit of {self.optimizer.capacity:,} points"
            if not len(self.optimizer.ask()):
                return "every point of the space has been evaluated"

    def _resume(self) -> None:
        """Bring the optimiser to the cycle at which the journal ends, or to the design.

        That cycle is asked for again, which gives the points that the journal lacks.
        """
        evaluations = self.optimizer.evaluations
        stored = dict(self.journal.stored) if self.journal else {}
        if self.journal:
            for number in sorted(set(range(self.given)) - set(stored)):
                self.journal.append(number, evaluations[number])
        last = max((e.cycle for e in stored.values()), default=0)
        if not last and not any(e.status == "ok" for e in stored.values()):
            stored = {}  # nothing worked last time; perhaps the function has been mended
        if last:
            earlier = sorted(number for number, e in stored.items() if e.cycle < last)
            evaluations[:] = [stored.pop(number) for number in earlier]
            if earlier != list(range(len(earlier))) or len(earlier) < len(self.optimizer.design):
                raise self._incomplete()
        if last or len(evaluations) < len(self.optimizer.design):
            self.optimizer.ask()
        for number, evaluation in stored.items():
            if not 0 <= number < len(evaluations):
                raise self._incomplete()
            evaluations[number] = evaluation
        self.bar.initial = self.bar.n = sum(e.f is not None for e in evaluations[self.given :])

    def _incomplete(self) -> ValueError:
        assert self.journal
        return ValueError(f"journal {self.journal.path} is damaged: lines are missing from it")

    def _evaluate_pending(self) -> None:
        numbered = list(enumerate(self.optimizer.evaluations))[self.given :]
        allowed = numbered[: self.budget.max_evaluations]
        self.evaluator.evaluate({n: e.x for n, e in allowed if e.f is None}, self._record)

    def _record(self, number: int, outcome: Outcome) -> None:
        evaluation: Evaluation = self.optimizer.evaluations[number]
        evaluation.finish(*outcome)
        if self.journal:
            self.journal.append(number, evaluation)
        if not self.bar.disable:
            values = np.array([e.f for e in self.optimizer.evaluations if e.f is not None])
            best, failed = np.fmin.reduce(values), np.isnan(values).sum()
            self.bar.set_postfix_str(f"best {best:.6g}, {failed} failed", refresh=False)
            self.bar.update()
