"""A recomputed trial beside the stored one, and the verdict on many such pairs."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paper_repro.study.analysis.significance import signed_rank
from paper_repro.study.checking._rounding import excuse
from paper_repro.study.peers import PEERS
from paper_repro.study.plan import Cell

IDENTICAL, CLOSE, NOT_STORED = "identical", "close", "not stored"
LEVEL = 0.001  # honest trials fail the comparison of distributions this often


def _points(rows: pd.DataFrame) -> list[list[float] | None]:
    return [None if x is None else list(x) for x in rows.x]


def _near(a: Any, b: Any) -> Any:
    return np.isclose(a, b, rtol=1e-6, atol=1e-9)


def outcome(new: pd.DataFrame, old: pd.DataFrame) -> str:
    """How far the two agree."""
    shared = min(len(new), len(old))
    if not shared:
        return NOT_STORED
    same = _near(new.f[:shared], old.f[:shared])
    if not same.all() or len(new) != len(old):
        return f"same until cycle {new.cycle.iloc[shared - 1 if same.all() else same.argmin()]}"
    columns = all(np.array_equal(new[name], old[name]) for name in ("f", "cycle", "member"))
    pairs = zip(_points(new), _points(old), strict=True)  # not every point is stored
    return IDENTICAL if columns and all(a == b for a, b in pairs if a and b) else CLOSE


def compare(cell: Cell, new: pd.DataFrame, stored: pd.DataFrame, root: Path) -> dict[str, Any]:
    """One line of a report, from a new trial and all the stored rows of its cell."""
    number = int(new.trial.iloc[0])
    old = stored[stored.trial == number] if len(stored) else new[:0]
    found, reason = outcome(new, old), excuse(cell, root)
    parted = found not in (IDENTICAL, CLOSE, NOT_STORED)
    # A peer's file ends with its last evaluation. Two runs that had parted would not share it.
    rejoined = parted and cell.algorithm in PEERS and _near(new.f.iloc[-1], old.f.iloc[-1])
    rejoined = rejoined and not _near(new.f.iloc[-1], new.f.min())  # both may have converged
    rejoined = rejoined and cell.experiment != "outside"  # those files end with a report
    spread = stored.groupby("trial").f.min().std() if len(stored) else np.nan
    shift = new.f.min() - old.f.min() if parted and new.f.min() != old.f.min() else 0.0
    return {
        "problem": cell.problem,
        "algorithm": " ".join(filter(None, [cell.algorithm, cell.variant])),
        "q": cell.q,
        "trial": number,
        "best": new.f.min(),
        "stored best": old.f.min(),
        "cycles": new.cycle.max(),
        "stored cycles": old.cycle.max(),
        "outcome": found,
        "exact": not reason,
        "mismatch": bool(found == NOT_STORED or rejoined or (not reason and found != IDENTICAL)),
        "shift": shift / (spread if spread > 0 else 1),
    }


def excuses(cells: Iterable[Cell], root: Path) -> list[str]:
    """What to say before computing starts."""
    reasons = dict.fromkeys(filter(None, (excuse(cell, root) for cell in cells)))
    return [f"Identity cannot be required where {reason}." for reason in reasons] + [
        "Such trials are compared as a distribution, if they take another path."
    ] * bool(reasons)


def distributions(report: pd.DataFrame) -> tuple[str, bool]:
    """Whether the trials that took another path end as well as the stored ones: words, and if so.

    Two honest runs from one design are exchangeable, so their difference is symmetric about 0.
    """
    shifts = report["shift"][~report.exact & (report["shift"] != 0)].to_numpy()
    if not len(shifts):
        return "", True
    p = signed_rank(np.zeros(len(shifts)), shifts).p
    weak = " So few cannot fail this test." if 2.0 ** (1 - len(shifts)) >= LEVEL else ""
    return (
        f"{len(shifts)} trials took another path, and {(shifts > 0).sum()} of them ended higher "
        f"than the stored ones: p = {p:.2g} by the signed-rank test, which fails below "
        f"{LEVEL}.{weak}"
    ), p >= LEVEL


def require_match(report: pd.DataFrame, sample: pd.DataFrame) -> None:
    """Raise an error if a trial is a mismatch, or ``sample`` fails as a distribution."""
    words, alike = distributions(sample)
    if words:
        print(words)
    if report.mismatch.any():
        wrong = report[report.mismatch].itertuples()
        names = "; ".join(
            f"{t.algorithm} on {t.problem}, q = {t.q}, trial {t.trial}" for t in wrong
        )
        raise ValueError(f"these stored trials are not what the code computes: {names}")
    if not alike:
        raise ValueError("the recomputed trials do not end like the stored ones")
    print("No mismatch.")
