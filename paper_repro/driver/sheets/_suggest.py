"""The next batch for a sheet, in values that can be set, and what to expect of it."""

import math
import sys
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from paper_repro.driver import sheet
from paper_repro.driver.history import Result
from paper_repro.driver.optimizer import Optimizer
from paper_repro.driver.problem_file import ProblemFile
from paper_repro.driver.region._region import Region
from paper_repro.driver.space import Space
from paper_repro.driver.variables import Variable
from paper_repro.method.arrays import Array

DIGITS = (3, 5, 8)  # of a variable's range, or of its value on a log scale: the first that works


def _stepped(variable: Any, digits: int) -> Any:
    if (
        not isinstance(variable, Variable)
        or variable.integer
        or variable.step
        or variable.low == variable.high
    ):
        return variable
    span = variable.high - variable.low
    places = digits - math.floor(math.log10(min(span, 10 * variable.low) if variable.log else span))
    step, low = float(f"1e{-places}"), round(variable.low, places)
    return replace(
        variable, low=low if low >= variable.low else round(low + step, places), step=step
    )


def settable(X: Array, optimizer: Optimizer, constraints: Any) -> Array:
    """The batch with few digits, still within the constraints, and still new."""
    space = optimizer.space
    known = np.reshape([e.x for e in optimizer.evaluations[: -len(X) or None]], (-1, X.shape[1]))
    for digits in DIGITS:
        with suppress(ValueError):  # no point on so coarse a grid, or no such grid
            grid = Space([_stepped(variable, digits) for variable in space.variables])
            region, rng, Z = Region(grid, constraints), np.random.default_rng(0), grid.encode(known)
            short = np.vectorize(lambda x, digits=digits: float(f"{x:.{digits}g}"), otypes=[float])(
                X
            )
            for u in grid.encode(np.where(space.log & ~space._discrete, short, X)):
                found = region.admit(u, Z[:0] if optimizer.goal.noisy else Z, rng)
                if found is None:
                    raise ValueError("the grid is used up")
                Z = np.vstack([Z, found])
            return grid.decode(Z[len(known) :])
    return X


def _aim(result: Result, name: str) -> str:
    goal = result.goal
    sides = (("at least", 0), ("at most", 1))
    limits = [
        f"{n} {word} {ends[i]:g}"
        for n, ends in (goal.limits or {}).items()
        for word, i in sides
        if ends[i] is not None
    ]
    words = (
        f"{'Maximising' if goal.maximize else 'Minimising'} {name}{', which is noisy' * goal.noisy}"
    )
    return words + f", with {' and '.join(limits)}" * bool(limits) + "."


def _report(optimizer: Optimizer, X: Array, name: str) -> list[str]:
    """What counts as the best so far is the laboratory's own data, wherever it lies."""
    result = Result.of(
        optimizer.evaluations, optimizer.space, "", optimizer.goal, lambda X: np.ones(len(X), bool)
    )
    lines = [_aim(result, name)]
    if math.isnan(result.fun):
        return lines
    value = (
        f"{result.fun:.4g} ± {result.deviation:.2g} (estimated)"
        if result.goal.noisy
        else f"{result.fun:.6g}"
    )
    where = ", ".join(
        f"{k} = {v:.6g}" if isinstance(v, float) else f"{k} = {v}" for k, v in result.point.items()
    )
    lines.append(
        f"Best so far: {value} at {where}."
        if result.feasible
        else f"So far {result.message.rstrip('; ')}."
    )
    if np.isfinite(result.y).sum() > 2 and len(X):
        lines.append(f"Predicted {name} for each new point, with its standard deviation:")
        lines += [
            f"  {i}: {m:.4g} ± {s:.2g}"
            for i, (m, s) in enumerate(zip(*result.predict(X), strict=True), 1)
        ]
    return lines


def suggest(problem: ProblemFile, path: Path, append: bool, **reading: Any) -> None:
    """Print the batch as CSV, and all else on standard error."""
    search = {key: value for key, value in problem.search.items() if key != "asynchronous"}
    optimizer = Optimizer(
        problem.space.variables, **search, goal=problem.goal, constraints=problem.constraints
    )
    table = sheet.read(path, problem.space, outputs=problem._outputs, **reading)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        optimizer.tell(
            [x for x, _ in table.finished],
            table.outputs if problem.goal else [f for _, f in table.finished],
        )
    optimizer.add_pending(table.pending)
    X = settable(optimizer.ask(), optimizer, problem.constraints)
    report = _report(optimizer, X, problem._outputs[0])
    if append:
        table.append(path, X)
    print(table.lines(X, header=True), end="")
    state = f"{len(table.finished)} finished and {len(table.pending)} pending"
    found = state if table.content else f"no results in {path} yet"
    remarks = *table.remarks, *(f"{warning.message}." for warning in caught)
    print(
        f"{found}; {len(X) or 'the space has no'} new points",
        *remarks,
        *report,
        sep="\n",
        file=sys.stderr,
    )
