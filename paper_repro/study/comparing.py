"""``compare``: the article's protocol for your own methods and problems."""

import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import cloudpickle
from joblib import Parallel, delayed

from paper_repro.method.checks import require_flag, require_one_of, require_whole
from paper_repro.study.audit import own_trials
from paper_repro.study.audit.identity import IDENTICAL, outcome
from paper_repro.study.comparison import Comparison
from paper_repro.study.trials.algorithms import OwnAlgorithm, algorithm_names
from paper_repro.study.trials.cell import Cell, planned
from paper_repro.study.trials.peers import Peer
from paper_repro.study.trials.peers.ask_and_tell import ask_and_tell
from paper_repro.study.trials.problems import NAMES, Problem, Problems, name_of, problem
from paper_repro.study.trials.provenance import PACKAGE
from paper_repro.study.trials.runner import attempt
from paper_repro.study.trials.settings import ARTICLE, COMPARED, MOST_TRIALS, merged
from paper_repro.study.trials.store import UnusableTrials
from paper_repro.study.trials.supply import SET_ASIDE, Supply
from paper_repro.study.trials.trial import require_runnable
from paper_repro.teams.turns import ByMerit, is_list_of_smisas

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
    own = _own_algorithms(entries)
    rivals = _listed("against", against, may_be_empty=bool(own))
    tests = _problems(_listed("problems", problems))
    require_whole("trials", trials, 1, MOST_TRIALS)
    require_whole("cycles", cycles, 1)
    require_whole("workers", workers, 0)
    require_flag("recompute_changed", recompute_changed)
    require_flag("thin", thin)
    for rival in rivals:
        require_one_of("algorithm", rival, algorithm_names())

    params = merged(ARTICLE, {"trials": {"count": int(trials), "cycles": int(cycles)}})
    cells = []
    for size, name, algorithm in product(_listed("q", q), tests, [*own, *rivals]):
        own_problem = None if name_of(tests[name]) else tests[name]
        own_algorithm = own.get(algorithm)
        cell = planned(
            params,
            name,
            algorithm,
            size,
            thin=thin,
            own_problem=own_problem,
            own_algorithm=own_algorithm,
        )
        cells.append(replace(cell, folder=""))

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
    return Comparison(rows, list(own), rivals, tests, int(cycles))


# Reading the arguments.


def _listed(argument: str, given: Any, may_be_empty: bool = False) -> list[Any]:
    """A list without repeats. One item may stand for a list of it."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items and not may_be_empty:
        raise ValueError(f"{argument} must not be empty")
    for item in items:
        if items.count(item) > 1:
            raise ValueError(f"{argument} has {getattr(item, 'label', item)!r} twice")
    return items


def _own_algorithms(entries: Any) -> dict[str, OwnAlgorithm]:
    if not isinstance(entries, Mapping):
        raise ValueError(f"entries must be a dict, such as {{'mine': team}}, not {entries!r:.80}")
    found: dict[str, OwnAlgorithm] = {}
    for name, entry in entries.items():
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"an entry's name must be a text, not {name!r}")
        # A name is also that of a folder, and some file systems ignore case.
        if name.casefold() in [
            taken.casefold() for taken in (*algorithm_names(), *found, SET_ASIDE)
        ]:
            raise ValueError(f"the name {name!r} is taken; give that entry another")
        members = tuple(entry) if isinstance(entry, list | tuple) else (entry,)
        if isinstance(entry, ByMerit):
            found[name] = entry
        elif is_list_of_smisas(members):
            found[name] = members
        elif callable(entry):
            found[name] = Peer(partial(ask_and_tell, entry))
        else:
            raise ValueError(
                f"entry {name!r} must be a list of SMISAs, or a function (bounds, q, seed) that "
                f"makes an optimiser with ask and tell, not {entry!r:.80}"
            )
    return found


def _problems(given: list[Any]) -> Problems:
    found = Problems()
    for item in given:
        test = item if isinstance(item, Problem) else problem(str(item))
        name = name_of(test) or test.label
        if name.casefold() in [taken.casefold() for taken in found]:
            raise ValueError(f"two problems go by the name {name!r}")
        found[name] = test
    return found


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
    verdicts = Parallel(workers or -1)(
        delayed(own_trials.check)(file, root, to_the_end=file is one_of_each_entry[file.algorithm])
        for file in files
    )
    judged = list(zip(files, verdicts, strict=True))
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
