"""``compare``: the article's protocol for your own methods and problems."""

import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import cloudpickle

from paper_repro.method.checks import require_flag, require_whole
from paper_repro.study.audit import own_trials
from paper_repro.study.audit.identity import IDENTICAL, outcome
from paper_repro.study.comparison import Comparison
from paper_repro.study.request import Request
from paper_repro.study.trials import pool
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.problems import NAMES, Problem
from paper_repro.study.trials.provenance import PACKAGE
from paper_repro.study.trials.runner import attempt
from paper_repro.study.trials.settings import ARTICLE, COMPARED
from paper_repro.study.trials.store import UnusableTrials
from paper_repro.study.trials.supply import SET_ASIDE, Supply
from paper_repro.study.trials.trial import require_runnable

PROTOCOL = ARTICLE["trials"]


def compare(
    entries: Mapping[str, Any],
    against: Sequence[str] = COMPARED,
    problems: Sequence[str | Problem] = tuple(NAMES),
    q: int | Sequence[int] = tuple(PROTOCOL["q"]),
    trials: int = PROTOCOL["count"],
    cycles: int = PROTOCOL["cycles"],
    folder: str | PathLike[str] | None = None,
    *,
    workers: int = 0,
    scheduler: str = "",
    recompute_changed: bool = False,
    thin: bool = False,
) -> Comparison:
    """Run your methods on the article's designs, and test them against the study's.

    Every algorithm starts trial k of a problem from the same design, so the tests are paired. The
    defaults are the article's protocol, which takes hours: start with fewer problems, q, trials
    and cycles. Trials that the project has stored are read, also for fewer trials or cycles.

    Parameters
    ----------
    entries
        Your methods, by name. Each is a list of SMISAs, a `ByMerit`, or another package's
        optimiser: a function `(bounds, q, seed)` that returns an object with `tell(X, y)` and
        `ask(q)`. That is first told the design, and then asked for q points a cycle.
    against
        Algorithms of the study, such as `"cpei"`, `"auto"`, `"dycors"` or `"random"`.
    problems
        Names, such as `"branin"` or `"f15"`; those of `bbob` or `outside_problems`; or your own
        `Problem`.
    q
        One batch size, or several.
    trials
        Runs of each algorithm on each problem at each q.
    cycles
        The budget of a run, after its design.
    folder
        Where each new trial is stored as it ends, so that the same call resumes. Stored trials of
        your own code are replayed first, to see that it still gives them.
    workers
        Local processes; 0 for one on each core.
    scheduler
        The address of a Dask scheduler, in place of `workers`.
    recompute_changed
        If your code no longer gives its stored trials, move them to `set-aside` in the folder and
        compute them again. By default that is an error.
    thin
        For a large experiment: of a new trial, keep only the design, the first three cycles, each
        new best value, the last evaluation and the best point. The tests and figures are the same.

    Examples
    --------
    >>> from paper_repro import cors_rbf, lcb
    >>> from paper_repro.study import compare
    >>> mine = {"mine": [cors_rbf(), lcb()]}
    >>> found = compare(mine, ["cpei"], ["branin"], q=4, trials=2, cycles=3, workers=1)
    >>> found.tests[["algorithm", "rival", "problem", "q"]]
      algorithm rival problem  q
    0      mine  cpei  branin  4
    """
    request = Request(entries, against, problems, q, trials, cycles, thin)
    require_whole("workers", workers, 0)
    require_flag("recompute_changed", recompute_changed)
    cells = request.cells()

    with _folder_for_trials(folder) as root:
        stored = _projects_trials()
        supply = Supply(root, [*stored, root])
        _settle_changes(supply, cells, workers, recompute_changed)
        missing = [cell for cell, _ in supply.missing(cells)]
        if not stored and any(not cell.is_own for cell in missing):
            print(
                "This is no checkout of paper_repro, so its stored trials are not at hand. The "
                "rivals' trials are computed too.",
                file=sys.stderr,
            )
        _try_briefly(missing, must_travel=bool(scheduler) or workers != 1)
        supply.complete(cells, workers, scheduler)
        rows = supply.rows(cells).drop(columns="variant")
    return Comparison(rows, list(request.entries), request.rivals, request.problems, int(cycles))


# Where trials lie.


def _projects_trials() -> list[Path]:
    """The ``data`` of the checkout that holds the current folder, or else this package."""
    for root in (Path.cwd(), *Path.cwd().parents, PACKAGE.parent):
        if (root / "data" / "published" / "published.csv").exists():
            return [root / "data"]
    return []


@contextmanager
def _folder_for_trials(folder: str | PathLike[str] | None) -> Iterator[Path]:
    """The user's, or a temporary one, which outlasts an error if it has any trials."""
    if folder is not None:
        if Path(folder).is_file():
            raise ValueError(f"folder {folder} is a file")
        yield Path(folder).absolute()
        return
    temporary = Path(tempfile.mkdtemp(prefix="compare-"))
    try:
        yield temporary
    except BaseException as error:
        if any(temporary.rglob("*.parquet")):
            error.add_note(f"To go on from the finished trials, pass folder={str(temporary)!r}.")
        raise
    shutil.rmtree(temporary)


# Before the long run.


def _settle_changes(supply: Supply, cells: list[Cell], workers: int, recompute: bool) -> None:
    """Refuse, or set aside, the folder's trials of any function or entry that has changed."""
    root = supply.root
    files = [source.cell for cell in cells if cell.is_own for source in supply.sources(cell)]
    if not files:
        return
    one_of_each_entry = {file.algorithm: file for file in files}
    jobs = [(file, root, file is one_of_each_entry[file.algorithm]) for file in files]
    judged = [(job[0], verdict) for job, verdict in pool.results(own_trials.check, jobs, workers)]
    problems = {file.problem for file, verdict in judged if not verdict.function_holds}
    algorithms = {file.algorithm for file, verdict in judged if verdict.algorithm_holds is False}
    for name in {file.algorithm for file, verdict in judged if verdict.algorithm_holds is None}:
        warnings.warn(
            f"{name} does not repeat its stored trials, which may be because they come from "
            "another kind of machine. They are used; if it has changed, give it a new name",
            stacklevel=3,
        )

    # What shows in one file holds for every file of that function or entry.
    stale = [file for file in files if file.problem in problems or file.algorithm in algorithms]
    if not stale:
        return
    changes = [f"the problem {name!r} no longer has its stored values" for name in sorted(problems)]
    changes += [f"{name!r} no longer proposes its stored points" for name in sorted(algorithms)]
    if not recompute:
        raise UnusableTrials(
            f"{len(stale)} files in {root} are stale: {'; '.join(changes)}. Either it was edited, "
            "or it draws random numbers that its seed does not fix. Pass recompute_changed=True, "
            "or use a new name or another folder"
        )
    aside = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-"), dir=_made(root / SET_ASIDE)))
    for file in stale:
        path = root / file.path
        target = aside / path.relative_to(root)
        path.rename(_made(target.parent) / target.name)
    warnings.warn(f"{'; '.join(changes)}. Those trials were moved to {aside}", stacklevel=3)


def _made(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _try_briefly(cells: list[Cell], must_travel: bool) -> None:
    """One cycle of each own entry and on each own problem, so that a mistake shows at once."""
    for cell in {cell.algorithm: cell for cell in cells}.values():
        require_runnable(cell)
    of_entries = {cell.algorithm: cell for cell in cells if cell.own_algorithm is not None}
    of_problems = {cell.problem: cell for cell in cells if cell.own_problem is not None}
    for cell in (*of_problems.values(), *of_entries.values()):
        if must_travel:
            _require_picklable(cell)
        short = replace(cell, settings=cell.settings | {"cycles": 1})
        rows = attempt(short, 0).rows
        if rows.f.isna().all():
            raise ValueError(f"{cell.problem} gave NaN or infinity at its first {len(rows)} points")
        if outcome(attempt(short, 0).rows, rows) != IDENTICAL:
            warnings.warn(
                f"{cell} does not repeat itself from the same seed, so its trials cannot be "
                "checked, and no later call will resume from them",
                stacklevel=3,
            )


def _require_picklable(cell: Cell) -> None:
    try:
        cloudpickle.dumps(cell)
    except Exception as error:
        raise ValueError(
            f"{cell} cannot be sent to another process ({error}); pass workers=1"
        ) from None
