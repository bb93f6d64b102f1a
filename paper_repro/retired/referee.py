"""What the article does not report: failures counted, effect sizes, ranks, speed-up, credit."""

import numpy as np
import pandas as pd

from paper_repro.method.arrays import Array
from paper_repro.study.statistics.outcomes import CELL, counted, improvements, paired
from paper_repro.study.statistics.replicated import CYCLES, VALUES
from paper_repro.study.statistics.resampling import chance, interval, ranks, resamples
from paper_repro.study.statistics.significance import corrected, holm, mcnemar, signed_rank, tally
from paper_repro.study.statistics.student import student_margin
from paper_repro.study.trials.settings import COMPARED, Params

RIVALS = COMPARED[1:]
MEASURES = {"best": "final value", "counted": "cycles, failures counted"}  # by their columns


def with_failures_counted(trials: pd.DataFrame, params: Params) -> pd.DataFrame:
    """The compared algorithms' trials, with their cycles ``counted``."""
    chosen = trials[trials.algorithm.isin(COMPARED)]
    return chosen.assign(counted=counted(chosen, params["trials"]["cycles"]))


def running_times(trials: pd.DataFrame, params: Params) -> pd.DataFrame:
    """Expected running time: all cycles spent, failures' included, for each success."""

    def expected(cycles: Array) -> Array:
        spent = np.nan_to_num(cycles, nan=params["trials"]["cycles"]).sum(axis=-1)
        successes = np.isfinite(cycles).sum(axis=-1)
        with np.errstate(divide="ignore"):
            return spent / successes

    draws = resamples(params)
    rows = []
    for cell, group in trials.groupby(CELL, sort=False):
        cycles = group.cycles.to_numpy()
        rows.append((*cell, expected(cycles), *interval(expected(cycles[draws]))))
    return pd.DataFrame(rows, columns=[*CELL, "cycles", "low", "high"])


def speed_up(times: pd.DataFrame) -> pd.DataFrame:
    """Running time at the least q over that at each q: geometric mean and t interval.

    It is over the problems that the algorithm solves at every q.
    """
    rows = []
    for algorithm, group in times.groupby("algorithm", sort=False):
        by_q = group.pivot(index="problem", columns="q", values="cycles")
        always_solved = (np.isfinite(by_q) & (by_q > 0)).all(axis=1)
        logs = np.log(by_q[always_solved])
        least_q = by_q.columns[0]
        for q in by_q.columns:
            gains = logs[least_q] - logs[q]
            half = student_margin(gains.sem(), len(gains) - 1)
            mean_and_interval = np.exp(gains.mean() + half * np.array([0, -1, 1]))
            rows.append((algorithm, q, len(gains), q / least_q, *mean_and_interval))
    columns = ["algorithm", "q", "problems", "ideal", "speed_up", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


def effects(trials: pd.DataFrame, params: Params) -> pd.DataFrame:
    """CPEI against each rival: Vargha and Delaney's A, and a paired test with Holm's p.

    A is the chance that a CPEI trial beats a rival's, ties counting half. Its interval
    resamples the designs. Holm's family is one measure at one q.
    """
    draws = resamples(params)
    rows = []
    for column, measure in MEASURES.items():
        for (name, q), values in paired(trials, column).items():
            for rival in RIVALS:
                ours = values["cpei"].to_numpy()
                theirs = values[rival].to_numpy()
                A, resampled = chance(ours, theirs, draws)
                test = signed_rank(ours, theirs)
                rows.append((measure, name, q, rival, A, *interval(resampled), *test))
    columns = ["measure", "problem", "q", "rival", "A", "low", "high", "p_value", "lean"]
    table = pd.DataFrame(rows, columns=columns)
    return corrected(table, ["measure", "q"], params["statistics"]["alpha"])


def convergence(trials: pd.DataFrame) -> pd.DataFrame:
    """McNemar's test of CPEI's successes against each rival's, asymptotic and exact."""
    rows = []
    for (name, q), cycles in paired(trials, "cycles").items():
        solved = cycles.notna()
        for rival in RIVALS:
            only_cpei = int((solved.cpei & ~solved[rival]).sum())
            only_rival = int((solved[rival] & ~solved.cpei).sum())
            asymptotic = mcnemar(only_cpei, only_rival, exact=False)
            exact = mcnemar(only_cpei, only_rival, exact=True)
            rows.append((name, q, rival, only_cpei, only_rival, asymptotic.p, exact.p))
    columns = ["problem", "q", "rival", "only_cpei", "only_rival", "p_asymptotic", "p_exact"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(p_holm=table.groupby(["q", "rival"]).p_exact.transform(holm))


def mean_ranks(trials: pd.DataFrame, params: Params) -> pd.DataFrame:
    """Ranks within each design, averaged over designs and problems; 1 is the best."""
    rows = []
    for column, measure in MEASURES.items():
        tables = paired(trials, column)
        for q in trials.q.unique():
            at_q = [table[list(COMPARED)] for (_, size), table in tables.items() if size == q]
            for algorithm, rank in zip(COMPARED, ranks(np.array(at_q), params), strict=True):
                rows.append((measure, q, algorithm, *rank))
    return pd.DataFrame(rows, columns=["measure", "q", "algorithm", "rank", "low", "high"])


def survival(cells: pd.DataFrame, sizes: pd.DataFrame) -> pd.DataFrame:
    """CPEI's wins/ties/losses by the article's tests, and by stricter ones from ``effects``."""
    tested = cells[cells.table.isin(VALUES + CYCLES) & (cells.algorithm != "cpei")]
    with_failures = sizes[sizes.measure == MEASURES["counted"]]
    rows = []
    for (q, rival), group in tested.groupby(["q", "algorithm"]):
        values = group[group.table.isin(VALUES)]
        cycles = group[group.table.isin(CYCLES)]
        strict = with_failures[(with_failures.q == q) & (with_failures.rival == rival)]
        decisions = [values.h, values.h_holm, cycles.h, cycles.h_holm, strict.h_holm]
        rows.append((q, rival, *("/".join(map(str, tally(h))) for h in decisions)))
    columns = ["value", "value, Holm", "cycles", "cycles, Holm", "cycles with failures, Holm"]
    return pd.DataFrame(rows, columns=["q", "rival", *columns])


def credit(rows: pd.DataFrame) -> pd.DataFrame:
    """Which member made the pick, in the cycles in which CPEI's best value fell."""
    found = improvements(rows[rows.algorithm == "cpei"])
    by_cors = (found.member == "cors-rbf").groupby(found.problem, sort=False)
    cors_pct = 100 * by_cors.mean()
    columns = {
        "improvements": by_cors.count(),
        "cors_rbf_pct": cors_pct,
        "ego_pei_pct": 100 - cors_pct,
    }
    return pd.DataFrame(columns).reset_index()
