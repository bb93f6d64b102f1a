"""Compute trials on the pool, and store those that are missing."""

import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from tqdm import tqdm

from paper_repro.driver import locks
from paper_repro.study.trials import pool, provenance, store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.trial import Trial, require_runnable, run_trial
from paper_repro.study.trials.warm_up import compile_for
from paper_repro.teams.ablations import team_of

Job = tuple[Cell, int]  # one trial of a cell

# For the bar: a cycle's relative cost at q = 4, and the power of q by which it grows.
KRIGING_PACE = (2.7, 2.3)
PACE = {
    "cors-rbf": (1.1, 1.8),
    "auto": (1.3, 0.7),
    "sextet": (1.1, 0.7),
    "bounds-team": (1.3, 0.7),
    "quintet": (1.5, 0.7),
    "dycors": (0.6, 0.5),
    "sop": (12, 1.2),
    "optuna-gp": (40, 1),
    "turbo": (30, 0.5),
    "botorch": (400, 1),
} | dict.fromkeys(("cma-es", "random", "cobyqa", "optuna-tpe", "dycors-capped"), (0.1, 0.5))


class TrialFailed(ValueError):
    """A function or an algorithm raised. The message names the trial and the cause."""


def run(
    cells: Sequence[Cell],
    root: Path = Path(),
    workers: int = 0,
    scheduler: str = "",
    only: Sequence[int] | None = None,
) -> int:
    """Compute and store the trials that are missing, or ``only`` those; return their number.

    ``workers=0`` uses every core. This process alone writes, so Dask workers need the
    package but no shared disk. A damaged or stale file, or a peer that is not installed,
    stops the run before it starts.
    """
    jobs = [(cell, number) for cell in cells for number in only or range(cell.count)]
    with writing(root / cell.folder for cell in cells):
        return run_jobs(jobs, root, workers, scheduler)


@contextmanager
def writing(folders: Iterable[Path]) -> Iterator[None]:
    """Keep other runs out of these folders."""
    with ExitStack() as stack:
        for folder in set(folders):
            folder.mkdir(parents=True, exist_ok=True)
            lock = locks.acquire(folder / ".running", f"another run is writing trials in {folder}")
            stack.callback(lock.release)
        yield


def run_jobs(jobs: Sequence[Job], root: Path, workers: int = 0, scheduler: str = "") -> int:
    """``run``, for single trials. The caller is ``writing`` in their folders."""
    missing = _missing(jobs, root)
    # The algorithms of one design run together. So their CPU times can be compared, and a run
    # that is cut short leaves whole pairs.
    missing.sort(key=lambda job: (job[1], job[0].problem))
    commit = provenance.commit() if missing else ""
    for cell, trial in computed(missing, workers, scheduler):
        trial.record["commit"] = commit
        store.add(cell, root, trial)
    return len(missing)


def computed(jobs: Sequence[Job], workers: int, scheduler: str) -> Iterator[tuple[Cell, Trial]]:
    """Each trial with its cell, as it ends, under a progress bar."""
    if not jobs:
        return
    for cell in {cell.path: cell for cell, _ in jobs}.values():
        require_runnable(cell)
    if not scheduler:  # or the bar would take compiling for a trial's time
        compile_for(cell for cell, _ in jobs)
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    bar = tqdm(total=sum(_effort(cell) for cell, _ in jobs), bar_format=layout, smoothing=0)
    with bar, closing(pool.results(attempt, jobs, workers, scheduler)) as results:
        for done, ((cell, _), trial) in enumerate(results, start=1):
            yield cell, trial
            bar.set_description_str(f"{done}/{len(jobs)} trials", refresh=False)
            bar.update(_effort(cell))


def attempt(cell: Cell, number: int) -> Trial:
    """``run_trial``, with an error that names the trial."""
    with naming_errors(cell, number):
        return run_trial(cell, number)


@contextmanager
def naming_errors(cell: Cell, number: int) -> Iterator[None]:
    """Turn any error into one that names the trial, and has the traceback as its note."""
    try:
        yield
    except Exception as error:
        failed = TrialFailed(f"{cell}, trial {number}: {type(error).__name__}: {error}")
        failed.add_note("".join(traceback.format_exception(error)))
        raise failed from None


def _missing(jobs: Sequence[Job], root: Path) -> list[Job]:
    stored = {}
    faults = []
    for path, cell in {cell.path: cell for cell, _ in jobs}.items():
        try:
            _, stored[path] = store.read_to_extend(cell, root)
        except store.UnusableTrials as fault:
            faults.append(str(fault))
    if faults:
        raise store.UnusableTrials("\n".join(faults))
    return [(cell, number) for cell, number in jobs if number not in stored[cell.path]]


def _effort(cell: Cell) -> int:
    """A trial's rough relative cost, so that the bar's time remaining means something."""
    cost, power = PACE.get(team_of(cell.algorithm), KRIGING_PACE)
    expected_share_of_cycles = 0.4 if cell.settings.get("stop_at") else 1
    cycles = cell.settings["cycles"] * expected_share_of_cycles
    return max(1, round(cost * (cell.q / 4) ** power * cycles))
