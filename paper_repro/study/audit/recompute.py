"""Recompute chosen trials from nothing, in a scratch folder, and set them beside the stored."""

import tempfile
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
    stored = [store.read(cell, Path())[0] for cell in cells]  # a damaged file stops it now

    lines = []
    with tempfile.TemporaryDirectory() as scratch:
        runner.run(cells, Path(scratch), workers, scheduler, only=chosen)
        for cell, stored_rows in zip(cells, stored, strict=True):
            new_rows, _ = store.read(cell, Path(scratch))
            for _, trial in new_rows.groupby("trial"):
                lines.append(beside_stored(cell, trial, stored_rows, Path()))
    return pd.DataFrame(lines)
