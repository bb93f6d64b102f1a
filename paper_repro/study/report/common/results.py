"""The files of ``data/results``. Each is computed in the notebook that explains it."""

from pathlib import Path

import pandas as pd

from paper_repro.study.report.numbers import RESULTS
from paper_repro.study.trials.plan import cells
from paper_repro.study.trials.settings import Params
from paper_repro.study.trials.supply import Supply


def find(name: str, root: Path) -> Path | None:
    """The file of a result, whichever notebook saved it."""
    return min((root / RESULTS).rglob(f"{name}.csv"), default=None)


def read(name: str, root: Path = Path()) -> pd.DataFrame:
    """One result."""
    path = find(name, root)
    if path is None:
        raise FileNotFoundError(f"no notebook has saved {name}.csv in {root / RESULTS}")
    return pd.read_csv(path, dtype={"section": str})


def cost(params: Params, experiment: str, root: Path = Path()) -> pd.DataFrame:
    """CPU time of the stored trials, for each processor apart: one can be ten times as fast."""
    supply = Supply(root)
    rows = [
        (cell.algorithm, cell.q, record["processor"], record["cpu_seconds"] / 3600)
        for cell in cells(params, experiment)
        for record in supply.records(cell).values()
    ]
    keys = ["algorithm", "q", "processor"]
    hours = pd.DataFrame(rows, columns=[*keys, "hours"]).groupby(keys).hours
    return hours.agg(trials="count", core_hours="sum").reset_index()
