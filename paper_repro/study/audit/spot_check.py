"""The audit: recompute trials that the reviewer's seed draws, for as long as they care to wait."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from paper_repro.method.checks import require_positive, require_whole
from paper_repro.study.audit import draw, identity
from paper_repro.study.trials import pool, runner, store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.trial import require_runnable
from paper_repro.study.trials.warm_up import compile_kernels

PROGRESS = "{n} trials recomputed in {elapsed}"


def audit(
    cells: Sequence[Cell], seed: int, minutes: float, root: Path = Path(), workers: int = 0
) -> pd.DataFrame:
    """Say in a few lines what the trials showed. Raise an error if one does not match."""
    require_whole("seed", seed, 0)
    require_positive("minutes", minutes)
    workers = pool.size(workers)
    trials = draw.stored_trials(cells, root)
    runnable = _runnable(cells)
    compile_kernels()

    schedule = draw.Schedule(trials[trials.cell.isin(runnable)], seed, 60 * minutes, workers)
    report = pd.DataFrame(_recompute(cells, trials, schedule, root, workers))
    if report.empty:
        raise ValueError(f"no trial ended within {minutes:g} minutes, so nothing was checked")

    print(*_summary(report, trials), sep="\n")
    not_identical = report.row[~report.exact & (report.outcome != identity.IDENTICAL)]
    for line in identity.caveats([cells[place] for place in trials.cell[not_identical]], root):
        print(line)
    # Trials chosen for their extreme values would drift to the mean, so they are no fair sample.
    identity.require_match(report, sample=report[report.drawn != draw.INFLUENTIAL])
    return report


def _runnable(cells: Sequence[Cell]) -> list[int]:
    """The places of the cells that can run here. It says why the others cannot."""
    obstacles = {}
    for place, cell in enumerate(cells):
        try:
            require_runnable(cell)
        except ValueError as error:
            obstacles[place] = str(error)
    if obstacles:
        reasons = "; ".join(sorted(set(obstacles.values())))
        print(f"{len(obstacles)} of {len(cells)} files are left out: {reasons}.")
    return [place for place in range(len(cells)) if place not in obstacles]


def _recompute(
    cells: Sequence[Cell], trials: pd.DataFrame, schedule: draw.Schedule, root: Path, workers: int
) -> list[dict[str, Any]]:
    """A line for each trial that the schedule hands out, and that ends in time."""
    drawn = {}  # the row and the queue of each job

    def jobs() -> Iterator[runner.Job]:
        while taken := schedule.take():
            row, _ = taken
            cell = cells[trials.cell[row]]
            number = int(trials.trial[row])
            drawn[cell.path, number] = taken
            yield cell, number

    lines = []
    results = pool.results(runner.attempt, jobs(), workers, deadline=schedule.deadline)
    for (cell, number), trial in tqdm(results, bar_format=PROGRESS, leave=False):
        row, queue = drawn[cell.path, number]
        seconds = trial.record["cpu_seconds"]
        schedule.learn(row, seconds)
        stored_rows, _ = store.read(cell, root)
        line = identity.beside_stored(cell, trial.rows, stored_rows, root)
        lines.append(line | {"row": row, "drawn": queue, "seconds": seconds})
    return lines


def _summary(report: pd.DataFrame, trials: pd.DataFrame) -> list[str]:
    """What was covered, and what alteration that would probably have caught."""
    identical = (report.outcome == identity.IDENTICAL).sum()
    counts = report.drawn.value_counts().reindex(draw.SHARES, fill_value=0)
    on_tables = report.seconds[report.drawn != draw.OTHERS].sum() / max(report.seconds.sum(), 1e-9)
    lines = [
        f"Recomputed {len(report)} of {len(trials):,} trials. {identical} are identical to the "
        f"last bit; {report.exact.sum()} had to be.",
        f"{on_tables:.0%} of the time went to the {trials.in_tables.sum():,} behind the article's "
        f"tables: {counts[draw.TABLES]} drawn at random, and {counts[draw.INFLUENTIAL]} that move "
        f"a table most. {counts[draw.OTHERS]} are from the other experiments.",
    ]
    if checked := ((report.drawn == draw.TABLES) & report.exact).sum():
        altered = 1 - 0.05 ** (1 / checked)
        lines.append(
            f"Had {altered:.0%} of the tables' trials been altered, 19 audits in 20 would fail. A "
            "single one would probably be missed, and so would one too long for the time."
        )
    return lines
