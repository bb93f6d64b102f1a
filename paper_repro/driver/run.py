"""``minimize``: the loop of Algorithm 3 around a user's function."""

import hashlib
import inspect
import json
import math
import os
import sys
import uuid
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from tqdm import tqdm

from paper_repro.driver import _labels, _threads, limits
from paper_repro.driver.budget import Budget, require_seconds
from paper_repro.driver.calling._fingerprint import Fingerprint
from paper_repro.driver.evaluators import evaluator_for
from paper_repro.driver.goal import Goal
from paper_repro.driver.history import Result
from paper_repro.driver.journal import Journal
from paper_repro.driver.optimizer import Optimizer
from paper_repro.driver.outcome import Call, Task
from paper_repro.driver.program import Program
from paper_repro.driver.running._aside import Aside
from paper_repro.driver.running._failures import Failures
from paper_repro.driver.running._loop import Loop
from paper_repro.driver.running._resume import resume
from paper_repro.driver.variables import _as_given, _described
from paper_repro.method.checks import require_flag, require_whole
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
    args: Any = (),
    keywords: bool = False,
    asynchronous: bool = False,
    patience: int | None = None,
    tolerance: float = 0.0,
    max_failures: int | None = None,
    retry_failed: bool = False,
    goal: Goal | None = None,
    constraints: Any = (),
) -> Result:
    """Minimise ``fun``, which takes a 1-D array, within ``bounds``, q points at a time.

    ``docs/api.md`` describes every argument. An exception that ends the run, Ctrl-C
    included, carries the evaluations so far as its ``result``.
    """
    if not callable(fun):
        raise ValueError(f"fun must be callable, not {fun!r}")
    optimizer = Optimizer(
        bounds, method, q, seed, design=design, prune=prune, goal=goal, constraints=constraints
    )
    budget = Budget(
        max_cycles,
        max_evaluations,
        max_time,
        target,
        callback,
        patience=patience,
        tolerance=tolerance,
    )
    require_seconds("timeout", timeout)
    if workers is not None:
        require_whole("workers", workers, 1, limits.BATCH)
    if max_failures is not None:
        require_whole("max_failures", max_failures, 1)
    flags = {"keywords": keywords, "asynchronous": asynchronous, "retry_failed": retry_failed}
    for name, flag in flags.items():
        require_flag(name, flag)
    _start_from(optimizer, x0, y0)
    given = 0 if y0 is None else len(optimizer.evaluations)
    first = max(len(optimizer.design), len(optimizer.evaluations)) - given
    planned = min(
        budget.evaluations(first, q), math.inf if optimizer.goal.noisy else optimizer.space.size
    )
    if not budget.may_end_early:
        optimizer.require_room(given + planned, "max_cycles and max_evaluations allow too much: ")
    if progress is None:
        progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    task, function = _task(fun, args, keywords, optimizer)

    with ExitStack() as stack:
        evaluator = stack.enter_context(closing(evaluator_for(task, workers, executor, timeout)))
        book, loaded, ask = None, 0, optimizer.ask
        if journal is not None:
            book = Journal(journal, _identity(function, optimizer, design))
            stack.enter_context(closing(book))
        if asynchronous and getattr(evaluator, "_in_this_process", False) and _threads.many():
            ask = stack.enter_context(closing(Aside(optimizer))).ask  # type: ignore[assignment]
        try:
            if book:
                loaded = _load(optimizer, book, given, retry_failed)
            elif len(optimizer.evaluations) < len(optimizer.design):
                optimizer.ask()
            total = None if math.isinf(planned) else int(planned)
            bar = tqdm(total=total, initial=loaded, unit="evaluation", disable=not progress)
            failures = Failures(max_failures, optimizer.team.q)
            loop = Loop(optimizer, budget, failures, evaluator, book, bar, given, asynchronous, ask)
            with bar:
                result = optimizer.result(loop.go())
        except BaseException as error:
            _say_how_to_go_on(error, optimizer.result("interrupted"), journal)
            raise
    if math.isnan(result.fun) and not loop.outage:
        result["message"] = f"every evaluation failed; the first: {result.notes[0]}"
    if not result.success or loop.outage:
        warnings.warn(result.message, stacklevel=2)
    reached = target is None or budget._reached(result)
    result.update(success=result.success and reached and not loop.outage)
    result.update(loaded=loaded, outage=loop.outage)
    return result


def _start_from(optimizer: Optimizer, x0: Any, y0: Any) -> None:
    if x0 is None:
        if y0 is not None:
            raise ValueError("y0 needs x0")
        return
    X = optimizer.space.points(x0, "x0", anywhere=y0 is not None)
    if y0 is None:
        for row in np.flatnonzero(~optimizer._region.contains(X)):
            raise ValueError(f"x0[{row}] = {X[row].tolist()} breaks a constraint")
        optimizer.add_pending(X)
        return
    try:
        optimizer._tell(X, _labels.outcomes(y0, x0, optimizer.goal, optimizer.space.names))
    except ValueError as error:
        raise ValueError(f"x0 and y0: {error}") from None


def _task(fun: Any, args: Any, keywords: bool, optimizer: Optimizer) -> tuple[Task, dict[str, Any]]:
    """What the evaluator calls, and what a journal should know of it."""
    if isinstance(fun, Program):
        reading = {key: str(getattr(fun, key)) for key in ("result", "pattern", "decimal")}
        reading |= fun._fingerprint
        return fun, {"function": list(fun.written), "arguments": reading}
    args = args if isinstance(args, tuple) else (args,)
    types: dict[str, Any] = {v.name: partial(_as_given, v) for v in optimizer.space.variables}
    kinds = types if keywords else None
    if args or keywords:
        _require_signature(fun, args if keywords else (None, *args), kinds or {})
    found = Fingerprint(fun, args)
    origin = (os.getpid(), uuid.uuid4().hex, found.modules) if found.modules else None
    described = {"arguments": found.arguments, "surroundings": found.surroundings}
    return Call(fun, args=args, keywords=kinds, _read=optimizer.goal._read, _origin=origin), {
        "function": found.name
    } | described


def _require_signature(fun: Any, args: tuple[Any, ...], named: dict[str, Any]) -> None:
    try:
        signature = inspect.signature(fun, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled code need not have one
        return
    try:
        signature.bind(*args, **named)
    except TypeError as error:
        how = f"the keywords {', '.join(named)}" if named else "x"
        count = len(args) - (not named)
        raise ValueError(f"fun cannot take {how} and {count} args: {error}") from None


def _identity(function: dict[str, Any], optimizer: Optimizer, design: str) -> dict[str, Any]:
    """What a journal must share with the call that resumes it."""
    earlier = repr(
        [(e.x.tolist(), e.f, *filter(None, [e.outputs])) for e in optimizer.evaluations]
    ).encode()
    wanted = {
        "goal": optimizer.goal != Goal() and json.loads(json.dumps(asdict(optimizer.goal))),
        "constraints": optimizer._region.known.described,
    }
    return (
        {
            "function": function["function"],
            "variables": list(map(_described, optimizer.space.variables)),
            "method": [member.name for member in optimizer.team.members],
            "q": optimizer.team.q,
            "seed": optimizer.team.seed,
            "design": design,
            "prune": optimizer.team.prune,
            "x0": hashlib.sha256(earlier).hexdigest()[:16] if optimizer.evaluations else None,
        }
        | function
        | {key: value for key, value in wanted.items() if value}
    )


def _load(optimizer: Optimizer, journal: Journal, given: int, retry_failed: bool) -> int:
    loaded = resume(optimizer, journal, given, retry_failed)
    again = sum(e.status == "failed" for n, e in journal.stored.items() if n >= given)
    again -= sum(e.status == "failed" for e in optimizer.evaluations[given:])
    if (loaded or again) and sys.stderr:
        retried = f", and will try {again} failed ones again" * bool(again)
        print(f"Loaded {loaded} evaluations from {journal.path}{retried}.", file=sys.stderr)
    return loaded


def _say_how_to_go_on(error: BaseException, result: Result, journal: Any) -> None:
    vars(error)["result"] = result
    if journal is None:
        advice = (
            f"This exception's `result` holds the {result.nfev} finished evaluations. To go on, "
            "pass its X and y as x0 and y0; with journal=..., the same call would resume by itself."
        )
    elif isinstance(error, OSError) and error.filename == os.fspath(journal):
        advice = (
            f"The journal cannot be written, and lacks the last of the {result.nfev} evaluations "
            "in this exception's `result`. Once there is room, run the same again to go on."
        )
    else:
        advice = (
            f"{result.nfev} finished evaluations are in {journal}. Run the same again to go on."
        )
    error.add_note(advice)
