"""Which of a trial's evaluations, and which of its points, go into its file."""

import numpy as np
import pandas as pd

from paper_repro.driver.record.history import new_bests
from paper_repro.study.trials.cell import Keeps

OPENING = 3  # cycles that `Keeps.PROGRESS` keeps whole, so that a short rerun can be compared


def kept_rows(keeps: Keeps, trial: pd.DataFrame) -> np.ndarray:
    """A flag for each row."""
    if not keeps.is_thin:
        return np.full(len(trial), True)
    last_whole_cycle = OPENING if keeps is Keeps.PROGRESS else 0
    is_last = np.arange(len(trial)) == len(trial) - 1
    return (trial.cycle.to_numpy() <= last_whole_cycle) | new_bests(trial.f.to_numpy()) | is_last


def kept_points(keeps: Keeps, trial: pd.DataFrame, is_first: bool) -> np.ndarray:
    """A flag for each row. Points take most of the room."""
    if keeps is Keeps.VALUES and is_first:  # so that its cycles can be replayed
        return np.full(len(trial), True)
    f = trial.f.to_numpy()
    if keeps is Keeps.PROGRESS:
        return new_bests(f) & (f == np.fmin.reduce(f))
    return new_bests(f)
