"""The files of ``data/results``. Each is computed in the notebook that explains it."""

import tempfile
from pathlib import Path

import pandas as pd

from paper_repro.study import notebooks, store
from paper_repro.study.plan import Params, cells

FOLDER = Path("data", "results")


def cost(params: Params, experiment: str, root: Path = Path()) -> pd.DataFrame:
    """CPU time of the stored trials, for each processor apart: one can be ten times as fast."""
    keys = ["algorithm", "q", "processor"]
    rows = [
        (cell.algorithm, cell.q, record["processor"], record["cpu_seconds"] / 3600)
        for cell in cells(params, experiment)
        if (root / cell.path).exists()
        for number, record in store.records(cell, root).items()
        if number < cell.count
    ]
    hours = pd.DataFrame(rows, columns=[*keys, "hours"]).groupby(keys).hours
    return hours.agg(trials="count", core_hours="sum").reset_index()


def compute(params: Params) -> dict[str, pd.DataFrame]:
    """Every result, by the name of its file. The notebooks save them in a scratch folder."""
    with tempfile.TemporaryDirectory() as scratch:
        notebooks._run_study(params, Path(scratch))
        return {p.stem: read(p.stem, Path(scratch)) for p in Path(scratch, FOLDER).glob("*.csv")}


def write(params: Params) -> None:
    """Run the notebooks, which save every result."""
    notebooks._run_study(params)


def read(name: str, root: Path = Path()) -> pd.DataFrame:
    """One result."""
    return pd.read_csv(root / FOLDER / f"{name}.csv", dtype={"section": str})
