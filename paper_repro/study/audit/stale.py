"""What `compare` does with the stored trials of a user's code that has changed since."""

import tempfile
import time
import warnings
from pathlib import Path

from paper_repro.study.audit import own_trials
from paper_repro.study.trials import pool
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.store import UnusableTrials
from paper_repro.study.trials.supply import SET_ASIDE, Supply


def settle_changes(supply: Supply, cells: list[Cell], workers: int, recompute: bool) -> None:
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
    (root / SET_ASIDE).mkdir(parents=True, exist_ok=True)
    aside = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-"), dir=root / SET_ASIDE))
    for file in stale:
        path = root / file.path
        target = aside / path.relative_to(root)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)
    warnings.warn(f"{'; '.join(changes)}. Those trials were moved to {aside}", stacklevel=3)
