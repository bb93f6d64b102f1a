"""Hold every stored trial file against today's code, as far as a few minutes allow.

- In every file, every stored value must be f at its point. A trial that is drawn at random runs
  again for one cycle.
- For every algorithm under every reading, drawn trials run again for longer, until each member has
  repeated some stored picks. If a trial has all its points, the last cycle is asked for too.
"""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from paper_repro.study.audit import files, rerun
from paper_repro.study.audit.files import StoredTrial
from paper_repro.study.audit.rounding import why_it_may_differ
from paper_repro.study.trials import store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.outside.problems import is_built_in
from paper_repro.study.trials.pool import Pool
from paper_repro.study.trials.settings import digest
from paper_repro.study.trials.trial import obstacle, require_problem, require_runnable
from paper_repro.teams.turns import members_in

SECONDS = 0.5  # about so long runs each of the longer reruns
PICKS = 3  # that each member is to repeat in those
MOST_DRAWS = 8  # of trials, to get there
REMEDY = (
    "If the code was changed on purpose, raise the algorithm's number in REVISIONS, and move its "
    "files away to have them recomputed."
)


@dataclass
class _Checked:
    """What one job found, on trials of one algorithm."""

    cell: Cell
    faults: list[str] = field(default_factory=list)
    values: int = 0  # that f gave again
    exact: list[rerun.Agreement] = field(default_factory=list)
    up_to_rounding: list[rerun.Agreement] = field(default_factory=list)
    obstacle: str = ""  # if its algorithm or its problem is not installed

    @property
    def repeated(self) -> Counter[str]:
        return sum((each.repeated for each in self.exact + self.up_to_rounding), Counter[str]())


def verify(paths: Sequence[Path], seed: int, pool: Pool) -> list[str]:
    """Raise an error that names the files at fault, or return sentences on what was checked."""
    rng = np.random.default_rng(seed)

    # The same algorithm under the same reading runs the same code, whatever the problem.
    alike = defaultdict(list)
    for path in (paths[place] for place in rng.permutation(len(paths))):
        cell, _ = store.read_header(path)
        if not obstacle(require_runnable, cell):
            alike[cell.algorithm, digest(cell.reading), cell.prune, cell.noisy].append(path)

    # One pool takes both kinds of job. A lot, from 0 to 1, draws the trial that runs again.
    jobs: list[tuple[Any, ...]] = [(_check_file, path, rng.random()) for path in paths]
    jobs += [(_check_algorithm, own[:MOST_DRAWS], rng.random()) for own in alike.values()]
    each_file: list[_Checked] = []
    longer: list[_Checked] = []
    for (check, *_), checked in pool.results(operator.call, jobs):
        (each_file if check is _check_file else longer).append(checked)
    _require_no_fault(each_file + longer)
    return _summary(each_file, longer)


def _check_file(path: Path, lot: float) -> _Checked:
    rows, (cell, records) = store.read(path)
    trials = files.trials_in(rows)
    drawn = trials[int(lot * len(trials))]
    checked = _Checked(cell, obstacle=obstacle(require_runnable, cell))
    checked.faults += [
        f"{path}: {fault}" for fault in files.label_faults(path, cell, rows, records)
    ]

    # Another package's problem may train a model for each value, so only one trial is evaluated.
    evaluated = trials if is_built_in(cell.problem) else [drawn]
    numbers = [] if obstacle(require_problem, cell) else [trial.number for trial in evaluated]
    lineup = cell.lineup
    for trial in trials:
        faults = list(files.row_faults(cell, lineup, trial))
        if trial.number in numbers:
            faults += files.value_faults(cell, trial)
            checked.values += int((trial.has_point | (trial.cycle == 0)).sum())
        checked.faults += [f"{path}, trial {trial.number}: {fault}" for fault in faults]

    if not (checked.faults or checked.obstacle):
        _run_again(checked, path, drawn, cycles=1)
    return checked


def _check_algorithm(paths: list[Path], lot: float) -> _Checked:
    checked = _Checked(store.read_header(paths[0]).cell)
    for path in paths:
        rows, (_, records) = store.read(path)
        trials = files.trials_in(rows)
        drawn = trials[int(lot * len(trials))]

        # A run's time grows about as the square of its cycles.
        seconds = np.median([record["cpu_seconds"] for record in records.values()])
        share_of_cycles = math.sqrt(SECONDS / max(seconds, SECONDS))
        _run_again(checked, path, drawn, cycles=math.ceil(share_of_cycles * drawn.cycle[-1]))
        if not _idle_members(checked):
            break

    for path in paths:
        rows, (cell, _) = store.read(path)
        first = files.trials_in(rows)[0]
        if cell.keep == "all" and first.has_point.all():
            _run_again(checked, path, first, cycles=None)
            break
    return checked


def _run_again(checked: _Checked, path: Path, trial: StoredTrial, cycles: int | None) -> None:
    """Its first ``cycles``; with None, its last one."""
    if trial.cycle[-1] == 0:  # the design solved it
        return
    cell, records = store.read_header(path)
    exact = not why_it_may_differ(cell, records[trial.number])
    if cycles is None:
        agreement = rerun.last_cycle(cell, trial, exact)
    else:
        agreement = rerun.from_start(cell, trial, cycles, exact)
    (checked.exact if exact else checked.up_to_rounding).append(agreement)
    if exact and agreement.parted_by:
        checked.faults.append(
            f"{path}, trial {trial.number}: in cycle {agreement.parted_in}, "
            f"{agreement.parted_by} picks another point today"
        )


def _idle_members(checked: _Checked) -> list[str]:
    """Those that have repeated too few picks. A report does not say who picked."""
    cell = checked.cell
    has_members = not (cell.peer or cell.has_reports)
    names = [each.name for each in members_in(cell.lineup)] if has_members else [cell.algorithm]
    return [name for name in names if checked.repeated[name] < PICKS]


def _require_no_fault(checks: list[_Checked]) -> None:
    faults = sorted({fault for checked in checks for fault in checked.faults})
    by_algorithm: dict[str, list[rerun.Agreement]] = defaultdict(list)
    for checked in checks:
        by_algorithm[checked.cell.algorithm] += checked.up_to_rounding
    for algorithm, agreements in by_algorithm.items():
        for member in rerun.changed_members(agreements):
            faults.append(f"in the trials of {algorithm}, {member} picks other points today")
    if faults:
        raise store.UnusableTrials("\n".join([*faults, REMEDY]))


def _summary(each_file: list[_Checked], longer: list[_Checked]) -> list[str]:
    checks = each_file + longer
    exact = sum(len(checked.exact) for checked in checks)
    others = [agreement for checked in checks for agreement in checked.up_to_rounding]
    lines = [
        f"Checked the rows of {len(each_file):,} files, in which f gave "
        f"{sum(checked.values for checked in each_file):,} stored values again.",
        f"Ran {exact + len(others):,} trials again, in whole or in part, of {len(longer)} "
        f"algorithms and readings. They repeated "
        f"{sum(checked.repeated.total() for checked in checks):,} stored picks.",
    ]
    if exact:
        lines.append(f"{exact:,} had to be identical, and are.")
    if others:
        parted = sum(bool(each.parted_by) for each in others)
        lines.append(f"{len(others):,} may round otherwise here, and {parted} took another path.")
    for checked in longer:
        if idle := _idle_members(checked):
            lines.append(
                f"Of {checked.cell.algorithm}, too few picks were seen: {', '.join(idle)}."
            )
    obstacles = Counter(checked.obstacle for checked in each_file if checked.obstacle)
    lines += [f"Not run again: {count} files, since {why}." for why, count in obstacles.items()]
    return lines
