"""Before the long run: hold what a user says of their entries and problems against a short one.

What would make a result wrong is an error.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from paper_repro.study.audit.files import ROUNDING, trials_in
from paper_repro.study.audit.rerun import agreement
from paper_repro.study.comparison import scoring
from paper_repro.study.comparison.own_code import ENTRY, OwnCode
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.problems import Problem, Problems
from paper_repro.study.trials.runner import attempt, naming_errors
from paper_repro.study.trials.trial import require_runnable, values_on_design

PICKS = 3  # so many equal picks from two seeds are no coincidence


def rehearse(cells: Sequence[Cell], missing: Sequence[Cell], code: OwnCode) -> Iterator[str]:
    """Raise an error, or yield what a reader of the results must know."""
    one_of_each_pairing = {(cell.algorithm, cell.problem): cell for cell in missing}
    for cell in one_of_each_pairing.values():
        require_runnable(cell)
    one_of_each_problem = {cell.problem: cell for cell in missing if cell.own_problem}
    for cell in one_of_each_problem.values():
        _try_problem(cell)
    one_of_each_entry = {cell.algorithm: cell for cell in cells if cell.own_algorithm}
    for cell in one_of_each_entry.values():
        if not _try_entry(cell, code):
            yield (
                f"{cell.algorithm} does not repeat itself from the same seed, so its trials cannot "
                "be checked, and no later call will resume from them."
            )


def _try_problem(cell: Cell) -> None:
    """On the first design it must give the same values twice, and not only NaN."""
    with naming_errors(cell, 0):
        first, second = (values_on_design(cell, 0) for _ in range(2))
    if np.isnan(first).all():
        raise ValueError(f"{cell.problem} gave NaN or infinity at its first {len(first)} points")
    negligible = ROUNDING * np.nanmedian(np.abs(first))
    differs = ~np.isclose(first, second, rtol=ROUNDING, atol=negligible, equal_nan=True)
    if differs.any():
        odd = differs.argmax()
        raise ValueError(
            f"{cell.problem} gives other values at the same point, such as {first[odd]:.10g} and "
            f"{second[odd]:.10g}. The lowest of noisy values measures luck, so compare needs a "
            "function without noise"
        )
    on_design = pd.DataFrame({"problem": cell.problem, "cycle": 0, "f": first})
    scoring.require_true_optima(on_design, Problems({cell.problem: cell.test}))


def _try_entry(cell: Cell, code: OwnCode) -> bool:
    """Refuse one whose trials would not be independent, and say whether it repeats itself."""
    name = cell.algorithm
    whole = replace(cell, keep="all", stop_at=None)
    opening = replace(whole, cycles=min(math.ceil(PICKS / cell.q), cell.cycles))
    before = code.fingerprint(ENTRY, name)
    repeats, ignores_seed = _three_runs(opening)
    keeps_state = before.generators or before.digest != code.fingerprint(ENTRY, name).digest

    # A log does no harm, and a sound method may begin with fixed points. Whole trials tell.
    if repeats and (keeps_state or ignores_seed):
        repeats, ignores_seed = _three_runs(whole)
    if keeps_state and not repeats:
        raise ValueError(
            f"{name} does not repeat itself from the same seed, and keeps something between "
            "trials, so that they would influence each other. Keep its state on the object that it "
            "makes, and draw its random numbers from the seed"
        )
    if ignores_seed and cell.trials > 1:
        raise ValueError(
            f"{name} ignores its seed: it picks the same points in every trial, which would be "
            "copies of one run. Draw its random numbers from the seed, or pass trials=1"
        )
    return repeats


def _three_runs(cell: Cell) -> tuple[bool, bool]:
    """Whether a trial comes again after one from another seed; and whether that has its picks."""
    reseeded = replace(cell, seed=cell.seed + 1)
    first, other, again = (attempt(each, 0).rows for each in (cell, reseeded, cell))
    repeats = not agreement(trials_in(again)[0], trials_in(first)[0], exact=True).parted_by
    return repeats, _have_same_picks(first, other, cell.test)


def _have_same_picks(first: pd.DataFrame, other: pd.DataFrame, test: Problem) -> bool:
    """Corners of the box are no evidence, since a sound method may pick them from any seed."""
    ours, theirs = (np.array(list(rows.x[rows.cycle > 0])) for rows in (first, other))
    if len(ours) < 2 or not np.array_equal(ours, theirs):
        return False
    low, high = np.transpose(test.bounds)
    return not ((ours == low) | (ours == high)).all()
