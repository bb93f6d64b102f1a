"""Faults that show in a trial file without running its algorithm."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from paper_repro.driver.record.history import DESIGN, new_bests
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.store import Records, missing_trials
from paper_repro.study.trials.thinning import kept_points, kept_rows
from paper_repro.study.trials.trial import design_for, value_at
from paper_repro.teams.turns import head_starts_in, places_by_merit

# No search gets from the second of these errors to the first with one point, unless its surrogate
# can match the function: as it can BBOB's sphere and linear slope.
AT_OPTIMUM = 1e-8
FAR_FROM_IT = 1e-3
FITTED_EXACTLY = ("f1", "f5")
NEAR_FACE = 0.01  # of the box's width
EQUAL_STEPS = 1e-12  # of the box's width too


def record_faults(cell: Cell, records: Records) -> Iterator[str]:
    """Missing trials, and wrong seeds."""
    if missing := missing_trials(cell, records):
        yield f"it lacks trials {missing}"
    if wrong := [n for n, record in records.items() if record.get("seed") != cell.seed(n)]:
        yield f"trials {wrong} do not record the seeds of their settings"


def check_values(cell: Cell, rows: pd.DataFrame) -> list[str]:
    """Faults in a file's values, designs and lengths."""
    known = rows[rows.x.notna()]
    is_right = _agree([value_at(cell, x) for x in known.x], known.f)
    faults = [
        f"trial {number}: a stored value is not f at its stored point"
        for number in known.trial[~is_right].unique()
    ]
    for number, trial in rows.groupby("trial"):
        f = trial.f.to_numpy()
        on_design = [value_at(cell, x) for x in design_for(cell, number)]
        needs_point = kept_points(cell.keeps, trial, is_first=False)
        if trial.x[needs_point].isna().any() or not np.isfinite(f).all():
            faults.append(f"trial {number}: a best value has no point, or a value is missing")
        elif not _has_its_cycles(cell, trial, len(on_design)):
            faults.append(f"trial {number}: its cycles are not those of its settings")
        elif not _agree(on_design, f[: len(on_design)]).all():
            faults.append(f"trial {number}: its design is not that of its seed")
    return [f"{cell.path}, {fault}" for fault in faults]


def _agree(today: list[float], stored: pd.Series | np.ndarray) -> np.ndarray:
    return np.isclose(today, stored, rtol=1e-9, atol=1e-9)


def _has_its_cycles(cell: Cell, trial: pd.DataFrame, design_size: int) -> bool:
    cycles = trial.cycle.to_numpy()
    last = cell.settings["cycles"]
    if cell.settings["stop_at"] is not None:
        is_solved = cell.test.relative_error(trial.f.to_numpy()) < cell.settings["stop_at"]
        last = cycles[is_solved].min(initial=last)
    if cell.keeps.is_thin:
        return bool((np.diff(cycles[:-1]) >= 0).all() and cycles[-1] == last)
    return np.array_equal(cycles, np.repeat(np.arange(last + 1), [design_size] + [cell.q] * last))


def label_faults(cell: Cell, rows: pd.DataFrame) -> Iterator[str]:
    """Faults in who is said to have done what, and in which rows and points are kept."""
    for name in ("problem", "algorithm", "q"):
        if (rows[name] != getattr(cell, name)).any():
            yield f"its column {name} is not {getattr(cell, name)} throughout"

    for number, trial in rows.groupby("trial"):
        has_point = trial.x.notna().to_numpy()

        if not _members_take_turns(cell, trial):
            yield f"trial {number}: its members are not those of {cell.algorithm}, in their turns"
        if not kept_rows(cell.keeps, trial).all():
            yield f"trial {number}: a row is neither a new best nor its last"

        # Pilot files of release ee6f4d1 keep no more points of trial 0 than of the others.
        is_early_pilot = cell.experiment == "pilot" and not has_point.all()
        is_first = number == 0 and not is_early_pilot
        if not np.array_equal(has_point, kept_points(cell.keeps, trial, is_first)):
            yield f"trial {number}: the points that it keeps are not those of its new best values"

        if _leaps_to_optimum(cell, trial):
            yield f"trial {number}: one point leaps to the known optimum"


def _leaps_to_optimum(cell: Cell, trial: pd.DataFrame) -> bool:
    function = cell.problem.partition("-")[0]
    if cell.test.optimum is None or function in FITTED_EXACTLY:
        return False
    errors = trial.f[new_bests(trial.f.to_numpy())] - cell.test.optimum
    is_leap = (errors.shift() > FAR_FROM_IT) & (errors < AT_OPTIMUM)
    return bool(is_leap.any())


def _is_corner_of_box(cell: Cell, X: np.ndarray) -> np.ndarray:
    low, high = np.transpose(cell.test.bounds)
    to_nearer_face = np.minimum(X - low, high - X)
    return (to_nearer_face <= NEAR_FACE * (high - low)).all(axis=-1)


def _members_take_turns(cell: Cell, trial: pd.DataFrame) -> bool:
    team = [cell.algorithm] if cell.peer else [member.name for member in cell.members]
    in_design = trial.cycle == 0
    pickers = trial.member[~in_design].tolist()
    if (trial.member[in_design] != DESIGN).any():
        return False
    if cell.keeps.is_thin:  # the rows that would show whose turn it was are not kept
        return set(pickers) <= set(team)
    head_starts = head_starts_in(cell.lineup)
    if head_starts is None:
        return pickers == np.resize(team, len(pickers)).tolist()
    values = trial.f.fillna(np.inf).to_numpy()
    places = places_by_merit(head_starts, values, int(in_design.sum()), cell.q)
    return pickers == [team[place] for place in places]


def report_faults(cell: Cell, rows: pd.DataFrame) -> Iterator[str]:
    """Faults in a file of reports. They show without the problem's package."""
    for number, trial in rows.groupby("trial"):
        picks = trial.evaluation.to_numpy() - trial.evaluation.iloc[0]
        f = trial.f.to_numpy()
        if (np.diff(picks) <= 0).any() or not np.array_equal(trial.cycle, np.ceil(picks / cell.q)):
            yield f"trial {number}: its cycles are not those of its evaluations"
        if picks[-1] != cell.q * cell.settings["cycles"] and not trial.note.iloc[-1]:
            yield f"trial {number}: it does not end at its budget, and gives no reason"
        if (trial.x.notna() != np.isfinite(f)).any():
            yield f"trial {number}: a value has no point, or a point no value"
        if cell.variant != "noise" and (f[1:] > f[:-1]).any():
            yield f"trial {number}: its best value rises"


def unique_picks(cell: Cell, rows: pd.DataFrame) -> pd.DataFrame:
    """The kept picks that no other seed could hit: all but corners.

    Those are the corners of the box, and of a trust region around the best point of the design.
    Designs of different seeds lie on one grid, so they may share that point.
    """
    picks = rows[(rows.cycle > 0) & rows.x.notna()]
    low, high = np.transpose(cell.test.bounds)
    X = np.array(list(picks.x)).reshape(-1, len(low))

    designs = rows[(rows.cycle == 0) & rows.x.notna()].sort_values("f")
    best_of_design = dict(designs.drop_duplicates("trial")[["trial", "x"]].to_numpy())
    centres = np.array([best_of_design.get(trial, low) for trial in picks.trial]).reshape(X.shape)
    steps = np.abs(X - centres) / (high - low)
    # A corner is equally far in every variable, which says nothing where there is only one.
    is_corner_of_region = (np.ptp(steps, axis=1) < EQUAL_STEPS) & (len(low) > 1)
    is_corner = _is_corner_of_box(cell, X) | is_corner_of_region
    columns = {
        "x": [x.tobytes() for x in X],
        "trial": picks.trial,
        "seed": cell.seed(0) + picks.trial,
        "path": str(cell.path),
    }
    return pd.DataFrame(columns)[~is_corner]


def copied_picks(found: Sequence[pd.DataFrame]) -> list[str]:
    """From the ``unique_picks`` of some files: the trials of different seeds that share one."""
    if not found:
        return []
    picks = pd.concat(found)
    repeated = picks[picks.duplicated("x", keep=False)]
    copied = repeated[repeated.groupby("x").seed.transform("nunique") > 1]
    return [
        f"{path}, trials {sorted(set(own.trial))}: a pick also stands in a trial of another seed"
        for path, own in copied.groupby("path")
    ]
