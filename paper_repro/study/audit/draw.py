"""Which stored trials an audit recomputes, and in what order.

The trials wait in three queues, and each queue gets its share of the time.
"""

import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from paper_repro.study.trials import store
from paper_repro.study.trials.cell import Cell

TABLES = "behind the article's tables"
INFLUENTIAL = "moves a table most"
OTHERS = "of another experiment"
SHARES = {TABLES: 0.75, INFLUENTIAL: 0.15, OTHERS: 0.1}


def stored_trials(cells: Sequence[Cell], root: Path) -> pd.DataFrame:
    """Each trial's cell (its place in ``cells``), number, CPU seconds and influence.

    The influence is how far the trial moves its cell's mean final value, in standard errors.
    The seconds are the median of the cell, so that no trial can hide behind a long time.
    """
    frames = []
    for place, cell in enumerate(cells):
        rows, records = store.read(cell, root)
        if missing := store.missing_trials(cell, records):
            raise store.UnusableTrials(f"{root / cell.path} lacks trials {missing}")
        best = rows.groupby("trial").f.min()[: cell.count]
        pull_on_mean = (best - best.mean()) / max(1, cell.count - 1)
        trials = (pull_on_mean / best.sem()).fillna(0).rename("influence").reset_index()
        seconds = np.median([record["cpu_seconds"] for record in records.values()])
        frames.append(
            trials.assign(cell=place, in_tables=cell.experiment == "trials", seconds=seconds)
        )
    return pd.concat(frames, ignore_index=True)


def queues(trials: pd.DataFrame, seed: int) -> dict[str, list[int]]:
    """Rows of ``trials``: two queues in the seed's order, and the influential ones.

    Those alternate between trials that lower a mean of Tables 3-7 and trials that raise one. The
    seed perturbs near ties, so that audits differ.
    """
    rng = np.random.default_rng(seed)
    shuffled = trials.iloc[rng.permutation(len(trials))]
    influence = trials.influence[trials.in_tables]
    perturbed = influence * rng.uniform(0.8, 1, len(influence))
    order = perturbed.sort_values(kind="stable").index
    from_both_ends = np.column_stack([order, order[::-1]]).ravel()[: len(order)]
    return {
        TABLES: shuffled.index[shuffled.in_tables].tolist(),
        INFLUENTIAL: from_both_ends.tolist(),
        OTHERS: shuffled.index[~shuffled.in_tables].tolist(),
    }


class Schedule:
    """Hands out the next trial that will probably end in time, and that its queue can afford."""

    def __init__(self, trials: pd.DataFrame, seed: int, seconds: float, workers: int) -> None:
        self.deadline = time.monotonic() + seconds
        self._queues = queues(trials, seed)
        self._stored_seconds = trials.seconds.to_dict()
        self._core_seconds = seconds * workers
        self._taken: set[int] = set()
        self._spent = dict.fromkeys(SHARES, 0.0)  # in stored seconds
        # The seconds that finished trials took here and as stored. At first it is a guess.
        self._here = 2.0
        self._there = 1.0

    def take(self) -> tuple[int, str] | None:
        """A row of the trials, from the queue that is furthest behind its share; and its name."""
        slowness = self._here / self._there
        time_left = (self.deadline - time.monotonic()) / slowness
        for name in sorted(SHARES, key=lambda name: self._spent[name] / SHARES[name]):
            longest = time_left
            if name != TABLES:  # one long trial must not take the main queue's time
                allowance = SHARES[name] * self._core_seconds / slowness
                longest = min(time_left, allowance - self._spent[name])
            for row in self._queues[name]:
                if row not in self._taken and self._stored_seconds[row] < longest:
                    self._taken.add(row)
                    self._spent[name] += self._stored_seconds[row] + 0.01  # none is free
                    return row, name
        return None

    def learn(self, row: int, seconds: float) -> None:
        """Take note of how long a trial took here."""
        self._here += seconds
        self._there += self._stored_seconds[row]
