"""COCO's measure: the evaluations that a trial needs to reach each of 51 target errors."""

import numpy as np
import pandas as pd

from paper_repro.method.arrays import Array, Mask
from paper_repro.study.statistics.outcomes import CELL
from paper_repro.study.trials.problems import Problem, Problems

TARGETS = 10 ** (np.arange(10, -41, -1) / 5)  # from 100 to 1e-8, five to a decade
CELL_AND_TRIAL = [*CELL, "trial"]


def numbered(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows, each with its ``evaluation``; and the algorithms for which some are not exact.

    Older files have only the cycle. That is enough where they keep all of the cycle's rows.
    Otherwise a row counts as the last evaluation of its cycle.
    """
    trial = rows.groupby(CELL_AND_TRIAL, sort=False).ngroup()
    design_size = (rows.cycle == 0).groupby(trial).transform("sum")
    cycles_end = design_size + rows.q * rows.cycle

    in_cycle = rows.cycle.groupby([trial, rows.cycle], sort=False)
    is_whole = (rows.cycle == 0) | (in_cycle.transform("size") == rows.q)
    rows_after = in_cycle.cumcount(ascending=False)
    counted = cycles_end - rows_after.where(is_whole, 0)

    stated = rows.get("evaluation", pd.Series(np.nan, rows.index))
    is_rounded = stated.isna() & ~is_whole
    rows = rows.assign(evaluation=stated.fillna(counted).astype("int32"))
    return rows, list(rows.algorithm[is_rounded].unique())


def runtimes(rows: pd.DataFrame, problems: Problems) -> pd.DataFrame:
    """A row for each trial on a problem with a known optimum, and a column for each target.

    A missed target has infinity. One that the trial was stopped short of has NaN.
    """
    evaluations = rows.evaluation.to_numpy()
    f = rows.f.fillna(np.inf).to_numpy()
    found = {}
    for key, own in rows.groupby(CELL_AND_TRIAL, sort=False).indices.items():
        test = problems[key[0]]
        if test.optimum is not None:
            needed = first_hits(evaluations[own], f[own] - test.optimum)
            found[key] = np.where(_is_pursued(test), needed, np.nan)
    trials = pd.MultiIndex.from_tuples(found, names=CELL_AND_TRIAL)
    return pd.DataFrame(list(found.values()), trials, pd.Index(TARGETS, name="target"))


def first_hits(evaluations: Array, errors: Array) -> Array:
    """For each target, the first evaluation with an error of at most that; or infinity."""
    least_so_far = np.minimum.accumulate(errors)
    first = np.searchsorted(-least_so_far, -TARGETS)
    return np.append(evaluations, np.inf)[first]


def share_reached(needed: Array, budgets: Array) -> Array:
    """The percentage of some runtimes that lie within each budget. NaN does not count."""
    in_order = np.sort(needed[~np.isnan(needed)])
    return 100 * np.searchsorted(in_order, budgets, side="right") / max(len(in_order), 1)


def _is_pursued(test: Problem) -> Mask:
    """For each target, whether a trial goes on until it is reached."""
    stops_at = (
        test.tolerance * test.unit_of_error if test.stops_when_solved and test.tolerance else 0
    )
    return stops_at <= TARGETS
