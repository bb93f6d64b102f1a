"""Signs of an altered trial file that need no recomputing."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from paper_repro.driver.history import new_bests
from paper_repro.study.peers import PEERS
from paper_repro.study.plan import Cell
from paper_repro.study.problems import problem
from paper_repro.study.trial import _members

AT_OPTIMUM, FAR_FROM_IT = 1e-8, 1e-3  # no search closes that gap with one point


def label_faults(cell: Cell, rows: pd.DataFrame) -> Iterator[str]:
    """Faults in who is said to have done what, and in which rows and points are kept."""
    for name in ("problem", "algorithm", "q"):
        if (rows[name] != getattr(cell, name)).any():
            yield f"its column {name} is not {getattr(cell, name)} throughout"
    team = [cell.algorithm] if cell.algorithm in PEERS else [m.name for m in _members(cell)]
    for number, own in rows.groupby("trial"):
        picked, f = own.cycle.to_numpy() > 0, own.f.to_numpy()
        best, kept = new_bests(f), own.x.notna().to_numpy()
        turns = ["design"] * (~picked).sum() + np.resize(team, picked.sum()).tolist()
        if cell._thin:  # the rows that would show whose turn it was are not kept
            turns = own.member.where(picked & own.member.isin(team), turns).tolist()
        errors = f[best] - problem(cell.problem).optimum
        if own.member.tolist() != turns:
            yield f"trial {number}: its members are not those of {cell.algorithm}, in their turns"
        if cell._thin and (picked & ~best)[:-1].any():
            yield f"trial {number}: a row is neither a new best nor its last"
        # Pilot files of release ee6f4d1 keep no more points of trial 0 than of the others.
        whole = number == 0 and not cell._thin and (cell.experiment != "pilot" or kept.all())
        if not np.array_equal(kept, best | whole):
            yield f"trial {number}: the points that it keeps are not those of its new best values"
        if ((errors[1:] < AT_OPTIMUM) & (errors[:-1] > FAR_FROM_IT)).any():
            yield f"trial {number}: one point leaps to the known optimum"


def report_faults(cell: Cell, rows: pd.DataFrame) -> Iterator[str]:
    """Faults in a file of ``data/outside`` that show without its problem's package."""
    for number, own in rows.groupby("trial"):
        steps, f = own.evaluation.to_numpy() - own.evaluation.iloc[0], own.f.to_numpy()
        if (np.diff(steps) <= 0).any() or not np.array_equal(own.cycle, -(-steps // cell.q)):
            yield f"trial {number}: its cycles are not those of its evaluations"
        if steps[-1] != cell.q * cell.settings["cycles"] and not own.note.iloc[-1]:
            yield f"trial {number}: it does not end at its budget, and gives no reason"
        if (own.x.notna() != np.isfinite(f)).any():
            yield f"trial {number}: a value has no point, or a point no value"
        if cell.variant != "noise" and (f[1:] > f[:-1]).any():
            yield f"trial {number}: its best value rises"


def record_faults(cell: Cell, records: dict[int, dict[str, Any]]) -> Iterator[str]:
    """Missing trials, and wrong seeds."""
    if missing := sorted(set(range(cell.count)) - set(records)):
        yield f"it lacks trials {missing}"
    if wrong := [n for n, record in records.items() if record.get("seed") != cell.seed(n)]:
        yield f"trials {wrong} do not record the seeds of their settings"


def discoveries(cell: Cell, rows: pd.DataFrame) -> pd.DataFrame:
    """The kept picks that no other seed could hit: all but the corners of the box."""
    picks, (low, high) = (
        rows[(rows.cycle > 0) & rows.x.notna()],
        np.transpose(problem(cell.problem).bounds),
    )
    X = np.array(list(picks.x)).reshape(-1, len(low))
    inside = (np.minimum(X - low, high - X) > 0.01 * (high - low)).any(axis=1)
    found = {
        "x": [x.tobytes() for x in X],
        "trial": picks.trial,
        "seed": picks.trial.map(cell.seed),
    }
    return pd.DataFrame(found).assign(path=str(cell.path))[inside]


def shared_picks(found: Sequence[pd.DataFrame]) -> list[str]:
    """Trials with different seeds that have a pick in common."""
    picks = pd.concat(found)
    picks = picks[picks.duplicated("x", keep=False)]
    copied = picks[picks.groupby("x").seed.transform("nunique") > 1]
    return [
        f"{path}, trials {sorted(set(own.trial))}: a pick also stands in a trial of another seed"
        for path, own in copied.groupby("path")
    ]
