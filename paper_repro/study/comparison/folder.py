"""The folder of a comparison: opening it for ``compare``, and ``load``."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from paper_repro.study.comparison import record
from paper_repro.study.comparison.record import ANY_RECORD, RECORD, RecordedProblem
from paper_repro.study.comparison.result import Comparison, in_order, joined
from paper_repro.study.trials import runner, store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.problems import DIXON_SZEGO_SUITE, Problem, Problems, problem


@contextmanager
def for_trials(folder: str | PathLike[str] | None) -> Iterator[Path]:
    """The user's, under its lock; or a temporary one, which outlasts an error if it has trials."""
    if folder is None:
        temporary = Path(tempfile.mkdtemp(prefix="compare-"))
        try:
            yield temporary
        except BaseException as error:
            if any(temporary.rglob("*.parquet")):
                error.add_note(
                    f"To go on from the finished trials, pass folder={str(temporary)!r}."
                )
            raise
        shutil.rmtree(temporary)
        return

    root = Path(folder).expanduser().resolve()
    if root.is_file():
        raise ValueError(f"folder {folder} is a file")
    if (root / RECORD).exists():
        record.read(root / RECORD)  # a damaged or a newer one is refused before any trial runs
    if root.exists() and not os.access(root, os.W_OK):
        yield root
        return
    with runner.writing([root]):
        record.upgrade(root / RECORD)
        yield root


def load(folder: str | PathLike[str]) -> Comparison:
    """The `Comparison` that `compare` last finished in a folder.

    It needs nobody's code, runs none, and changes nothing. Put it in the `against` of `compare` to
    have its entries as rivals. A folder without the record of a finished comparison opens too,
    and the `notes` say what cannot be known of it.

    Parameters
    ----------
    folder
        The `folder` that was given to `compare`, or a copy of it; or an earlier record in it.

    Examples
    --------
    >>> from paper_repro import cors_rbf, lcb
    >>> from paper_repro.study import compare, load
    >>> mine = {"mine": [cors_rbf(), lcb()]}
    >>> found = compare(mine, ["cpei"], ["branin"], 4, 2, 3, folder="shared", workers=1)
    >>> load("shared").tests.equals(found.tests)
    True
    """
    given = Path(folder).expanduser()
    if given.is_file() and given.match(ANY_RECORD):
        return record.read(given)
    if not given.is_dir():
        raise ValueError(f"{given} is not a folder")
    return record.read(given / RECORD) if (given / RECORD).exists() else _from_files_alone(given)


def _from_files_alone(root: Path) -> Comparison:
    """Of each algorithm, problem and q, the longest trials; all cut to the shortest of those."""
    paths = [path for path in store.files_in(root) if store.is_directly_in(root, path)]
    headers = {path: store.read_header(path) for path in paths}
    if not paths:
        inner = sorted(path.parent.name for path in root.glob(f"*/{RECORD}"))
        hint = f"; load one of its folders {', '.join(inner)}" if inner else ""
        raise ValueError(f"{root} holds no trials of compare{hint}")

    # The shortest come first, so that a longer one takes their place.
    paths.sort(key=lambda path: (headers[path].cell.cycles, len(headers[path].records)))
    longest = {}
    for path in paths:
        rows, (cell, _) = store.read(path)
        longest[cell.problem, cell.algorithm, cell.q] = (cell, rows)
    chosen = [longest[key] for key in sorted(longest)]
    cells = [cell for cell, _ in chosen]
    cycles = min(cell.cycles for cell in cells)

    doubts = [
        "This folder has no record of a finished comparison, so it cannot tell which rivals were "
        "read from the project's stored trials. To add some, pass it to compare in against."
    ]
    if own := sorted({cell.problem for cell in cells if cell.is_own_problem}):
        doubts.append(f"The optimum, the tolerance and the box of {', '.join(own)} are unknown.")
    if any(header.cell.cycles != cycles for header in headers.values()):
        doubts.append(f"Its trials have several budgets, and are compared after {cycles} cycles.")
    print(*doubts, file=sys.stderr)

    found = Comparison(
        rows=joined([rows[rows.cycle <= cycles] for _, rows in chosen]),
        entries=sorted({cell.algorithm for cell in cells if not cell.revisions}),
        rivals=sorted({cell.algorithm for cell in cells if cell.revisions}),
        problems=Problems({cell.problem: _problem_of(cell, rows) for cell, rows in chosen}),
        cycles=cycles,
        doubts=doubts,
    )
    return in_order(found, sorted({cell.q for cell in cells}))


def _problem_of(cell: Cell, rows: pd.DataFrame) -> Problem:
    """As far as a trial file tells."""
    if not cell.is_own_problem:
        return problem(cell.problem)
    first_trial = rows[rows.trial == rows.trial.iloc[0]]
    design_size = (first_trial.cycle == 0).sum()
    variables = design_size // 2 - 1  # a design has 2 (variables + 1) points
    test = RecordedProblem(cell.problem, record.not_at_hand, [(np.nan, np.nan)] * variables)
    return replace(test, tolerance=cell.stop_at, suite=DIXON_SZEGO_SUITE) if cell.stop_at else test
