"""A recomputed trial beside the stored one, and the verdict on many such pairs."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paper_repro.study.audit.rounding import why_it_may_differ
from paper_repro.study.statistics.significance import signed_rank
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.runner import attempt

IDENTICAL = "identical"
CLOSE = "close"
NOT_STORED = "not stored"
LEVEL = 0.001  # honest trials fail the comparison of distributions this often


def outcome(new: pd.DataFrame, old: pd.DataFrame) -> str:
    """How far the rows of two trials agree."""
    shared = min(len(new), len(old))
    if not shared:
        return NOT_STORED
    is_near = _near(new.f[:shared], old.f[:shared])
    if not is_near.all() or len(new) != len(old):
        parting_row = shared - 1 if is_near.all() else is_near.argmin()
        return f"same until cycle {new.cycle.iloc[parting_row]}"

    same_values = np.array_equal(new.f, old.f, equal_nan=True)
    same_labels = np.array_equal(new.cycle, old.cycle) and np.array_equal(new.member, old.member)
    same_points = all(
        np.array_equal(a, b)
        for a, b in zip(new.x, old.x, strict=True)
        if a is not None and b is not None  # not every point is stored
    )
    return IDENTICAL if same_values and same_labels and same_points else CLOSE


def runs_as_stored(cell: Cell, rows: pd.DataFrame, to_the_end: bool) -> bool:
    """Whether a trial comes out identical: to its end, or through its whole cycles."""
    if not to_the_end:
        cycles = min(cell.whole_cycles, cell.settings["cycles"])
        cell = replace(cell, settings=cell.settings | {"cycles": cycles})
        rows = rows[rows.cycle <= cycles]
    return outcome(attempt(cell, int(rows.trial.iloc[0])).rows, rows) == IDENTICAL


def beside_stored(
    cell: Cell, new: pd.DataFrame, stored: pd.DataFrame, root: Path
) -> dict[str, Any]:
    """One line of a report, from a new trial and all the stored rows of its cell."""
    number = int(new.trial.iloc[0])
    old = stored[stored.trial == number] if len(stored) else new[:0]
    found = outcome(new, old)
    must_be_identical = not why_it_may_differ(cell, root)
    has_parted = found not in (IDENTICAL, CLOSE, NOT_STORED)
    is_mismatch = (
        found == NOT_STORED
        or (must_be_identical and found != IDENTICAL)
        or (has_parted and _rejoins(cell, new, old))
    )

    # How much higher it ends than the stored trial, in deviations of the cell's final values.
    shift = 0.0
    if has_parted and new.f.min() != old.f.min():
        deviation = stored.groupby("trial").f.min().std()
        shift = (new.f.min() - old.f.min()) / (deviation if deviation > 0 else 1)
    return {
        "problem": cell.problem,
        "algorithm": f"{cell.algorithm} {cell.variant}".strip(),
        "q": cell.q,
        "trial": number,
        "best": new.f.min(),
        "stored best": old.f.min(),
        "cycles": new.cycle.max(),
        "stored cycles": old.cycle.max(),
        "outcome": found,
        "exact": must_be_identical,
        "mismatch": is_mismatch,
        "shift": shift,
    }


def _rejoins(cell: Cell, new: pd.DataFrame, old: pd.DataFrame) -> bool:
    """Whether two runs of a peer share their last evaluation, as no runs would that had parted."""
    if not cell.peer or not cell.is_thin or cell.has_reports:
        return False
    last = new.f.iloc[-1]
    both_may_have_converged = _near(last, new.f.min())
    return bool(_near(last, old.f.iloc[-1]) and not both_may_have_converged)


def _near(a: Any, b: Any) -> Any:
    return np.isclose(a, b, rtol=1e-6, atol=1e-9, equal_nan=True)


def caveats(cells: Iterable[Cell], root: Path) -> list[str]:
    """What to say before computing starts."""
    reasons = dict.fromkeys(why_it_may_differ(cell, root) for cell in cells)
    lines = [f"Identity cannot be required where {reason}." for reason in reasons if reason]
    if lines:
        lines.append("Such trials are compared as a distribution, if they take another path.")
    return lines


def distributions(report: pd.DataFrame) -> tuple[str, bool]:
    """Whether the trials that took another path end as well as the stored ones: words, and if so.

    Two honest runs from one design are exchangeable, so their difference is symmetric about 0.
    """
    shifts = report["shift"][~report.exact & (report["shift"] != 0)].to_numpy()
    if not len(shifts):
        return "", True
    p = signed_rank(np.zeros(len(shifts)), shifts).p
    words = (
        f"{len(shifts)} trials took another path, and {(shifts > 0).sum()} of them ended higher "
        f"than the stored ones: p = {p:.2g} by the signed-rank test, which fails below {LEVEL}."
    )
    least_possible_p = 2.0 ** (1 - len(shifts))
    if least_possible_p >= LEVEL:
        words += " So few cannot fail this test."
    return words, p >= LEVEL


def require_match(report: pd.DataFrame, sample: pd.DataFrame) -> None:
    """Raise an error if a trial is a mismatch, or ``sample`` fails as a distribution."""
    words, alike = distributions(sample)
    if words:
        print(words)
    if report.mismatch.any():
        names = "; ".join(
            f"{line.algorithm} on {line.problem}, q = {line.q}, trial {line.trial}"
            for line in report[report.mismatch].itertuples()
        )
        raise ValueError(f"these stored trials are not what the code computes: {names}")
    if not alike:
        raise ValueError("the recomputed trials do not end like the stored ones")
    print("No mismatch.")
