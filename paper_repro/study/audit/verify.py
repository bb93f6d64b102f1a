"""Check all stored trials against today's code. There are two checks, and each is a stage.

``verify_files`` looks at labels, values and designs, and runs a few whole trials again, which takes
in the driver. ``verify_picks`` asks the method for some of the stored picks, and takes longer.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from paper_repro.study.audit import files
from paper_repro.study.audit.identity import runs_as_stored
from paper_repro.study.audit.replay import has_changed, replay
from paper_repro.study.audit.rounding import why_it_may_differ
from paper_repro.study.trials import pool, store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.problems import OUTSIDE_SUITE

# Trial 0 is replayed in its last cycle. On these problems of these experiments, also in two more.
REPLAYED = ("branin", "hartman3", "shekel10", "hartman6", "f15", "f21")
REPLAYED_EXPERIMENTS = ("trials", "pruning", "beyond")


def verify(cells: Sequence[Cell], root: Path = Path(), workers: int = 0) -> str:
    """Raise an error that names what to recompute, or return a summary of what was checked."""
    return " ".join(check(cells, root, workers) for check in CHECKS.values())


# The files.


@dataclass
class _Checked:
    """What was found in one file."""

    faults: list[str]
    points: int = 0  # at which f was evaluated again
    unique_picks: list[files.UniquePick] = field(default_factory=list)
    repeats: bool = True  # false if a trial was run again, and came out otherwise


def verify_files(cells: Sequence[Cell], root: Path, workers: int) -> str:
    """Check every file. Of each team that has only thin files, run one trial again to its end."""
    one_of_team = {cell.algorithm: cell for cell in cells if _has_only_thin_files(cell)}
    jobs = [(cell, root.absolute(), cell is one_of_team.get(cell.algorithm)) for cell in cells]
    by_path = {job[0].path: file for job, file in pool.results(_check, jobs, workers)}
    checked = [by_path[cell.path] for cell in cells]

    faults = [fault for file in checked for fault in file.faults]
    faults += files.copied_picks([pick for file in checked for pick in file.unique_picks])
    faults += _changed_teams([cell for cell in cells if not by_path[cell.path].repeats], root)
    if faults:
        raise store.UnusableTrials("\n".join(faults))

    points = sum(file.points for file in checked)
    return (
        f"Verified {len(cells):,} files: {points:,} points re-evaluated, "
        f"{len(one_of_team)} trials run again."
    )


def _check(cell: Cell, root: Path, run_again: bool) -> _Checked:
    rows, records = store.read(cell, root)
    if not records:
        return _Checked([f"{cell.path} is missing"])
    row_faults = files.report_faults if cell.has_reports else files.label_faults
    found = [*files.record_faults(cell, records), *row_faults(cell, rows)]
    faults = [f"{cell.path}, {fault}" for fault in found]
    if cell.has_reports or cell.test.suite == OUTSIDE_SUITE:  # their values need other packages
        return _Checked(faults)

    faults = files.check_values(cell, rows) + faults
    checked = _Checked(faults, int(rows.x.count()), files.unique_picks(cell, rows))
    if run_again and not faults:
        checked.repeats = runs_as_stored(cell, rows[rows.trial == min(records)], to_the_end=True)
    return checked


def _has_only_thin_files(cell: Cell) -> bool:
    """Whether its team stands in no file with every point, where a cycle could be replayed."""
    return cell.is_thin and cell.own_algorithm is not None


def _changed_teams(differing: list[Cell], root: Path) -> list[str]:
    """Judge the cells whose trial came out otherwise. It proves nothing where rounding differs."""
    excuses = {cell.path.parent: why_it_may_differ(cell, root) for cell in differing}
    for excuse in sorted(set(excuses.values()) - {""}):
        print(f"Some thin trials took another path, as they may where {excuse}.")
    return [
        f"{folder}: today's code proposes other points. If that is meant, move that folder away "
        "and recompute it"
        for folder, excuse in excuses.items()
        if not excuse
    ]


# The picks.


def verify_picks(cells: Sequence[Cell], root: Path, workers: int) -> str:
    """Replay cycles where a file has every point. Where none has, run the first cycles again."""
    whole = [(cell, root.absolute()) for cell in cells if not cell.is_thin]
    tallies: dict[tuple[Path, str], Counter[str]] = defaultdict(Counter)
    for (cell, _), picks in pool.results(_replay_trial_0, whole, workers):
        folder = Path(cell.folder, cell.experiment, "" if cell.variant else cell.algorithm)
        for member, state in picks:
            tallies[folder, member][state] += 1
    faults = _changed_members(tallies)

    thin = [(cell, root.absolute()) for cell in cells if _has_only_thin_files(cell)]
    started = pool.results(_starts_as_stored, thin, workers)
    faults += _changed_teams([cell for (cell, _), repeats in started if not repeats], root)
    if faults:
        raise store.UnusableTrials("\n".join(faults))
    replayed = sum(states.total() for states in tallies.values())
    return f"{replayed:,} picks replayed, {len(thin):,} trials started again."


def _changed_members(tallies: dict[tuple[Path, str], Counter[str]]) -> list[str]:
    """Judge each member by its replayed picks in one folder, and print their tally."""
    faults = []
    for (folder, member), states in sorted(tallies.items()):
        summary = f"{folder}, picks of {member}: {dict(sorted(states.items()))}"
        print(summary)
        if has_changed(states):
            faults.append(
                f"{summary}. Today's code proposes other points. If that is meant, raise the "
                f"algorithm's number in REVISIONS, move {folder} away and recompute it"
            )
    return faults


def _starts_as_stored(cell: Cell, root: Path) -> bool:
    rows, records = store.read(cell, root)
    if not records:
        raise store.UnusableTrials(f"{cell.path} is missing")
    return runs_as_stored(cell, rows[rows.trial == min(records)], to_the_end=False)


def _replay_trial_0(cell: Cell, root: Path) -> list[tuple[str, str]]:
    rows, records = store.read(cell, root)
    if 0 not in records:  # a file that only adds later trials
        return []
    rows = rows[rows.trial == 0]
    last = rows.cycle.max()
    if not (rows.x.notna().all() and last > 0):
        return []
    cycles = {last}
    if cell.problem in REPLAYED and cell.experiment in REPLAYED_EXPERIMENTS:
        cycles |= {1, (last + 1) // 2}
    return [pick for cycle in sorted(cycles) for pick in replay(cell, rows, cycle)]


CHECKS = {"files": verify_files, "picks": verify_picks}
