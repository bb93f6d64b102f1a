"""Recompute chosen trials from nothing, and set them beside the stored ones."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from paper_repro.study.audit.identity import beside_stored
from paper_repro.study.trials import runner, store
from paper_repro.study.trials.cell import Cell


def recompute(
    cells: Sequence[Cell], trials: Sequence[int] | None, workers: int = 0, scheduler: str = ""
) -> pd.DataFrame:
    """One row for each recomputed trial. The stored files are only read.

    ``exact`` says whether the trial had to be identical, and ``mismatch`` whether it fails.
    """
    if not cells:
        raise ValueError("no cell of the experiment matches that choice")
    count = min(cell.count for cell in cells)
    chosen = sorted(set(trials or ()))
    if not all(0 <= number < count for number in chosen):
        raise ValueError(f"trials are numbered 0 to {count - 1}")
    stored = {cell.path: store.read(cell, Path())[0] for cell in cells}  # damage stops it now

    jobs = [(cell, number) for cell in cells for number in chosen or range(cell.count)]
    lines = {}
    for cell, trial in runner.computed(jobs, workers, scheduler):
        lines[cell.path, trial.number] = beside_stored(cell, trial.rows, stored[cell.path], Path())
    return pd.DataFrame([lines[cell.path, number] for cell, number in jobs])
