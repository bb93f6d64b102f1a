"""The audit: recompute trials that the reviewer's seed draws, for as long as they care to wait."""

import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from paper_repro.method.checks import require_positive, require_whole
from paper_repro.study.audit.recompute import IDENTICAL, Place, judge, places_in, recompute
from paper_repro.study.trials.pool import Pool
from paper_repro.study.trials.trial import obstacle, require_runnable
from paper_repro.study.trials.warm_up import compile_for

SLOWNESS = 2  # a trial is started only if it would end in time on a machine so much slower


def audit(weights: Mapping[Path, float], seed: int, minutes: float, pool: Pool) -> pd.DataFrame:
    """Name the trials that were drawn from some folders. Raise an error if one does not match."""
    require_whole("seed", seed, 0)
    require_positive("minutes", minutes)
    drawn = in_drawn_order(weights, seed)
    cells = {place.path: place.cell for place in drawn}
    obstacles = {path: obstacle(require_runnable, cell) for path, cell in cells.items()}
    left_out = Counter(obstacles[place.path] for place in drawn if obstacles[place.path])
    for why, count in left_out.items():
        print(f"{count:,} trials are left out, since {why}.")
    compile_for(cells.values())
    deadline = time.monotonic() + 60 * minutes

    def can_start(place: Place) -> bool:
        return not obstacles[place.path] and time.monotonic() + SLOWNESS * place.seconds < deadline

    report = recompute(filter(can_start, drawn), pool)
    if report.empty:
        raise ValueError(f"no trial fits into {minutes:g} minutes, so nothing was checked")

    judge(report)
    exact = (report["may differ"] == "").sum()
    identical = (report.outcome == IDENTICAL).sum()
    print(
        f"Recomputed {len(report)} of {len(drawn):,} trials. {identical} "
        f"are identical to the last bit; {exact} had to be."
    )
    if exact:
        print(
            f"Had {1 - 0.05 ** (1 / exact):.0%} of such trials been altered, by their weight, 19 "
            "audits in 20 would fail. A single one would probably be missed, and so would one too "
            "long for the time."
        )
    return report


def in_drawn_order(weights: Mapping[Path, float], seed: int) -> list[Place]:
    """All trials of some folders. A folder's weight is its chance, which its trials share."""
    places: list[Place] = []
    chances = []
    for folder, weight in weights.items():
        own = places_in(folder)
        places += own
        chances += [weight / len(own) for _ in own]

    # Each waits for an exponential time, at the rate of its chance. That draws without replacement.
    waits = np.random.default_rng(seed).exponential(1 / np.array(chances))
    return [places[k] for k in np.argsort(waits)]
