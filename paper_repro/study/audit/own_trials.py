"""Whether stored trials of a user's own code still hold. It may be edited and keep its name.

The check is by value: today's function must give the stored values, and today's algorithm must
propose the stored points. An edit that changes none of those checked goes unseen.
"""

import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from paper_repro.study.audit.identity import runs_as_stored
from paper_repro.study.audit.replay import has_changed, replay
from paper_repro.study.trials import store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.provenance import rounds_as_here
from paper_repro.study.trials.runner import naming_errors
from paper_repro.study.trials.trial import design_for, one_thread, optimizer_at, value_at

SECONDS_ON_VALUES = 1.0  # for each file, beyond its first design and each trial's best point
FIRST_CYCLES = 6  # enough for every member to pick, and for a whole turn of the beta cycle
TOLERANCE = 1e-9  # relative
NEGLIGIBLE = 1e-12  # of the typical value; it matters for a value near zero


class Verdict(NamedTuple):
    """On one file."""

    function_holds: bool
    algorithm_holds: bool | None  # None where another machine's rounding leaves it open


def check(cell: Cell, root: Path, to_the_end: bool = True) -> Verdict:
    """Check the function, and if it is the user's own, the algorithm.

    A thin trial can only be run again from its start: to its end, or through its opening.
    """
    rows, records = store.read(cell, root)
    number = min(records)
    with naming_errors(cell, number):
        if not _function_holds(cell, rows):
            return Verdict(False, True)
    if cell.own_algorithm is None:
        return Verdict(True, True)
    first = rows[rows.trial == number]
    same_rounding = rounds_as_here(records[number])
    if cell.peer or cell.is_thin or first.x.isna().any():  # no cycle can be replayed alone
        if runs_as_stored(cell, first, to_the_end):
            return Verdict(True, True)
        return Verdict(True, False if same_rounding else None)
    with naming_errors(cell, number):
        return Verdict(True, _replays(cell, first, same_rounding))


def _function_holds(cell: Cell, rows: pd.DataFrame) -> bool:
    typical = np.nan_to_num(rows.f.abs().median())

    def gives(x: np.ndarray, f: float) -> bool:
        today = value_at(cell, x)
        return bool(np.isclose(today, f, TOLERANCE, NEGLIGIBLE * typical, equal_nan=True))

    # The design also tells whether the bounds are the same.
    design = design_for(cell, rows.trial.iloc[0])
    if (rows.cycle[rows.trial == rows.trial.iloc[0]] == 0).sum() != len(design):
        return False
    known = rows[rows.x.notna()]
    best = known.sort_values("f").groupby("trial").head(1)
    if not (all(map(gives, design, rows.f)) and all(map(gives, best.x, best.f))):
        return False

    deadline = time.monotonic() + SECONDS_ON_VALUES
    for row in known.sample(frac=1, random_state=0).itertuples():
        if not gives(row.x, row.f):
            return False
        if time.monotonic() > deadline:
            break
    return True


def _replays(cell: Cell, rows: pd.DataFrame, same_rounding: bool) -> bool:
    """Whether a team proposes a trial's first few cycles, its middle one and its last."""
    last = rows.cycle.max()
    cycles = sorted({*range(1, FIRST_CYCLES + 1), last // 2, last} & {*range(1, last + 1)})
    if not same_rounding:
        states = Counter(state for cycle in cycles for _, state in replay(cell, rows, cycle))
        return not has_changed(states)
    for cycle in cycles:
        with one_thread():
            today = optimizer_at(cell, rows, cycle).ask()
        if not np.array_equal(today, np.stack(rows.x[rows.cycle == cycle])):
            return False
    return True
