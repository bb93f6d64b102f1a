"""Which stored trials an audit recomputes, and in what order."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from paper_repro.study import store
from paper_repro.study.plan import Cell

INFLUENTIAL = "moves a table"  # the other queues are named after their experiments
INFLUENTIAL_SHARE = 1 / 3  # of the time


def stored_trials(cells: Sequence[Cell], root: Path) -> pd.DataFrame:
    """Each trial's cell (its place in ``cells``), number, CPU seconds and influence.

    The influence is how far the trial moves its cell's mean final value, in standard errors.
    The seconds are the median of the cell, so that no trial can hide behind a long time.
    """
    frames = []
    for place, cell in enumerate(cells):
        rows, records = store.read(cell, root)
        if missing := sorted(set(range(cell.count)) - set(records)):
            raise store.UnusableTrials(f"{root / cell.path} lacks trials {missing}")
        best = rows.groupby("trial").f.min()[: cell.count]
        moved = (best - best.mean()) / max(1, cell.count - 1) / best.sem()
        seconds = np.median([record["cpu_seconds"] for record in records.values()])
        columns = {"cell": place, "experiment": cell.experiment, "seconds": seconds}
        frames.append(moved.fillna(0).rename("influence").reset_index().assign(**columns))
    return pd.concat(frames, ignore_index=True)


def queues(trials: pd.DataFrame, seed: int) -> dict[str, list[int]]:
    """Rows of ``trials``: each experiment's in the seed's order, and the influential ones.

    Those alternate between trials that lower a mean of Tables 3-7 or of the comparison beyond
    them, and trials that raise one. The seed jostles near ties, so that audits differ.
    """
    rng = np.random.default_rng(seed)
    shuffled = trials.iloc[rng.permutation(len(trials))]
    drawn = {name: list(own.index) for name, own in shuffled.groupby("experiment")}
    tabled = trials.influence[trials.experiment.isin(["trials", "beyond"])]
    order = (tabled * rng.uniform(0.8, 1, len(tabled))).sort_values(kind="stable").index
    both_ends = np.column_stack([order, order[::-1]]).ravel()[: len(order)]
    return drawn | {INFLUENTIAL: both_ends.tolist()}


def next_queue(spent: dict[str, float], sizes: dict[str, int]) -> list[str]:
    """The queues, from the one that is furthest behind its share of the time.

    An experiment's share goes with the root of its size, so that small ones are drawn too.
    """
    roots = {name: np.sqrt(size) for name, size in sizes.items() if name != INFLUENTIAL}
    shares = {name: (1 - INFLUENTIAL_SHARE) * r / sum(roots.values()) for name, r in roots.items()}
    shares[INFLUENTIAL] = INFLUENTIAL_SHARE
    return sorted(shares, key=lambda name: (spent[name] / shares[name], -shares[name]))
