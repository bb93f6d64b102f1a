"""What the article does not report: failures counted, effect sizes, ranks, speed-up, credit."""

import numpy as np
import pandas as pd
from scipy import stats

from paper_repro.method.arrays import Array
from paper_repro.study.analysis.outcomes import CELL, counted, improvements, paired
from paper_repro.study.analysis.resampling import chance, interval, ranks, resamples
from paper_repro.study.analysis.significance import corrected, holm, mcnemar, signed_rank
from paper_repro.study.plan import COMPARED, Params

RIVALS = COMPARED[1:]
MEASURES = {"best": "final value", "counted": "cycles, failures counted"}
_WON = ["wins_pct", "low", "high", "wide_low", "wide_high", "p_wide"]


def with_failures_counted(trials: pd.DataFrame, params: Params) -> pd.DataFrame:
    """The compared algorithms' trials, with their cycles ``counted``."""
    chosen = trials[trials.algorithm.isin(COMPARED)]
    return chosen.assign(counted=counted(chosen, params["trials"]["cycles"]))


def running_times(trials: pd.DataFrame, params: Params) -> pd.DataFrame:
    """Expected running time: all cycles spent, failures' included, for each success."""
    budget, draws, rows = params["trials"]["cycles"], resamples(params), []

    def expected(cycles: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.nan_to_num(cycles, nan=budget).sum(-1) / np.isfinite(cycles).sum(-1)

    for key, group in trials.groupby(CELL, sort=False):
        cycles = group.cycles.to_numpy()
        rows.append((*key, expected(cycles), *interval(expected(cycles[draws]))))
    return pd.DataFrame(rows, columns=[*CELL, "cycles", "low", "high"])


def speed_up(times: pd.DataFrame) -> pd.DataFrame:
    """Running time at the least q over that at each q: geometric mean and t interval.

    It is over the problems that the algorithm solves at every q.
    """
    rows = []
    for algorithm, group in times.groupby("algorithm", sort=False):
        wide = group.pivot(index="problem", columns="q", values="cycles")
        logs = np.log(wide[(np.isfinite(wide) & (wide > 0)).all(axis=1)])
        for q in wide.columns:
            gains = logs.iloc[:, 0] - logs[q]
            half = stats.t.ppf(0.975, len(gains) - 1) * gains.sem() * np.array([0, -1, 1])
            rows.append(
                (algorithm, q, len(gains), q / wide.columns[0], *np.exp(gains.mean() + half))
            )
    columns = ["algorithm", "q", "problems", "ideal", "speed_up", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


def effects(trials: pd.DataFrame, params: Params) -> pd.DataFrame:
    """CPEI against each rival: Vargha and Delaney's A, and a paired test with Holm's p.

    A is the chance that a CPEI trial beats a rival's, ties counting half. Its interval
    resamples the designs. Holm's family is one measure at one q.
    """
    draws, rows = resamples(params), []
    for column, measure in MEASURES.items():
        for (name, q), values in paired(trials, column).items():
            for rival in RIVALS:
                a, b = values["cpei"].to_numpy(), values[rival].to_numpy()
                A, resampled = chance(a, b, draws)
                size = A, *interval(resampled)
                rows.append((measure, name, q, rival, *size, *signed_rank(a, b)))
    columns = ["measure", "problem", "q", "rival", "A", "low", "high", "p_value", "lean"]
    table = pd.DataFrame(rows, columns=columns)
    return corrected(table, ["measure", "q"], params["statistics"]["alpha"])


def _pairs_won(ours: pd.Series, theirs: pd.Series) -> dict[str, float]:
    """The share of pairs in which ours is lower; both are indexed by problem, trial and perhaps q.

    The narrow interval holds for these problems, and the wide one treats them as a sample. There
    is no answer without two problems that differ.
    """
    wins = 50 * (1 + np.sign(theirs - ours).dropna())
    by_problem = wins.groupby(["problem", "trial"]).mean().groupby("problem")
    each = by_problem.mean()
    if not each.std() > 0:
        return {}
    half = 1.96 * np.sqrt((by_problem.sem() ** 2).sum()) / len(each)
    test = stats.ttest_1samp(each, 50)
    fixed = each.mean(), each.mean() - half, each.mean() + half
    return dict(zip(_WON, (*fixed, *test.confidence_interval(), test.pvalue), strict=True))


def convergence(trials: pd.DataFrame) -> pd.DataFrame:
    """McNemar's test of CPEI's successes against each rival's, asymptotic and exact."""
    rows = []
    for (name, q), cycles in paired(trials, "cycles").items():
        won = cycles.notna()
        for rival in RIVALS:
            alone = int((won.cpei & ~won[rival]).sum()), int((won[rival] & ~won.cpei).sum())
            rows.append((name, q, rival, *alone, *(mcnemar(*alone, e).p for e in (False, True))))
    columns = ["problem", "q", "rival", "only_cpei", "only_rival", "p_asymptotic", "p_exact"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(p_holm=table.groupby(["q", "rival"]).p_exact.transform(holm))


def mean_ranks(trials: pd.DataFrame, params: Params) -> pd.DataFrame:
    """Ranks within each design, averaged over designs and problems; 1 is the best."""
    rows = []
    for column, measure in MEASURES.items():
        tables = paired(trials, column)
        for q in trials.q.unique():
            values = np.array([t[list(COMPARED)] for key, t in tables.items() if key[1] == q])
            for algorithm, rank in zip(COMPARED, ranks(values, params), strict=True):
                rows.append((measure, q, algorithm, *rank))
    return pd.DataFrame(rows, columns=["measure", "q", "algorithm", "rank", "low", "high"])


def survival(cells: pd.DataFrame, sizes: pd.DataFrame) -> pd.DataFrame:
    """CPEI's wins/ties/losses by the article's tests, and by stricter ones."""

    def tally(h: pd.Series) -> str:
        return "/".join(str((h == value).sum()) for value in (1, 0, -1))

    rows = []
    for (q, rival), group in cells.query("table < 7 and algorithm != 'cpei'").groupby(
        ["q", "algorithm"]
    ):
        values, cycles = group[group.table < 5], group[group.table >= 5]
        own = sizes[
            (sizes.measure == MEASURES["counted"]) & (sizes.q == q) & (sizes.rival == rival)
        ]
        tests = values.h, values.h_holm, cycles.h, cycles.h_holm, own.h_holm
        rows.append((q, rival, *map(tally, tests)))
    columns = ["value", "value, Holm", "cycles", "cycles, Holm", "cycles with failures, Holm"]
    return pd.DataFrame(rows, columns=["q", "rival", *columns])


def credit(rows: pd.DataFrame) -> pd.DataFrame:
    """Which member made the pick, in the cycles in which CPEI's best value fell."""
    found = improvements(rows[rows.algorithm == "cpei"])
    found = found.assign(by_cors=found.member == "cors-rbf")
    table = found.groupby("problem", sort=False).by_cors.agg(["count", "mean"])
    return pd.DataFrame(
        {
            "improvements": table["count"],
            "cors_rbf_pct": 100 * table["mean"],
            "ego_pei_pct": 100 - 100 * table["mean"],
        }
    ).reset_index()
