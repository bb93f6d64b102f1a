"""Two algorithms' trials from the same designs: the test on each problem, and the effect on all.

For an effect, each function gives one number, and an interval is Student's over the functions. So
more trials of the same few cannot make it narrow. BBOB's dimensions and instances count as one.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from paper_repro.study.statistics.outcomes import require_shared_designs
from paper_repro.study.statistics.significance import corrected, signed_rank
from paper_repro.study.statistics.student import student_interval
from paper_repro.study.statistics.wins import won_pct
from paper_repro.study.trials.problems import function_of

DUEL = ["algorithm", "rival", "q"]
WINS = ["wins_pct", "wins_low", "wins_high"]
RATIO = ["error_ratio", "ratio_low", "ratio_high"]


def pairs_of(trials: pd.DataFrame, opponents: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """A row for each design of each two opponents. Its ``margin`` is above 0 where the first won.

    The ``trials`` are those of ``scoring.scored``.
    """
    require_shared_designs(trials)
    ours = trials.merge(pd.DataFrame(opponents, columns=["algorithm", "rival"]))
    theirs = trials.rename(columns={"algorithm": "rival"})
    pairs = ours.merge(theirs, on=["problem", "q", "trial", "rival"], suffixes=("", "_rival"))

    # Two failures tie in cycles, so their best values decide, by less than one cycle.
    both_failed = pairs.stops & pairs.cycles.isna() & pairs.cycles_rival.isna()
    lead = (pairs.best_rival - pairs.best).where(both_failed, 0)
    sizes = lead.abs().groupby([pairs[key] for key in (*DUEL, "problem")])
    part_of_a_cycle = np.sign(lead) * sizes.rank() / (sizes.transform("size") + 1)

    pairs["margin"] = pairs.score_rival - pairs.score + part_of_a_cycle
    pairs["won_pct"] = won_pct(0, pairs.margin)
    pairs["log_ratio"] = np.log(pairs.error) - np.log(pairs.error_rival)
    return pairs


def tested(pairs: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """The signed-rank test on each problem, with Holm's correction over the problems."""
    labels = ["algorithm", "rival", "problem", "q"]
    lines = []
    for duel, own in pairs.groupby(labels, sort=False):
        measure = "cycles" if own.stops.all() else "best value"
        means = own[["score", "score_rival", "won_pct"]].mean()
        lines.append((*duel, measure, *means, *signed_rank(0, own.margin)))
    columns = [*labels, "measure", "mean", "rival_mean", "wins_pct", "p_value", "lean"]
    return corrected(pd.DataFrame(lines, columns=columns), DUEL, alpha)


def effects(pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each algorithm, rival and q."""
    by_function = pairs.set_index(pairs.problem.map(function_of))
    lines = []
    for duel, own in by_function.groupby(DUEL, sort=False):
        logs = own.log_ratio.dropna()
        share = (own.index.nunique(), *share_with_interval(own.won_pct))
        ratio = (logs.index.nunique(), *ratio_with_interval(logs))
        lines.append((*duel, *share, *ratio))
    return pd.DataFrame(lines, columns=[*DUEL, "functions", *WINS, "with_optimum", *RATIO])


def share_with_interval(won_pct: pd.Series) -> list[float]:
    """From the pairs, indexed by function: the mean share that is won, and its 95 % interval.

    A few shares may be equal by chance, and Student's interval then has no width. So the mean is
    no surer than its pairs make it, nor than one more function with a share of 50 would.
    """
    functions = won_pct.groupby(level=0)
    shares = functions.mean()
    count = len(shares)
    from_pairs = np.sqrt((functions.sem() ** 2).sum()) / count
    from_one_more = abs(shares.mean() - 50) / np.sqrt(count * max(count - 1, 1))
    least_error = max(from_pairs, from_one_more)
    return list(student_interval(shares.to_frame(), least_error).iloc[0].clip(0, 100))


def ratio_with_interval(logs: pd.Series) -> list[float]:
    """Likewise from the logarithms of their ratios: the geometric mean, and its interval."""
    by_function = logs.groupby(level=0).mean()
    with np.errstate(over="ignore"):
        return list(np.exp(student_interval(by_function.to_frame()).iloc[0]))
