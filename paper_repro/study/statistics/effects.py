"""How much better one algorithm is than another, on problems like those that were run.

Each function gives one number, and an interval is Student's over the functions. So more trials of
the same few cannot make it narrow. BBOB's dimensions and instances count as one function.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from paper_repro.study.statistics.duels import DUEL, Duel
from paper_repro.study.statistics.runtimes import TARGETS
from paper_repro.study.statistics.student import student_interval
from paper_repro.study.trials.problems import BBOB_SUITE, Problems, function_of

WINS = ["wins_pct", "wins_low", "wins_high"]
RATIO = ["error_ratio", "ratio_low", "ratio_high"]
NEGLIGIBLE = 1e-8  # of the typical error in a design


def effects(duels: Sequence[Duel], problems: Problems, floors: Mapping[str, float]) -> pd.DataFrame:
    """A row for each algorithm, rival and q. ``floors`` are those of ``error_floors``."""
    lines = []
    for duel in duels:
        log_ratio = np.nan
        if duel.problem in floors:
            log_ratio = _mean_log_ratio(duel, problems[duel.problem].optimum, floors[duel.problem])
        labels = (duel.ours.name, duel.theirs.name, duel.q, function_of(duel.problem))
        lines.append((*labels, duel.wins_pct, log_ratio))
    by_problem = pd.DataFrame(lines, columns=[*DUEL, "function", "wins_pct", "log_ratio"])

    rows = []
    for opponents, own in by_problem.groupby(DUEL, sort=False):
        by_function = own.groupby("function")[["wins_pct", "log_ratio"]].mean()
        won = share_with_interval(by_function.wins_pct)
        logs = by_function.log_ratio.dropna()
        rows.append((*opponents, len(by_function), *won, len(logs), *ratio_with_interval(logs)))
    return pd.DataFrame(rows, columns=[*DUEL, "functions", *WINS, "with_optimum", *RATIO])


def share_with_interval(shares: pd.Series) -> list[float]:
    """The mean of some percentages, and its 95 % interval.

    A few shares may be equal by chance, such as all 100, and Student's interval then has no width.
    So their spread counts as at least what one more function, with a share of 50, would add.
    """
    count = len(shares)
    least_error = abs(shares.mean() - 50) / np.sqrt(count * max(count - 1, 1))
    return list(student_interval(shares.to_frame(), least_error).iloc[0].clip(0, 100))


def ratio_with_interval(logs: pd.Series) -> list[float]:
    """From the logarithms of some ratios: their geometric mean, and its 95 % interval."""
    with np.errstate(over="ignore"):
        return list(np.exp(student_interval(logs.to_frame()).iloc[0]))


def _mean_log_ratio(duel: Duel, optimum: float, floor: float) -> float:
    errors = np.maximum([duel.ours.best - optimum, duel.theirs.best - optimum], floor)
    ours, theirs = errors[:, np.isfinite(errors).all(axis=0)]
    return float(np.mean(np.log(ours) - np.log(theirs))) if len(ours) else np.nan


def error_floors(rows: pd.DataFrame, problems: Problems) -> dict[str, float]:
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
