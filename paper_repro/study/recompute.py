"""Recompute chosen trials from nothing, in a scratch folder, and set them beside the stored."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from paper_repro.study import runner, store
from paper_repro.study.checking._comparison import compare
from paper_repro.study.plan import Cell


def recompute(
    cells: Sequence[Cell], trials: Sequence[int] | None, workers: int = 0, scheduler: str = ""
) -> pd.DataFrame:
    """One row for each recomputed trial. The stored files are only read.

    ``exact`` says whether the trial had to be identical, and ``mismatch`` whether it fails.
    """
    if not cells:
        raise ValueError("no cell of the experiment matches that choice")
    count = min(cell.count for cell in cells)
    if trials and not all(0 <= number < count for number in trials):
        raise ValueError(f"trials are numbered 0 to {count - 1}")
    stored, rows = [store.read(cell, Path())[0] for cell in cells], []
    with tempfile.TemporaryDirectory() as scratch:
        runner.run(cells, Path(scratch), workers, scheduler, only=trials and sorted(set(trials)))
        for cell, old in zip(cells, stored, strict=True):
            for _, new in store.read(cell, Path(scratch))[0].groupby("trial"):
                rows.append(compare(cell, new, old, Path()))
    return pd.DataFrame(rows)
