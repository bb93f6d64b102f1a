"""Compute trials on the pool, and store each as it ends."""

import time
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from paper_repro.driver import locks
from paper_repro.study.trials import provenance, store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.pool import Pool
from paper_repro.study.trials.trial import Trial, require_runnable, run_trial
from paper_repro.study.trials.warm_up import compile_for

Job = tuple[Cell, int]  # one trial of a cell
MOST_UNSAVED = 10.0  # seconds of finished work, which a kill would lose


class TrialFailed(ValueError):
    """A function or an algorithm raised. The message names the trial and the cause."""


@contextmanager
def writing(folders: Iterable[Path]) -> Iterator[None]:
    """Keep other runs out of these folders."""
    with ExitStack() as stack:
        for folder in set(folders):
            folder.mkdir(parents=True, exist_ok=True)
            lock = locks.acquire(folder / ".running", f"another run is writing trials in {folder}")
            stack.callback(lock.release)
        yield


def run(
    jobs: Sequence[Job], pool: Pool, stamp: Callable[[Cell], dict[str, Any]] = lambda cell: {}
) -> None:
    """Compute and store some trials. The caller is ``writing`` in their folders.

    This process alone writes, so Dask workers need the package but no shared disk. For a user's
    code, ``stamp`` adds to each trial's record.
    """
    if not jobs:
        return
    cells = {cell.path: cell for cell, _ in jobs}
    for cell in cells.values():
        require_runnable(cell)
    if not pool.scheduler:  # or compiling would count in the CPU time of the first trials
        compile_for(cells.values())
    commit = provenance.commit()

    # Storing a trial rewrites its file, so quick ones wait for each other.
    unsaved: dict[Path, list[Trial]] = defaultdict(list)
    unsaved_seconds = 0.0

    def save() -> None:
        for path in list(unsaved):
            store.add(cells[path], *unsaved[path])
            del unsaved[path]

    # The algorithms of one design run together. So their CPU times can be compared, and a run
    # that is cut short leaves whole pairs.
    by_design = sorted(jobs, key=lambda job: (job[1], job[0].problem))
    try:
        with closing(pool.results(attempt, by_design)) as results:
            for (cell, _), trial in tqdm(results, total=len(jobs), unit="trial", smoothing=0):
                trial.record |= {"commit": commit} | stamp(cell)
                unsaved[cell.path].append(trial)
                unsaved_seconds += trial.seconds
                if unsaved_seconds >= MOST_UNSAVED:
                    save()
                    unsaved_seconds = 0.0
    finally:
        save()


def attempt(cell: Cell, number: int) -> Trial:
    """``run_trial``, with an error that names the trial."""
    with naming_errors(cell, number):
        start = time.monotonic()
        trial = run_trial(cell, number)
        trial.seconds = time.monotonic() - start
        return trial


@contextmanager
def naming_errors(cell: Cell, number: int) -> Iterator[None]:
    """Turn any error into one that names the trial, and has the traceback as its note."""
    try:
        yield
    except Exception as error:
        failed = TrialFailed(f"{cell}, trial {number}: {type(error).__name__}: {error}")
        failed.add_note("".join(traceback.format_exception(error)))
        raise failed from None
