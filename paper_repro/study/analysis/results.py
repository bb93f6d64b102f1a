"""The ``statistics`` stage: every file of ``data/results``."""

from pathlib import Path

import pandas as pd

from paper_repro.study import store
from paper_repro.study.analysis import agreement, beyond, claims, pruning, referee, sensitivity
from paper_repro.study.analysis.outcomes import CELL, bands, best_so_far, outcomes
from paper_repro.study.analysis.replicated import published, replicated
from paper_repro.study.plan import Params, cells
from paper_repro.study.problems import BBOB

FOLDER = Path("data", "results")


def _cost(params: Params, experiment: str) -> pd.DataFrame:
    """CPU time, for each processor apart: one can be ten times as fast as another."""
    keys = ["algorithm", "q", "processor"]
    rows = [
        (cell.algorithm, cell.q, record["processor"], record["cpu_seconds"] / 3600)
        for cell in cells(params, experiment)
        for number, record in store.records(cell, Path()).items()
        if number < cell.count
    ]
    hours = pd.DataFrame(rows, columns=[*keys, "hours"]).groupby(keys).hours
    return hours.agg(trials="count", core_hours="sum").reset_index()


def compute(params: Params) -> dict[str, pd.DataFrame]:
    """Every result, by the name of its file."""
    rows, pruned, pilot_rows = (store.load(params, e) for e in ("trials", "pruning", "pilot"))
    trials, pilot = (outcomes(r, params["tolerance"]) for r in (rows, pilot_rows))
    alpha, article = params["statistics"]["alpha"], published()
    ours, paths = replicated(trials, alpha), best_so_far(rows)
    compared, sample = (
        referee.with_failures_counted(trials, params),
        pruning.illustration(params["pruning"]["seed"]),
    )
    means, times = agreement.means(ours, article), referee.running_times(compared, params)
    rates, effects = agreement.success_rates(ours, article), referee.effects(compared, params)
    moved, apart = (
        sensitivity.shifts(pilot, params),
        sensitivity.distances(pilot, article),
    )
    evidence = claims.Evidence(ours, params["trials"]["cycles"], compared, paths, pruned, sample)
    cost, further = _cost(params, "trials"), {}
    if cells(params, "beyond"):
        more = store.load(params, "beyond")
        both = pd.concat([trials, outcomes(more, params["tolerance"])], ignore_index=True)
        further = beyond.compute(both, more, pd.concat([cost, _cost(params, "beyond")]), params)
    return {f"beyond_{name}": table for name, table in further.items()} | {
        "replicated": ours,
        "outcomes": trials.drop(columns="variant"),
        "curves": bands(paths[paths.index.isin(BBOB, level="problem")], CELL),
        "cost": cost,
        "agreement": means,
        "agreement_shares": agreement.shares(means),
        "agreement_success": rates,
        "agreement_lasting": agreement.lasting(rates),
        "claims": claims.audit(evidence, claims.Evidence(article)),
        "running_times": times,
        "speed_up": referee.speed_up(times),
        "effects": effects,
        "mcnemar": referee.convergence(compared),
        "mean_ranks": referee.mean_ranks(compared, params),
        "survival": referee.survival(ours, effects),
        "credit": referee.credit(rows),
        "pruning_curves": pruning.curves(pruned),
        "pruning_illustration": sample,
        "sensitivity_shifts": moved,
        "sensitivity_cells": apart,
        "sensitivity": sensitivity.overview(moved, apart, alpha),
    }


def write(params: Params) -> None:
    """Seven digits hide another processor's rounding."""
    results = compute(params)
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, table in results.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, float_format="%.7g", lineterminator="\n")


def read(name: str, root: Path = Path()) -> pd.DataFrame:
    """One result."""
    return pd.read_csv(root / FOLDER / f"{name}.csv", dtype={"section": str})
