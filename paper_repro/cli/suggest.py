"""``paper-repro suggest``: the next batch for a sheet of results, and what to expect of it."""

import math
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from paper_repro.cli.problem_file import ProblemFile
from paper_repro.cli.rounding import settable
from paper_repro.cli.sheets.reading import read
from paper_repro.driver.problem.goal import Goal
from paper_repro.driver.record.result import Result
from paper_repro.driver.search.optimizer import Optimizer
from paper_repro.method.arrays import Array, Mask

FEWEST_TO_PREDICT = 3  # values


def suggest(problem: ProblemFile, path: Path, append: bool, **reading: Any) -> None:
    """Print the batch as CSV, and all else on standard error."""
    search = {key: value for key, value in problem.search.items() if key != "asynchronous"}
    optimizer = Optimizer(
        problem.space.variables, **search, goal=problem.goal, constraints=problem.constraints
    )
    sheet = read(path, problem.space, outputs=problem.outputs, **reading)

    points = [x for x, _ in sheet.finished]
    values = sheet.outputs if problem.goal else [f for _, f in sheet.finished]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        optimizer.tell(points, values)
    optimizer.add_pending(sheet.pending)
    batch = settable(optimizer.ask(), optimizer, problem.constraints)

    counts = f"{len(sheet.finished)} finished and {len(sheet.pending)} pending"
    found = counts if sheet.content else f"no results in {path} yet"
    report = [
        f"{found}; {len(batch) or 'the space has no'} new points",
        *sheet.remarks,
        *(f"{warning.message}." for warning in caught),
        _aim(optimizer.goal, problem.outputs[0]),
        *_outlook(optimizer, batch, problem.outputs[0]),
    ]
    if append:
        sheet.append(path, batch)
    print(sheet.lines(batch, header=True), end="")
    print(*report, sep="\n", file=sys.stderr)


def _aim(goal: Goal, output: str) -> str:
    words = f"{'Maximising' if goal.maximize else 'Minimising'} {output}"
    if goal.noisy:
        words += ", which is noisy"
    limits = []
    for name, (low, high) in (goal.limits or {}).items():
        if low is not None:
            limits.append(f"{name} at least {low:g}")
        if high is not None:
            limits.append(f"{name} at most {high:g}")
    if limits:
        words += f", with {' and '.join(limits)}"
    return f"{words}."


def _outlook(optimizer: Optimizer, batch: Array, output: str) -> list[str]:
    """The best so far, and the prediction for each new point."""

    def anywhere(X: Array) -> Mask:
        """The laboratory's own data count, wherever they lie."""
        return np.ones(len(X), dtype=bool)

    result = Result.of(optimizer.evaluations, optimizer.space, "", optimizer.goal, anywhere)
    if math.isnan(result.fun):
        return []
    lines = [_best_so_far(result)]
    if np.isfinite(result.y).sum() >= FEWEST_TO_PREDICT and len(batch):
        lines.append(f"Predicted {output} for each new point, with its standard deviation:")
        for number, (mean, deviation) in enumerate(np.transpose(result.predict(batch)), 1):
            lines.append(f"  {number}: {mean:.4g} ± {deviation:.2g}")
    return lines


def _best_so_far(result: Result) -> str:
    if not result.feasible:
        return f"So far {result.message.rstrip('; ')}."
    value = f"{result.fun:.6g}"
    if result.goal.noisy:
        value = f"{result.fun:.4g} ± {result.deviation:.2g} (estimated)"
    settings = [
        f"{name} = {setting:.6g}" if isinstance(setting, float) else f"{name} = {setting}"
        for name, setting in result.point.items()
    ]
    return f"Best so far: {value} at {', '.join(settings)}."
