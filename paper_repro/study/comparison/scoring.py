"""The one rule by which every statistic takes ties, stopped trials and trials without a value."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from paper_repro.study.statistics.outcomes import outcomes, score
from paper_repro.study.statistics.runtimes import CELL_AND_TRIAL, TARGETS
from paper_repro.study.trials.problems import BBOB_SUITE, Problems

# A stated optimum may have been rounded upward: by so much of itself, and of a design's error.
ROUNDING_OF_OPTIMUM = 1e-3
SHARE_OF_DESIGNS_ERROR = 0.1
NEGLIGIBLE = 1e-8  # of the typical error in a design


def until_solved(rows: pd.DataFrame, problems: Problems) -> pd.DataFrame:
    """Where trials stop once they are solved, those that ran on lose their later rows."""
    is_solved = pd.Series(False, rows.index)
    for name, f in rows.groupby("problem").f:
        test = problems[name]
        if test.stops_when_solved and test.tolerance:
            is_solved[f.index] = test.relative_error(f) < test.tolerance
    trial = [rows[key] for key in CELL_AND_TRIAL]
    solved_in = rows.cycle.where(is_solved).groupby(trial).transform("min")
    return rows[~(rows.cycle > solved_in)].reset_index(drop=True)


def with_refuted_optimum(rows: pd.DataFrame, problems: Problems) -> Iterator[str]:
    """The problems with a value further below their optimum than its rounding explains."""
    for name, own in rows[["problem", "cycle", "f"]].groupby("problem"):
        test = problems[name]
        if test.optimum is None:
            continue
        designs_error = abs(own.f[own.cycle == 0].median() - test.optimum)
        by_its_digits = ROUNDING_OF_OPTIMUM * test.unit_of_error
        rounding = min(by_its_digits, SHARE_OF_DESIGNS_ERROR * designs_error)
        if own.f.min() < test.optimum - rounding:
            yield name


def require_true_optima(rows: pd.DataFrame, problems: Problems) -> None:
    """Refuse a problem whose stated optimum the rows refute."""
    for name in with_refuted_optimum(rows, problems):
        test = problems[name]
        raise ValueError(
            f"{test.label} has values below its optimum, {test.optimum:g}. Correct that, or give "
            "None"
        )


def worse_than_any(rows: pd.DataFrame) -> pd.Series:
    """For each problem, the value of a trial that has none: just above those of the others."""
    bests = rows.groupby(CELL_AND_TRIAL).f.min().groupby("problem").max()
    on_designs = rows[rows.cycle == 0].groupby("problem").f.max()
    return np.nextafter(np.fmax(bests, on_designs), np.inf)


def scored(rows: pd.DataFrame, problems: Problems, budget: int) -> pd.DataFrame:
    """Each trial's outcome: the value ``found``, and its ``best`` and ``error`` as compared."""
    tolerances = {name: test.tolerance for name, test in problems.items()}
    trials = outcomes(rows.assign(grid=""), tolerances, problems)
    trials["found"] = trials.best
    trials["stops"] = [problems[name].stops_when_solved for name in trials.problem]
    optimum = trials.problem.map(lambda name: problems[name].optimum).astype(float)
    floor = trials.problem.map(_error_floors(rows, problems)).astype(float)

    # Errors under the floor are equal. Where trials stop, cycles are compared, so the values stay.
    best = trials.best.fillna(trials.problem.map(worse_than_any(rows)))
    trials["best"] = best.clip(lower=(optimum + floor).mask(trials.stops))
    trials["error"] = np.maximum(trials.best - optimum, floor)
    trials["score"] = score(trials, budget, problems)
    return trials


def _error_floors(rows: pd.DataFrame, problems: Problems) -> dict[str, float]:
    """For each problem with a known optimum, the error below which all errors count as equal."""
    lowest = rows.groupby("problem").f.min()
    typical = rows[rows.cycle == 0].groupby("problem").f.median()
    floors = {}
    for name in lowest.index:
        test = problems[name]
        if test.optimum is None:
            continue
        if test.stops_when_solved and test.tolerance:  # a trial goes no further
            floor = test.tolerance * test.unit_of_error
        elif test.suite == BBOB_SUITE:
            floor = TARGETS[-1]
        else:
            floor = NEGLIGIBLE * (abs(typical[name] - test.optimum) or 1)
        # An optimum that was rounded upward is known no better than by how much it was beaten.
        floors[name] = max(floor, test.optimum - lowest[name])
    return floors
