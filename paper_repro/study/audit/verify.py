"""Check all stored trials against today's code: labels, values, designs, and replayed cycles."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from paper_repro.study.audit import files
from paper_repro.study.audit.replay import has_changed, replay
from paper_repro.study.trials import store
from paper_repro.study.trials.cell import Cell, Keeps
from paper_repro.study.trials.problems import OUTSIDE_SUITE

# Trial 0 is replayed in its last cycle. On these problems of these experiments, also in two more.
REPLAYED = ("branin", "hartman3", "shekel10", "hartman6", "f15", "f21")
REPLAYED_EXPERIMENTS = ("trials", "pruning", "beyond")


@dataclass
class _Checked:
    """What was found in one file."""

    faults: list[str]
    points: int = 0  # at which f was evaluated again
    picks: list[tuple[str, str]] = field(default_factory=list)  # as `replay` gives them
    unique_picks: pd.DataFrame | None = None


def verify(cells: Sequence[Cell], root: Path = Path(), workers: int = 0) -> str:
    """Raise an error that names what to recompute, or return a summary of what was checked."""
    checked = Parallel(workers or -1)(delayed(_check)(cell, root.absolute()) for cell in cells)
    faults = [fault for file in checked for fault in file.faults]
    faults += files.copied_picks([f.unique_picks for f in checked if f.unique_picks is not None])
    faults += _changed_members(cells, checked)
    if faults:
        raise store.UnusableTrials("\n".join(faults))
    points = sum(file.points for file in checked)
    picks = sum(len(file.picks) for file in checked)
    return (
        f"Verified {len(cells):,} files: {points:,} points re-evaluated, {picks:,} picks replayed."
    )


def _check(cell: Cell, root: Path) -> _Checked:
    rows, records = store.read(cell, root)
    if not records:
        return _Checked([f"{cell.path} is missing"])
    is_of_reports = cell.keeps is Keeps.REPORTS
    row_faults = files.report_faults if is_of_reports else files.label_faults
    found = [*files.record_faults(cell, records), *row_faults(cell, rows)]
    faults = [f"{cell.path}, {fault}" for fault in found]
    if is_of_reports or cell.test.suite == OUTSIDE_SUITE:  # their values need other packages
        return _Checked(faults)

    faults = files.check_values(cell, rows) + faults
    picks = [] if faults else _replay_trial_0(cell, rows[rows.trial == 0])
    return _Checked(faults, int(rows.x.notna().sum()), picks, files.unique_picks(cell, rows))


def _replay_trial_0(cell: Cell, rows: pd.DataFrame) -> list[tuple[str, str]]:
    has_every_point = cell.keeps is Keeps.VALUES and rows.x.notna().all()
    last = rows.cycle.max()
    if not (has_every_point and last > 0):
        return []
    cycles = {last}
    if cell.problem in REPLAYED and cell.experiment in REPLAYED_EXPERIMENTS:
        cycles |= {1, (last + 1) // 2}
    return [pick for cycle in sorted(cycles) for pick in replay(cell, rows, cycle)]


def _changed_members(cells: Sequence[Cell], checked: list[_Checked]) -> list[str]:
    """Judge each member by its replayed picks in one folder, and print their tally."""
    tallies: dict[tuple[Path, str], Counter[str]] = defaultdict(Counter)
    for cell, file in zip(cells, checked, strict=True):
        folder = Path(cell.folder, cell.experiment, "" if cell.variant else cell.algorithm)
        for member, state in file.picks:
            tallies[folder, member][state] += 1

    faults = []
    for (folder, member), states in tallies.items():
        summary = f"{folder}, picks of {member}: {dict(sorted(states.items()))}"
        print(summary)
        if has_changed(states):
            faults.append(
                f"{summary}. Today's code proposes other points. If that is meant, raise the "
                f"algorithm's number in REVISIONS, move {folder} away and recompute it"
            )
    return faults
