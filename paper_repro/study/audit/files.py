"""Faults that show in a trial file without running its algorithm."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from paper_repro.driver.record.history import DESIGN, new_bests
from paper_repro.driver.search.recheck import NEGLIGIBLE
from paper_repro.method.arrays import Array, Indices, Mask
from paper_repro.study.trials.algorithms import revisions_of
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.outside.problems import outside_problem
from paper_repro.study.trials.store import Records
from paper_repro.study.trials.thinning import kept_points, kept_rows
from paper_repro.study.trials.trial import design_for, value_at, values_on_design
from paper_repro.teams.turns import ByMerit, Lineup, members_in, places_by_merit

ROUNDING = 1e-9  # by which two machines may differ on one value of f


class StoredTrial(NamedTuple):
    """The columns of one trial as arrays, which are far quicker to check than a DataFrame."""

    number: int
    cycle: Indices
    evaluation: Array  # NaN where the file does not say
    member: np.ndarray
    f: Array
    x: np.ndarray  # of points, and None where there is none
    note: np.ndarray

    @property
    def has_point(self) -> Mask:
        """A flag for each row."""
        flags: Mask = pd.notna(self.x)
        return flags


def trials_in(rows: pd.DataFrame) -> list[StoredTrial]:
    """A file's rows, trial by trial."""
    numbers = rows.trial.to_numpy()
    lacking = np.full(len(rows), np.nan)
    columns = [np.asarray(rows.get(name, lacking)) for name in StoredTrial._fields[1:]]
    return [
        StoredTrial(int(number), *(column[numbers == number] for column in columns))
        for number in np.unique(numbers)
    ]


def label_faults(path: Path, cell: Cell, rows: pd.DataFrame, records: Records) -> Iterator[str]:
    """Where a file's name, header and columns do not tell the same story."""
    if path.parts[-2:] != cell.path.parts[-2:]:
        yield f"its header is that of {cell}"
    for name in ("problem", "algorithm", "q"):
        if (rows[name] != getattr(cell, name)).any():
            yield f"its column {name} is not {getattr(cell, name)} throughout"
    if wrong := [n for n, record in records.items() if record.get("seed") != cell.seed_of(n)]:
        yield f"trials {wrong} do not record the seeds of their settings"
    if not revisions_of(cell.algorithm).items() <= cell.revisions.items():
        yield f"it is from another revision of {cell.algorithm}"


def row_faults(cell: Cell, lineup: Lineup, trial: StoredTrial) -> Iterator[str]:
    """Where the rows of a trial are not those that its settings keep."""
    if cell.has_reports:
        yield from _report_faults(cell, trial)
        return
    design_size = len(design_for(cell, trial.number))
    is_new_best = new_bests(trial.f)
    if not (_has_its_cycles(cell, trial, design_size) and _counts_fit(cell, trial, design_size)):
        yield "its cycles are not those of its settings"
    elif not _members_take_turns(cell, lineup, trial, design_size):
        yield f"its members are not those of {cell.algorithm}, in their turns"
    if not kept_rows(cell, trial.cycle, is_new_best).all():
        yield "a row is neither a new best nor its last"
    needs_point = kept_points(cell, False, trial.f, is_new_best)
    if not trial.has_point[needs_point].all():
        yield "a best value has no point"


def value_faults(cell: Cell, trial: StoredTrial) -> Iterator[str]:
    """Where today's function does not give the stored values."""
    negligible = _negligible(cell, trial)
    if not cell.has_reports:
        on_design = trial.f[trial.cycle == 0]
        if not are_same(values_on_design(cell, trial.number), on_design, negligible):
            yield "its design is not that of its seed"
    f = outside_problem(cell.problem).f if cell.has_reports else partial(value_at, cell)
    today = np.array([f(x) for x in trial.x[trial.has_point]])
    if not are_same(today, trial.f[trial.has_point], negligible):
        yield "a stored value is not f at its stored point"


def are_same(today: Array, stored: Array, negligible: float) -> bool:
    """But for rounding. A ``negligible`` difference matters for a value near zero."""
    if len(today) != len(stored):
        return False
    return np.allclose(today, stored, rtol=ROUNDING, atol=negligible, equal_nan=True)


def _negligible(cell: Cell, trial: StoredTrial) -> float:
    """A user's function may have any unit, and penalties. So its typical value gives the scale."""
    sizes = np.abs(trial.f[~np.isnan(trial.f)])
    if not len(sizes):
        return 0
    if cell.own_problem:
        return NEGLIGIBLE * float(np.median(sizes))
    return ROUNDING * min(1, float(sizes.max()))


def _has_its_cycles(cell: Cell, trial: StoredTrial, design_size: int) -> bool:
    last = cell.cycles
    if cell.stop_at is not None:
        is_solved = cell.test.relative_error(trial.f) < cell.stop_at
        last = trial.cycle[is_solved].min(initial=last)
    last_whole = int(min(last, cell.whole_cycles))
    whole = np.repeat(np.arange(last_whole + 1), [design_size] + [cell.q] * last_whole)
    return (
        np.array_equal(trial.cycle[trial.cycle <= last_whole], whole)
        and bool((np.diff(trial.cycle) >= 0).all())
        and bool(trial.cycle[-1] == last)
    )


def _counts_fit(cell: Cell, trial: StoredTrial, design_size: int) -> bool:
    """Whether the numbers of the evaluations rise, and lie in the cycles of their rows."""
    is_stated = ~np.isnan(trial.evaluation)
    picks = trial.evaluation[is_stated] - design_size
    cycles = np.ceil(picks / cell.q).clip(0)
    return bool((np.diff(picks) > 0).all() and np.array_equal(cycles, trial.cycle[is_stated]))


def _members_take_turns(cell: Cell, lineup: Lineup, trial: StoredTrial, design_size: int) -> bool:
    """The turns follow from the values, as far as the file has all of those."""
    team = [member.name for member in members_in(lineup)] or [cell.algorithm]  # a peer picks alone
    values = trial.f[trial.cycle <= cell.whole_cycles]
    if isinstance(lineup, ByMerit):
        places = places_by_merit(
            lineup, np.where(np.isnan(values), np.inf, values), design_size, cell.q
        )
    else:
        places = np.arange(len(values) - design_size) % len(team)
    in_turn = [DESIGN] * design_size + [team[place] for place in places]
    later = set(trial.member[len(values) :])
    return trial.member[: len(values)].tolist() == in_turn and later <= set(team)


def _report_faults(cell: Cell, trial: StoredTrial) -> Iterator[str]:
    design_size = trial.evaluation[0]  # the first report is on the whole design
    if not _counts_fit(cell, trial, design_size):
        yield "its cycles are not those of its settings"
    if trial.evaluation[-1] != design_size + cell.q * cell.cycles and not trial.note[-1]:
        yield "it does not end at its budget, and gives no reason"
    if (trial.has_point != np.isfinite(trial.f)).any():
        yield "a value has no point, or a point no value"
    if not cell.noisy and (trial.f[1:] > trial.f[:-1]).any():
        yield "its best value rises"
