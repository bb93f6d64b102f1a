"""From the outside test's reported points to gaps, ranks and losses, as its protocol has it."""

import numpy as np
import pandas as pd

from paper_repro.study.statistics import resampling
from paper_repro.study.statistics.wins import wins

PROBLEM = ["variant", "problem"]
RUN = [*PROBLEM, "algorithm", "trial"]
TIE = 1e-3  # gaps below this are all solved
LOSS = 0.75  # the share of designs on which a rival must be better


def values(rows: pd.DataFrame, cycles: list[int]) -> pd.DataFrame:
    """The true value that each run reports after these cycles, and its gap.

    The gap is 0 at the best value that any run found, and 1 at the median of the runs' first
    values. COBYQA also appears as ``cobyqa-cycles``, with one evaluation a cycle.
    """
    rows = rows.sort_values("evaluation", kind="stable")
    sequential = rows[rows.algorithm == "cobyqa"].assign(algorithm="cobyqa-cycles")
    design_size = sequential.groupby(RUN).evaluation.transform("min")
    sequential["cycle"] = sequential.evaluation - design_size
    runs = pd.concat([rows, sequential])
    latest = pd.concat(
        runs[runs.cycle <= cycle].groupby(RUN).tail(1).assign(cycle=cycle) for cycle in cycles
    )

    feasible = rows[np.isfinite(rows.f)]
    best = feasible.groupby(PROBLEM).f.min().rename("best")
    start = feasible.groupby(RUN).f.first().groupby(PROBLEM).median().rename("start")
    found = latest[[*RUN, "cycle", "f"]].join(best, PROBLEM).join(start, PROBLEM)
    gap = (found.f - found.best) / (found.start - found.best).clip(lower=1e-300)
    return found.assign(gap=gap.fillna(np.inf).clip(lower=TIE)).reset_index(drop=True)


def duels(found: pd.DataFrame) -> pd.DataFrame:
    """For each problem and pair: the share of their common designs on which the rival is better."""
    moment = [*PROBLEM, "cycle"]
    ours = found[[*moment, "trial", "algorithm", "gap"]]
    theirs = ours.rename(columns={"algorithm": "rival", "gap": "rivals_gap"})
    pairs = ours.merge(theirs, on=[*moment, "trial"]).query("algorithm != rival")
    pairs = pairs.assign(beaten=wins(pairs.rivals_gap, pairs.gap))
    by_duel = pairs.groupby([*moment, "algorithm", "rival"]).beaten
    return by_duel.agg(beaten="mean", designs="size").reset_index()


def ranks(shares: pd.DataFrame, resamples: int, seed: int) -> pd.DataFrame:
    """One plus the expected number of better rivals, with an interval over the problems.

    Where all ran every design this is the mean rank. It also serves where some ran fewer.
    """
    rng = np.random.default_rng(seed)
    rows = []
    for (variant, cycle), own in shares.groupby(["variant", "cycle"]):
        beaten = own.pivot(index="problem", columns=["algorithm", "rival"], values="beaten")
        # The Bayesian bootstrap weighs the problems, so that no pair drops out of a resample.
        # The first row, of equal weights, gives the estimate itself.
        weights = rng.exponential(size=(resamples, len(beaten)))
        weights = np.vstack([np.ones(len(beaten)), weights])
        means = weights @ beaten.fillna(0) / (weights @ beaten.notna().astype(float))
        resampled_ranks = 1 + means.T.groupby("algorithm").sum()
        for name, (rank, *resampled) in resampled_ranks.iterrows():
            rows.append((variant, cycle, name, rank, *resampling.interval(np.array(resampled))))
    return pd.DataFrame(rows, columns=["variant", "cycle", "algorithm", "rank", "low", "high"])


def losses(shares: pd.DataFrame) -> pd.DataFrame:
    """Every problem on which a rival is better than the default method."""
    return shares[(shares.algorithm == "auto") & (shares.beaten >= LOSS)]
