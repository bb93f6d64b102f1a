"""Recompute whole trials from nothing, and set them beside the stored ones."""

from collections.abc import Iterable
from operator import itemgetter, length_hint
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from paper_repro.study.audit.files import trials_in
from paper_repro.study.audit.rerun import agreement
from paper_repro.study.audit.rounding import why_it_may_differ
from paper_repro.study.statistics.power import least_p
from paper_repro.study.statistics.significance import signed_rank
from paper_repro.study.trials import store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.pool import Pool
from paper_repro.study.trials.runner import attempt

IDENTICAL = "identical"
CLOSE = "close"
LEVEL = 0.001  # honest trials fail the comparison of distributions this often
SHOWN = ["file", "trial", "best", "stored best", "outcome"]


class Place(NamedTuple):
    """Of a stored trial."""

    path: Path
    cell: Cell
    trial: int
    seconds: float  # its file's median, so that no trial can hide from a draw behind a long time


def places_in(folder: Path) -> list[Place]:
    """Those of all its trials."""
    places = []
    for path in store.files_in(folder):
        cell, records = store.read_header(path)
        seconds = median(record["cpu_seconds"] for record in records.values())
        places += [Place(path, cell, trial, seconds) for trial in records]
    return places


def recompute(places: Iterable[Place], pool: Pool) -> pd.DataFrame:
    """A line for each, on how far it agrees. The stored files are only read."""
    jobs = ((place,) for place in places)
    total = length_hint(places) or None  # an audit chooses its places as time allows
    results = tqdm(pool.results(_rows_today, jobs), total=total, unit="trial")
    lines = [_beside_stored(place, rows) for (place,), rows in results]
    return pd.DataFrame(sorted(lines, key=itemgetter("file", "trial")))


def _rows_today(place: Place) -> pd.DataFrame:
    """The job of a worker, which need not see the file."""
    return attempt(place.cell, place.trial).rows


def _beside_stored(place: Place, rows: pd.DataFrame) -> dict[str, Any]:
    stored_rows, (cell, records) = store.read(place.path)
    (today,) = trials_in(rows)
    (stored,) = trials_in(stored_rows[stored_rows.trial == place.trial])
    if not agreement(today, stored, exact=True).parted_by:
        outcome = IDENTICAL
    elif (parted_in := agreement(today, stored, exact=False).parted_in) is None:
        outcome = CLOSE
    else:
        outcome = f"same until cycle {parted_in}"

    # How much higher it ends than the stored trial, in deviations of the cell's final values.
    best, stored_best = np.nanmin(today.f), np.nanmin(stored.f)
    shift = 0.0
    if outcome not in (IDENTICAL, CLOSE) and best != stored_best:
        finals = stored_rows.groupby("trial").f.min()
        deviation = finals[np.isfinite(finals)].std()
        shift = (best - stored_best) / (deviation if deviation > 0 else 1)
    return {
        "file": place.path.as_posix(),
        "trial": place.trial,
        "best": best,
        "stored best": stored_best,
        "outcome": outcome,
        "may differ": why_it_may_differ(cell, records[place.trial]),
        "shift": shift,
    }


def judge(report: pd.DataFrame) -> None:
    """Print the lines, and raise an error unless they are what honest trials would give."""
    print(report[SHOWN].to_string(index=False))
    differing = report[report.outcome != IDENTICAL]
    for reason in differing["may differ"].unique():
        if reason:
            print(f"Identity cannot be required where {reason}.")

    mismatches = differing[differing["may differ"] == ""]
    if len(mismatches):
        names = "; ".join(f"{line.file}, trial {line.trial}" for line in mismatches.itertuples())
        raise ValueError(f"these stored trials are not what the code computes: {names}")
    if not _end_alike(differing["shift"][differing["shift"] != 0].to_numpy()):
        raise ValueError("the recomputed trials do not end like the stored ones")
    print("No mismatch.")


def _end_alike(shifts: np.ndarray) -> bool:
    """Two honest runs from one design are exchangeable, so their difference is symmetric."""
    if not len(shifts):
        return True
    p = signed_rank(0, shifts).p
    print(
        f"{len(shifts)} trials took another path, and {(shifts > 0).sum()} of them ended higher "
        f"than the stored ones: p = {p:.2g} by the signed-rank test, which fails below {LEVEL}."
    )
    if least_p(len(shifts)) >= LEVEL:
        print("So few cannot fail this test.")
    return p >= LEVEL
