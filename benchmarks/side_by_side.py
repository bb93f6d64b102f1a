"""The CPU time of a whole run, beside Optuna's Gaussian process. It needs `make peers`."""

import pandas as pd

from paper_repro.study.trials import plan
from paper_repro.study.trials.settings import load
from paper_repro.study.trials.trial import run_trial

ALGORITHMS = ("auto", "quintet", "optuna-gp")


def main():
    """On the first design of each outside problem with bounds only, one method after another."""
    cells = [
        cell
        for cell in plan.cells(load(), "outside")
        if cell.variant == "bounds" and cell.algorithm in ALGORITHMS
    ]
    cells.sort(key=lambda cell: cell.problem)
    for cell in cells[: len(ALGORITHMS)]:  # imports and compiling are not timed
        run_trial(cell, 0)
    runs = [(cell.algorithm, run_trial(cell, 0).record["cpu_seconds"]) for cell in cells]
    seconds = pd.DataFrame(runs, columns=["method", "seconds"]).groupby("method").seconds.mean()
    table = pd.DataFrame({"seconds a run": seconds, "times less": seconds["optuna-gp"] / seconds})
    print(table.round(2).to_markdown())
