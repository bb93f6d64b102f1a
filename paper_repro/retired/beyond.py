"""Beyond the article: what sharing is worth, and how CPEI, our teams and the peers compare.

A trial's score is its final value on BBOB. On Dixon-Szego it is the cycles to the tolerance,
with a failure counted as the budget plus one. Holm's family is one pair of algorithms at
one q, over the problems.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from paper_repro.study.statistics import resampling
from paper_repro.study.statistics.outcomes import CELL, improvements, paired, score
from paper_repro.study.statistics.significance import corrected, signed_rank
from paper_repro.study.trials.peers import PEERS
from paper_repro.study.trials.problems import SUITES
from paper_repro.study.trials.settings import COMPARED, Params

Scores = dict[tuple[str, int], pd.DataFrame]  # for each problem and q, trials by algorithms

# What is shared, and the teams with and without it.
SHARING = {
    "results": ("cpei-results-only", "cpei-isolated"),
    "pending points": ("cpei", "cpei-results-only"),
    "both": ("cpei", "cpei-isolated"),
}
PAIRS = [
    *(("auto", rival) for rival in (*COMPARED, *PEERS)),
    *(("quintet", rival) for rival in (*COMPARED, *PEERS)),
    *(("cpei", rival) for rival in PEERS),
    *SHARING.values(),
]
WINS_WANTED = {"cpei": 10, "dycors": 8}  # of the 17 problems; set before the quintet was built
PLACE = "place by mean rank"
CPU = "CPU time over CPEI's"
DUEL = ["algorithm", "rival", "q"]


def _having(scores: Scores, q: int, suite: str, *algorithms: str) -> list[pd.DataFrame]:
    """The tables of a suite's problems on which all these algorithms ran at this q."""
    return [
        table
        for (name, own_q), table in scores.items()
        if own_q == q and name in SUITES[suite] and set(algorithms) <= set(table)
    ]


def duels(scores: Scores, params: Params) -> pd.DataFrame:
    """For each pair and problem: the mean gain in score, A, and the signed-rank test."""
    draws = resampling.resamples(params)
    rows = []
    for algorithm, rival in PAIRS:
        for (name, q), table in scores.items():
            if algorithm not in table or rival not in table:
                continue
            ours = table[algorithm].to_numpy()
            theirs = table[rival].to_numpy()
            gains = theirs - ours
            gain = [gains.mean(), *resampling.interval(gains[draws].mean(axis=1))]
            A, resampled = resampling.chance(ours, theirs, draws)
            effect = [A, *resampling.interval(resampled)]
            rows.append((algorithm, rival, q, name, *gain, *effect, *signed_rank(ours, theirs)))
    measures = ["gain", "gain_low", "gain_high", "A", "low", "high", "p_value", "lean"]
    table = pd.DataFrame(rows, columns=[*DUEL, "problem", *measures])
    return corrected(table, DUEL, params["statistics"]["alpha"])


def tallies(tests: pd.DataFrame) -> pd.DataFrame:
    """On how many problems each algorithm is significantly better or worse than its rival."""
    marked = tests.assign(
        better=tests.h_holm > 0, undecided=tests.h_holm == 0, worse=tests.h_holm < 0
    )
    return marked.groupby(DUEL, sort=False)[["better", "undecided", "worse"]].sum().reset_index()


def sharing(scores: Scores, params: Params) -> pd.DataFrame:
    """For each kind of sharing, the chance that it wins: the mean of A over a suite."""
    rows = []
    for shared, (with_it, without_it) in SHARING.items():
        for q, suite in _groups(scores):
            tables = _having(scores, q, suite, with_it, without_it)
            if not tables:
                continue
            draws = resampling.resamples(params, len(tables))
            by_problem = [
                resampling.chance(table[with_it].to_numpy(), table[without_it].to_numpy(), drawn)
                for table, drawn in zip(tables, draws, strict=True)
            ]
            A = np.mean([A for A, _ in by_problem])
            resampled = np.mean([resampled for _, resampled in by_problem], axis=0)
            rows.append((shared, q, suite, A, *resampling.interval(resampled)))
    return pd.DataFrame(rows, columns=["shared", "q", "suite", "A", "low", "high"])


def _groups(scores: Scores) -> Iterator[tuple[int, str]]:
    """Each q and suite that has trials."""
    for q in sorted({q for _, q in scores}):
        yield from ((q, suite) for suite in SUITES if _having(scores, q, suite))


def mean_ranks(scores: Scores, params: Params) -> pd.DataFrame:
    """Ranks within each design, among all the algorithms that ran on the whole suite."""
    rows = []
    for q, suite in _groups(scores):
        tables = _having(scores, q, suite)
        names = [name for name in tables[0] if all(name in table for table in tables)]
        found = resampling.ranks(np.array([table[names] for table in tables]), params)
        ordered = sorted(zip(found, names, strict=True))
        rows += [(q, suite, name, *rank) for rank, name in ordered]
    return pd.DataFrame(rows, columns=["q", "suite", "algorithm", "rank", "low", "high"])


def _cpu_share(cost: pd.DataFrame) -> tuple[str, bool | None]:
    """The quintet's CPU time over CPEI's, and whether it is no more. Both need one processor."""
    both = cost[cost.algorithm.isin(["quintet", "cpei"])].set_index("algorithm")
    if len(both) != 2 or both.processor.nunique() > 1:
        return "an unknown share", None
    ratio = both.core_hours["quintet"] / both.core_hours["cpei"]
    return f"{ratio:.2f}", ratio <= 1


def targets(counts: pd.DataFrame, ranks: pd.DataFrame, cost: pd.DataFrame) -> pd.DataFrame:
    """What we asked of the quintet at each q, and what it did."""
    rows = []
    for q, own in counts[counts.algorithm == "quintet"].groupby("q"):
        for duel in own[own.rival.isin(WINS_WANTED)].itertuples():
            rival = duel.rival.upper()
            wanted = WINS_WANTED[duel.rival]
            better = f"problems better than {rival}", f"{wanted} or more", str(duel.better)
            worse = f"problems worse than {rival}", "0", str(duel.worse)
            rows += [(q, *better, duel.better >= wanted), (q, *worse, duel.worse == 0)]
        field = ranks[(ranks.q == q) & (ranks.suite == "all")].algorithm
        order = list(field[field != "auto"])  # its successor was no rival
        if "quintet" in order:
            place = 1 + order.index("quintet")
            rows.append((q, PLACE, "1", f"{place} of {len(order)}", place == 1))
        rows.append((q, CPU, "1 or less", *_cpu_share(cost[cost.q == q])))
    table = pd.DataFrame(rows, columns=["q", "target", "wanted", "found", "outcome"])
    words = {True: "met", False: "missed", None: "not judged: the processors differ"}
    return table.assign(outcome=[words[met] for met in table.outcome])


def credit(rows: pd.DataFrame) -> pd.DataFrame:
    """Each member's share of the cycles in which the quintet's best value fell."""
    found = improvements(rows[rows.algorithm == "quintet"])
    shares = 100 * pd.crosstab(found.problem, found.member, normalize="index")
    return shares.reindex(found.problem.unique()).add_suffix("_pct").reset_index()


def compute(
    trials: pd.DataFrame, rows: pd.DataFrame, cost: pd.DataFrame, params: Params
) -> dict[str, pd.DataFrame]:
    """The results by name, from the outcomes of both experiments and the rows of "beyond"."""
    trials = trials[trials.q.isin(rows.q.unique())]
    trials = trials.assign(score=score(trials, params["trials"]["cycles"]))
    scores = paired(trials, "score")
    tests = duels(scores, params)
    ranks = mean_ranks(scores, params)
    counts = tallies(tests)
    summary = trials.assign(solved=100 * trials.cycles.notna()).groupby(CELL, sort=False)
    return {
        "outcomes": trials[[*CELL, "trial", "best", "cycles"]],
        "scores": summary.agg(
            mean=("score", "mean"), median=("score", "median"), success_pct=("solved", "mean")
        ).reset_index(),
        "duels": tests,
        "tallies": counts,
        "sharing": sharing(scores, params),
        "ranks": ranks,
        "targets": targets(counts, ranks, cost),
        "credit": credit(rows),
        "cost": cost[cost.q.isin(rows.q.unique())],
    }
