"""Whether stored trials of a user's own code still hold. It may be edited and keep its name.

The check is by value: today's function must give the stored values, and today's algorithm must
propose the stored points. If its digest has changed, all trials are checked. Otherwise the first
of each file is, for what no digest sees, such as a file that it reads.
"""

import os
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

from paper_repro.study.audit import rerun
from paper_repro.study.audit.files import trials_in, value_faults
from paper_repro.study.comparison.own_code import ENTRY, PROBLEM, OwnCode
from paper_repro.study.trials import store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.pool import Pool
from paper_repro.study.trials.provenance import rounds_as_here
from paper_repro.study.trials.runner import naming_errors
from paper_repro.study.trials.store import SET_ASIDE, UnusableTrials
from paper_repro.study.trials.supply import Supply


def settle_changes(
    supply: Supply, root: Path, cells: list[Cell], code: OwnCode, pool: Pool, recompute: bool
) -> None:
    """Refuse, or set aside, the folder's trials of any function or entry that has changed."""
    jobs = []  # for each file: its cell as it is stored, with today's code
    for cell in cells:
        for source in supply.sources(cell) if cell.is_own else ():
            _, records = store.read_header(source.path)
            is_edited = any(code.is_edited(cell, record) for record in records.values())
            jobs.append((replace(cell, **source.cell.settings), source.path, is_edited))
    if not jobs:
        return
    on_this_machine = replace(pool, scheduler="")  # which has the files
    judged = list(on_this_machine.results(_what_changed, jobs))
    problems = {file.problem for (file, *_), changed in judged if changed == PROBLEM}
    algorithms = {file.algorithm for (file, *_), changed in judged if changed == ENTRY}

    # What shows in one file holds for every file of that function or entry.
    stale = []
    for file, path, is_edited in jobs:
        if file.problem in problems or file.algorithm in algorithms:
            stale.append(path)
        elif is_edited and os.access(path.parent, os.W_OK):
            _stamp_anew(file, path, code)
    if not stale:
        return

    changes = [f"the problem {name!r} no longer has its stored values" for name in sorted(problems)]
    changes += [f"{name!r} no longer proposes its stored points" for name in sorted(algorithms)]
    if not recompute:
        raise UnusableTrials(
            f"{len(stale)} files in {root} are stale: {'; '.join(changes)}. Either it or a library "
            "has changed, or it draws random numbers that its seed does not fix. Pass "
            "recompute_changed=True, or use a new name or another folder"
        )
    (root / SET_ASIDE).mkdir(parents=True, exist_ok=True)
    aside = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-"), dir=root / SET_ASIDE))
    for path in stale:
        target = aside / path.relative_to(root)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)
    warnings.warn(f"{'; '.join(changes)}. Those trials were moved to {aside}", stacklevel=3)


def _what_changed(cell: Cell, path: Path, is_edited: bool) -> str:
    """The problem or the entry, if it no longer gives a file's trials."""
    rows, (_, records) = store.read(path)
    trials = trials_in(rows) if is_edited else trials_in(rows)[:1]
    for trial in trials:
        with naming_errors(cell, trial.number):
            if any(value_faults(cell, trial)):
                return PROBLEM

    if not cell.own_algorithm:
        return ""
    for trial in trials:
        exact = rounds_as_here(records[trial.number])
        if exact or is_edited:  # with other rounding, the same code may well take another path
            with naming_errors(cell, trial.number):
                if rerun.from_start(cell, trial, cell.cycles, exact).parted_by:
                    return ENTRY
    return ""


def _stamp_anew(cell: Cell, path: Path, code: OwnCode) -> None:
    """Today's code has given all of a file's trials, so the next call need not ask it to."""
    rows, (_, records) = store.read(path)
    stamped = {number: record | code.stamp(cell) for number, record in records.items()}
    store.write(cell, rows, stamped, path)
