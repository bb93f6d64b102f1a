"""Recompute trials that the reviewer's seed draws, for as long as the reviewer cares to wait."""

import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor

from paper_repro.method.checks import _require_positive, require_whole
from paper_repro.study import store
from paper_repro.study.checking import _comparison, _draw
from paper_repro.study.peers import PEERS
from paper_repro.study.plan import Cell
from paper_repro.study.trial import Trial, _require, run_trial

FIRST_GUESS = 2.0, 1.0  # seconds here and as stored, until finished trials tell the pace


def _obstacle(cell: Cell) -> str:
    """Why this cell cannot run here, or nothing."""
    try:
        _require(cell)
    except ValueError as error:
        return str(error)
    return ""


def _compile(cells: Sequence[Cell]) -> None:
    """Fill numba's cache once, so that the workers' time goes into trials."""
    for cell in {(c.algorithm, bool(c.settings["prune"])): c for c in cells}.values():
        if cell.algorithm not in PEERS and cell.experiment != "outside":
            short = {"cycles": 1, "prune": cell.settings["prune"] and 12}
            run_trial(replace(cell, settings=cell.settings | short), 0)


@dataclass
class _Schedule:
    """Hands out the next trial that will probably end in time."""

    trials: pd.DataFrame
    queues: dict[str, list[int]]
    deadline: float
    taken: set[int] = field(default_factory=set)
    pace: tuple[float, float] = FIRST_GUESS

    def __post_init__(self) -> None:
        self.spent = dict.fromkeys(self.queues, 0.0)
        self.seconds = self.trials.seconds.to_dict()

    def take(self) -> tuple[int, str] | None:
        longest = (self.deadline - time.monotonic()) * self.pace[1] / self.pace[0]
        sizes = {name: len(queue) for name, queue in self.queues.items()}
        for name in _draw.next_queue(self.spent, sizes):
            for row in self.queues[name]:
                if row not in self.taken and self.seconds[row] < longest:
                    self.taken.add(row)
                    self.spent[name] += self.seconds[row] + 0.01
                    return row, name
        return None

    def learn(self, row: int, trial: Trial) -> None:
        self.pace = self.pace[0] + trial.record["cpu_seconds"], self.pace[1] + self.seconds[row]


def _recomputed(
    cells: Sequence[Cell], schedule: _Schedule, root: Path, workers: int
) -> list[dict[str, Any]]:
    pool, lines = ProcessPoolExecutor(workers), []
    running: dict[Future[Trial], tuple[int, str]] = {}
    try:
        while (left := schedule.deadline - time.monotonic()) > 0:
            while len(running) < workers and (taken := schedule.take()):
                place, number = schedule.trials.loc[taken[0], ["cell", "trial"]]
                running[pool.submit(run_trial, cells[place], int(number))] = taken
            if not running:
                break
            for future in wait(running, left, FIRST_COMPLETED).done:
                (row, drawn), trial = running.pop(future), future.result()
                schedule.learn(row, trial)
                cell = cells[schedule.trials.cell[row]]
                line = _comparison.compare(cell, trial.rows, store.read(cell, root)[0], root)
                lines.append(line | {"row": row, "drawn": drawn})
                verdict = "MISMATCH: " * line["mismatch"] + line["outcome"]
                print(f"{cell.path}, trial {trial.number} ({drawn}): {verdict}", flush=True)
    finally:
        pool.shutdown(kill_workers=True)
    return lines


def _reach(report: pd.DataFrame, trials: pd.DataFrame) -> list[str]:
    """What share was covered, and what alteration that would probably have caught."""
    done = trials.loc[report.row]
    lines = [
        f"Recomputed {len(done)} of {len(trials):,} trials ({len(done) / len(trials):.1%}; "
        f"{done.seconds.sum() / max(trials.seconds.sum(), 1e-9):.1%} of their CPU time), in "
        f"{done.cell.nunique()} of {trials.cell.nunique()} files. "
        f"{(report.outcome == _comparison.IDENTICAL).sum()} are identical; "
        f"{report.exact.sum()} had to be."
    ]
    for name, own in trials.groupby("experiment", sort=False):
        n = int(((report.drawn == name) & report.exact).sum())
        lines.append(
            f"  {name}: {n} random draws of {len(own):,} trials had to be identical. "
            + (
                f"Had {1 - 0.05 ** (1 / n):.0%} of such trials been altered, 19 audits in 20 "
                "would fail."
                if n
                else "An alteration there would probably be missed."
            )
        )
    return [
        *lines,
        f"  {(report.drawn == _draw.INFLUENTIAL).sum()} more were chosen because they move a "
        "table most. Any other single altered trial would probably be missed, and long trials "
        "are drawn less often as the time runs out.",
    ]


def audit(
    cells: Sequence[Cell], seed: int, minutes: float, root: Path = Path(), workers: int = 0
) -> pd.DataFrame:
    """Print each comparison and a summary. Raise an error if a trial does not match."""
    require_whole("seed", seed, 0)
    _require_positive("minutes", minutes)
    trials = _draw.stored_trials(cells, root)
    obstacles = [_obstacle(cell) for cell in cells]
    runnable = [place for place, obstacle in enumerate(obstacles) if not obstacle]
    for obstacle in sorted(set(obstacles) - {""}):
        print(f"{obstacles.count(obstacle)} of {len(cells)} files are left out: {obstacle}.")
    for line in _comparison.excuses(cells, root):
        print(line, flush=True)
    _compile(cells)
    queues = _draw.queues(trials[trials.cell.isin(runnable)], seed)
    schedule = _Schedule(trials, queues, time.monotonic() + 60 * minutes)
    report = pd.DataFrame(_recomputed(cells, schedule, root, workers or cpu_count()))
    if report.empty:
        raise ValueError(f"no trial ended within {minutes:g} minutes, so nothing was checked")
    print(*_reach(report, trials), sep="\n")
    # Trials chosen for their extreme values would drift to the mean, so they are no fair sample.
    _comparison.require_match(report, report[report.drawn != _draw.INFLUENTIAL])
    return report
