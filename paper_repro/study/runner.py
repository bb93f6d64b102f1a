"""Run the missing trials of some cells, on local processes or a Dask cluster."""

import subprocess
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from joblib import Parallel, delayed
from tqdm import tqdm

from paper_repro.driver import _locks
from paper_repro.study import store
from paper_repro.study.plan import Cell, team_of
from paper_repro.study.problems import BBOB
from paper_repro.study.trial import Trial, _require, run_trial

Task = tuple[Cell, int]
# The seconds of a BBOB trial at q = 4 and their power of q, where they are not kriging's.
PACE = {
    "cors-rbf": (1.1, 1.8),
    "quintet": (1.5, 0.7),
    "dycors": (0.6, 0.5),
    "sop": (12, 1.2),
    "optuna-gp": (40, 1),
    "turbo": (30, 0.5),
    "botorch": (400, 1),
} | dict.fromkeys(("cma-es", "random", "cobyqa", "optuna-tpe", "dycors-capped"), (0.1, 0.5))


def _commit() -> str:
    """The commit of the running code, marked where the package differs from it."""
    git = ["git", "-C", str(Path(__file__).resolve().parents[1])]
    try:
        head, changes = (
            subprocess.run(git + words, capture_output=True, text=True, check=True).stdout.strip()
            for words in (
                ["rev-parse", "--short=12", "HEAD"],
                ["status", "--porcelain", ":/paper_repro"],
            )
        )
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
    return head + "+changes" * bool(changes)


def _effort(cell: Cell) -> int:
    """A trial's rough relative cost, so that the bar's time remaining means something."""
    if cell.experiment == "pruning":
        return 40  # hundreds of cycles of one point
    seconds, power = PACE.get(team_of(cell.algorithm), (2.7, 2.3))
    return max(1, round(seconds * (cell.q / 4) ** power * (5 if cell.problem in BBOB else 2)))


def _turn(task: Task) -> tuple[int, str]:
    """Where CPU times are compared, the algorithms of one design run together, on one machine."""
    cell, number = task
    return (number, cell.problem) if cell.experiment in ("pruning", "outside") else (0, "")


def _perform(task: Task) -> tuple[Cell, Trial]:
    return task[0], run_trial(*task)


def _on_pool(tasks: list[Task], workers: int) -> Generator[tuple[Cell, Trial], None, None]:
    pool = Parallel(workers or -1, batch_size=1, return_as="generator_unordered")
    yield from pool(delayed(_perform)(task) for task in tasks)


def _on_cluster(tasks: list[Task], scheduler: str) -> Generator[tuple[Cell, Trial], None, None]:
    from distributed import Client, as_completed

    with Client(scheduler) as client:
        for future in as_completed(client.submit(_perform, task, pure=False) for task in tasks):
            result = future.result()
            future.release()  # or the cluster computes it again when its worker is lost
            yield result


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
    (root / "data").mkdir(parents=True, exist_ok=True)
    taken = f"another run is writing trials in {root / 'data'}"
    with ExitStack() as stack:
        stack.callback(_locks.acquire(root / "data" / ".running", taken).release)
        tasks: list[Task] = []
        faults = []
        for cell in cells:
            try:
                stored = store._read_current(cell, root)[1]
                tasks += [(cell, n) for n in only or range(cell.count) if n not in stored]
            except store.UnusableTrials as fault:
                faults.append(str(fault))
        tasks.sort(key=_turn)
        if faults:
            raise store.UnusableTrials("\n".join(faults))
        for cell in {cell.path: cell for cell, _ in tasks}.values():
            _require(cell)
        if tasks:
            _compute(
                tasks,
                root,
                _on_cluster(tasks, scheduler) if scheduler else _on_pool(tasks, workers),
            )
    return len(tasks)


def _compute(
    tasks: list[Task], root: Path, results: Generator[tuple[Cell, Trial], None, None]
) -> None:
    commit, layout = _commit(), "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    bar = tqdm(total=sum(_effort(cell) for cell, _ in tasks), bar_format=layout, smoothing=0)
    with bar, closing(results):
        for done, (cell, trial) in enumerate(results, start=1):
            trial.record["commit"] = commit
            store.add(cell, root, trial)
            bar.set_description_str(f"{done}/{len(tasks)} trials", refresh=False)
            bar.update(_effort(cell))
