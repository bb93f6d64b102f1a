"""What each trial came to, and how it got there."""

import numpy as np
import pandas as pd
from scipy import stats

from paper_repro.study.problems import BBOB, problem

CELL = ["problem", "algorithm", "q"]
TRIAL = ["variant", *CELL, "trial"]


def outcomes(rows: pd.DataFrame, tolerance: dict[str, float]) -> pd.DataFrame:
    """For each trial: its best value, the cycle of its first success (or NaN), its picks."""
    optimum = rows.problem.map({name: problem(name).optimum for name in rows.problem.unique()})
    success = (rows.f - optimum) / optimum.abs() < rows.problem.map(tolerance)
    marked = rows.assign(
        cycles=rows.cycle.where(success), picks=rows.cycle > 0, recoveries=rows.note != ""
    )
    return (
        marked.groupby(TRIAL, sort=False)
        .agg(
            best=("f", "min"),
            cycles=("cycles", "min"),
            picks=("picks", "sum"),
            recoveries=("recoveries", "sum"),
        )
        .reset_index()
    )


def counted(trials: pd.DataFrame, budget: int) -> pd.Series:
    """The cycles to success, with a failure as the budget plus one."""
    return trials.cycles.fillna(budget + 1)


def score(trials: pd.DataFrame, budget: int) -> pd.Series:
    """The final value on BBOB; elsewhere the cycles, with failures counted."""
    return trials.best.where(trials.problem.isin(BBOB), counted(trials, budget))


def improvements(rows: pd.DataFrame) -> pd.DataFrame:
    """The best row of each cycle in which a trial's best value fell."""
    leaders = rows.loc[rows.groupby([*TRIAL, "cycle"], sort=False).f.idxmin()]
    trial = [leaders[key] for key in TRIAL]
    return leaders[leaders.f < leaders.f.groupby(trial).cummin().groupby(trial).shift()]


def best_so_far(rows: pd.DataFrame) -> pd.DataFrame:
    """Trials by cycles. A trial that stopped early keeps its last value."""
    by_cycle = rows.groupby([*TRIAL, "cycle"], sort=False).f.min().unstack("cycle")
    return by_cycle.sort_index(axis=1).cummin(axis=1).ffill(axis=1)


def bands(paths: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The mean over trials at each cycle, with its 95 % t interval."""
    table = paths.stack().groupby([*by, "cycle"]).agg(["mean", "sem", "count"])
    half = stats.t.ppf(0.975, np.maximum(table["count"] - 1, 1)) * table["sem"]
    return table[["mean"]].assign(low=table["mean"] - half, high=table["mean"] + half).reset_index()


def paired(trials: pd.DataFrame, column: str) -> dict[tuple[str, int], pd.DataFrame]:
    """For each problem and q, a table of trials by algorithms."""
    return {
        key: group.pivot(index="trial", columns="algorithm", values=column)
        for key, group in trials.groupby(["problem", "q"], sort=False)
    }
