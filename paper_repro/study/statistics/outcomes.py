"""What each trial came to, and how it got there. ``rows`` are evaluations, as they are stored."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from paper_repro.study.statistics.student import student_interval
from paper_repro.study.trials.problems import KNOWN, Problems

CELL = ["problem", "algorithm", "q"]
TRIAL = ["grid", *CELL, "trial"]


def outcomes(
    rows: pd.DataFrame, tolerance: Mapping[str, float | None], problems: Problems = KNOWN
) -> pd.DataFrame:
    """For each trial: its best value, the cycle of its first success (or NaN), and its picks.

    ``design`` is the sum of the design's values, by which trials are known to share it.
    """
    is_success = np.full(len(rows), False)
    f = rows.f.to_numpy()
    for name, own in rows.groupby("problem").indices.items():
        if (enough := tolerance.get(name)) is not None:
            is_success[own] = problems[name].relative_error(f[own]) < enough

    marked = rows[[*TRIAL, "f"]].assign(
        success_cycle=rows.cycle.where(is_success),
        is_pick=rows.cycle > 0,
        has_note=rows.note != "",
        on_design=rows.f.where(rows.cycle == 0),
    )
    trials = marked.groupby(TRIAL, sort=False).agg(
        best=("f", "min"),
        cycles=("success_cycle", "min"),
        picks=("is_pick", "sum"),
        recoveries=("has_note", "sum"),
        design=("on_design", "sum"),
    )
    return trials.reset_index()


def counted(trials: pd.DataFrame, budget: int) -> pd.Series:
    """The cycles to success, with a failure as the budget plus one."""
    return trials.cycles.fillna(budget + 1)


def score(trials: pd.DataFrame, budget: int, problems: Problems = KNOWN) -> pd.Series:
    """The final value; but the ``counted`` cycles where trials stop once they are solved."""
    stops = trials.problem.map(lambda name: problems[name].stops_when_solved).astype(bool)
    return trials.best.mask(stops, counted(trials, budget))


def paired(trials: pd.DataFrame, column: str) -> dict[tuple[str, int], pd.DataFrame]:
    """For each problem and q, a table of trials by algorithms. A row shares its design."""
    require_shared_designs(trials)
    return {
        key: group.pivot(index="trial", columns="algorithm", values=column)
        for key, group in trials.groupby(["problem", "q"], sort=False)
    }


def require_shared_designs(trials: pd.DataFrame) -> None:
    """Refuse outcomes in which trials of the same problem and number began from other designs."""
    if "design" not in trials:
        return
    first = trials.groupby(["problem", "trial"]).design.transform("first")
    differing = trials[~np.isclose(trials.design, first, rtol=1e-9, atol=0)]
    if len(differing):
        odd = differing.iloc[0]
        raise ValueError(
            f"trial {odd.trial} of {odd.algorithm} on {odd.problem} began from another design than "
            "those that it would be paired with"
        )


def improvements(rows: pd.DataFrame) -> pd.DataFrame:
    """The best row of each cycle in which a trial's best value fell."""
    best_of_cycle = rows.loc[rows.groupby([*TRIAL, "cycle"], sort=False).f.idxmin()]
    trial = [best_of_cycle[key] for key in TRIAL]
    best_before = best_of_cycle.f.groupby(trial).cummin().groupby(trial).shift()
    return best_of_cycle[best_of_cycle.f < best_before]


def best_so_far(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each trial and a column for each cycle: the best value by then.

    Parameters
    ----------
    rows
        Evaluations, as `Experiment.trials` gives them. A trial that stopped keeps its last value.

    Examples
    --------
    >>> import pandas as pd
    >>> from paper_repro.study import best_so_far
    >>> trial = {"grid": "main", "problem": "f15", "algorithm": "cpei", "q": 1, "trial": 0}
    >>> best_so_far(pd.DataFrame(trial | {"cycle": [0, 1, 2], "f": [5, 7, 3]})).to_numpy()
    array([[5, 5, 3]])
    """
    by_cycle = rows.groupby([*TRIAL, "cycle"], sort=False).f.min().unstack("cycle")
    return by_cycle.sort_index(axis=1).cummin(axis=1).ffill(axis=1)


def bands(paths: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The mean over trials at each cycle, with its 95 % t interval."""
    return student_interval(paths.stack().groupby([*by, "cycle"])).reset_index()
