"""From the reported points to gaps, ranks and losses, as the protocol defines them."""

import numpy as np
import pandas as pd

from paper_repro.study.analysis import resampling

PROBLEM = ["variant", "problem"]
TIE = 1e-3  # gaps below this are all solved
LOSS = 0.75  # the share of designs on which a rival must be better


def values(rows: pd.DataFrame, cycles: list[int]) -> pd.DataFrame:
    """The true value that each run reports after these cycles, and its gap.

    The gap is 0 at the best value that any run found, and 1 at the median of the runs' first
    values. COBYQA also appears as ``cobyqa-cycles``, with one evaluation a cycle.
    """
    keys = [*PROBLEM, "algorithm", "trial"]
    rows = rows.sort_values("evaluation", kind="stable")
    alone = rows[rows.algorithm == "cobyqa"].assign(algorithm="cobyqa-cycles")
    alone["cycle"] = alone.evaluation - alone.groupby(keys).evaluation.transform("min")
    both = pd.concat([rows, alone])
    found = pd.concat(both[both.cycle <= c].groupby(keys).tail(1).assign(cycle=c) for c in cycles)
    finite = rows[np.isfinite(rows.f)]
    best = finite.groupby(PROBLEM).f.min().rename("best")
    start = finite.groupby(keys).f.first().groupby(PROBLEM).median().rename("start")
    found = found[[*keys, "cycle", "f"]].join(best, PROBLEM).join(start, PROBLEM)
    gap = (found.f - found.best) / (found.start - found.best).clip(lower=1e-300)
    return found.assign(gap=gap.fillna(np.inf).clip(lower=TIE)).reset_index(drop=True)


def duels(found: pd.DataFrame) -> pd.DataFrame:
    """For each problem and pair: the share of their common designs on which the rival is better."""
    keys = [*PROBLEM, "cycle"]
    gaps = found[[*keys, "trial", "algorithm", "gap"]]
    pairs = gaps.merge(
        gaps.rename(columns={"algorithm": "rival", "gap": "theirs"}), on=[*keys, "trial"]
    ).query("algorithm != rival")
    beaten = (pairs.theirs < pairs.gap) + 0.5 * (pairs.theirs == pairs.gap)
    shares = pairs.assign(beaten=beaten).groupby([*keys, "algorithm", "rival"]).beaten
    return shares.agg(beaten="mean", designs="size").reset_index()


def ranks(shares: pd.DataFrame, resamples: int, seed: int) -> pd.DataFrame:
    """One plus the expected number of better rivals, with an interval over the problems.

    Where all ran every design this is the mean rank. It also serves where some ran fewer.
    """
    rows, rng = [], np.random.default_rng(seed)
    for (variant, cycle), own in shares.groupby(["variant", "cycle"]):
        table = own.pivot(index="problem", columns=["algorithm", "rival"], values="beaten")
        weights = rng.exponential(size=(resamples, len(table)))  # so that no pair drops out
        weights = np.vstack([np.ones(len(table)), weights])
        means = weights @ table.fillna(0) / (weights @ table.notna().astype(float))
        for name, drawn in (1 + means.T.groupby("algorithm").sum()).iterrows():
            rank, *others = drawn
            rows.append((variant, cycle, name, rank, *resampling.interval(np.array(others))))
    return pd.DataFrame(rows, columns=["variant", "cycle", "algorithm", "rank", "low", "high"])


def losses(shares: pd.DataFrame) -> pd.DataFrame:
    """Every problem on which a rival is better than the default method."""
    return shares[(shares.algorithm == "quintet") & (shares.beaten >= LOSS)]
