"""Compute and store missing trials, on local processes or a Dask cluster."""

import threading
import traceback
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from joblib import Parallel, delayed
from tqdm import tqdm

from paper_repro.driver import locks
from paper_repro.study.trials import provenance, store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.trial import Trial, require_runnable, run_trial
from paper_repro.teams.ablations import team_of

Job = tuple[Cell, int]  # one trial of a cell

# For the bar: a cycle's relative cost at q = 4, and the power of q by which it grows.
KRIGING_PACE = (2.7, 2.3)
PACE = {
    "cors-rbf": (1.1, 1.8),
    "auto": (1.3, 0.7),
    "quintet": (1.5, 0.7),
    "dycors": (0.6, 0.5),
    "sop": (12, 1.2),
    "optuna-gp": (40, 1),
    "turbo": (30, 0.5),
    "botorch": (400, 1),
} | dict.fromkeys(("cma-es", "random", "cobyqa", "optuna-tpe", "dycors-capped"), (0.1, 0.5))


class TrialFailed(ValueError):
    """A function or an algorithm raised. The message names the trial and the cause."""


class _Attempt(NamedTuple):
    """An error comes back as a value, so that the trials beside it can finish."""

    place: int  # among the jobs
    result: Trial | TrialFailed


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
    return run_jobs(jobs, root, workers, scheduler)


def run_jobs(jobs: Sequence[Job], root: Path, workers: int = 0, scheduler: str = "") -> int:
    """``run``, for single trials."""
    with ExitStack() as stack:
        for folder in {root / cell.folder for cell, _ in jobs}:
            folder.mkdir(parents=True, exist_ok=True)
            lock = locks.acquire(folder / ".running", f"another run is writing trials in {folder}")
            stack.callback(lock.release)
        missing = _missing(jobs, root)
        for cell in {cell.path: cell for cell, _ in missing}.values():
            require_runnable(cell)
        # The algorithms of one design run together. So their CPU times can be compared, and a run
        # that is cut short leaves whole pairs.
        missing.sort(key=lambda job: (job[1], job[0].problem))
        if missing:
            _compute(missing, root, workers, scheduler)
    return len(missing)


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


def _compute(jobs: list[Job], root: Path, workers: int, scheduler: str) -> None:
    """Store each trial as it ends. After an error, those that have started may still finish."""
    commit = provenance.commit()
    errors = []
    stop = threading.Event()
    attempts = _on_cluster(jobs, scheduler, stop) if scheduler else _on_pool(jobs, workers, stop)
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    bar = tqdm(total=sum(_effort(cell) for cell, _ in jobs), bar_format=layout, smoothing=0)
    with bar, closing(attempts):
        for done, (place, result) in enumerate(attempts, start=1):
            cell, _ = jobs[place]
            if isinstance(result, TrialFailed):
                bar.set_description_str("after an error, waiting for the running trials")
                errors.append(result)
                stop.set()
                continue
            result.record["commit"] = commit
            store.add(cell, root, result)
            bar.set_description_str(f"{done}/{len(jobs)} trials", refresh=False)
            bar.update(_effort(cell))
    if errors:
        raise errors[0]


def _perform(place: int, job: Job) -> _Attempt:
    try:
        return _Attempt(place, attempt(*job))
    except TrialFailed as error:
        return _Attempt(place, error)


def _perform_remotely(place: int, job: Job, clients_code: str) -> _Attempt:
    """A trial is stored under the client's commit, so the worker must run that very code."""
    if clients_code == provenance.CODE_DIGEST:
        return _perform(place, job)
    refusal = (
        "a Dask worker runs other code of paper_repro than this process does. Install the same "
        "version everywhere, and start the workers again"
    )
    return _Attempt(place, TrialFailed(refusal))


def _on_pool(
    jobs: list[Job], workers: int, stop: threading.Event
) -> Generator[_Attempt, None, None]:
    pool = Parallel(workers or -1, batch_size=1, return_as="generator_unordered")
    wanted: Iterator[tuple[int, Job]] = takewhile(lambda _: not stop.is_set(), enumerate(jobs))
    yield from pool(delayed(_perform)(place, job) for place, job in wanted)


def _on_cluster(
    jobs: list[Job], scheduler: str, stop: threading.Event
) -> Generator[_Attempt, None, None]:
    from distributed import Client, as_completed

    with Client(scheduler) as client:
        futures = [
            client.submit(_perform_remotely, place, job, provenance.CODE_DIGEST, pure=False)
            for place, job in enumerate(jobs)
        ]
        unread = set(futures)
        for future in as_completed(futures):
            result = future.result()
            unread.remove(future)
            future.release()  # or the cluster computes it again when its worker is lost
            yield result
            if stop.is_set():  # Dask does not tell which have started, so take those that are done
                yield from [other.result() for other in unread if other.status == "finished"]
                return


def _effort(cell: Cell) -> int:
    """A trial's rough relative cost, so that the bar's time remaining means something."""
    cost, power = PACE.get(team_of(cell.algorithm), KRIGING_PACE)
    expected_share_of_cycles = 0.4 if cell.settings.get("stop_at") else 1
    cycles = cell.settings["cycles"] * expected_share_of_cycles
    return max(1, round(cost * (cell.q / 4) ** power * cycles))
