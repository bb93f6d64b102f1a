"""What a call of ``compare`` asks for: its arguments, checked, and the cells that they make."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path
from statistics import fmean
from typing import Any

from paper_repro.driver import sizes
from paper_repro.driver.search.optimizer import DEFAULT_METHOD
from paper_repro.method.checks import require_flag
from paper_repro.study.comparison.result import Comparison
from paper_repro.study.trials.algorithms import OwnAlgorithm
from paper_repro.study.trials.cell import WHOLE_CYCLES, Cell, in_separate_files
from paper_repro.study.trials.grid import Grid
from paper_repro.study.trials.loop import run_ask_and_tell
from paper_repro.study.trials.peers import PEERS, Peer
from paper_repro.study.trials.problems import Problem, Problems, name_of, problem
from paper_repro.study.trials.store import SET_ASIDE
from paper_repro.teams.named import FOR_BOUNDS_ONLY, REVISIONS
from paper_repro.teams.turns import ByMerit, is_list_of_smisas

# docs/compare.md gives the reasons.
MOST_TRIALS_IN_ALL = 1_000_000
MOST_ROWS = 50_000_000
LONGEST_TRIAL = 1_000_000  # evaluations


class Request:
    """The arguments are those of ``compare``. A bad one is refused here, before any trial runs."""

    def __init__(
        self,
        entries: Any,
        against: Any,
        problems: Any,
        q: Any,
        trials: int,
        cycles: int,
        thin: bool,
    ) -> None:
        self.entries = _own_algorithms(entries)
        self.against = _listed("against", against, may_be_empty=bool(self.entries))
        self.problems = _problems(_listed("problems", problems))
        self.batch_sizes = _listed("q", q)
        require_flag("thin", thin)

        # A rival is one of the study's algorithms, or an entry of another comparison.
        self.others = [each for each in self.against if isinstance(each, Comparison)]
        self.rivals = [name for each in self.against for name in _names_in(each)]
        for name, times in Counter([*self.entries, *self.rivals]).items():
            if times > 1:
                raise ValueError(f"two algorithms go by the name {name!r}; give yours another")

        for other in self.others:
            for name in other.problems.keys() & self.problems.keys():
                self.problems[name] = _stopping_like(other.problems[name], self.problems[name])
        self.own_problems = {
            name: test for name, test in self.problems.items() if not name_of(test)
        }

        # The default runs as its team, once even if both are asked for.
        named = [str(each) for each in self.against if not isinstance(each, Comparison)]
        teams = (FOR_BOUNDS_ONLY if name == DEFAULT_METHOD else name for name in named)
        grid = Grid(
            [*self.entries, *dict.fromkeys(teams)],
            list(self.problems),
            self.batch_sizes,
            trials,
            cycles,
            keep="thin" if thin else "all",
            own_algorithms=self.entries,
            own_problems=self.own_problems,
        )
        self.trials = int(trials)
        self.cycles = int(cycles)
        self._require_within_limits(grid)
        self._cells = in_separate_files(grid.cells())

    def cells_in(self, folder: Path) -> list[Cell]:
        """One for each batch size, problem and algorithm that is not another comparison's."""
        return [replace(cell, folder=folder / cell.folder) for cell in self._cells]

    def _require_within_limits(self, grid: Grid) -> None:
        algorithms = len(self.entries) + len(self.rivals)
        trials = algorithms * len(self.problems) * len(self.batch_sizes) * self.trials
        _require_at_most(MOST_TRIALS_IN_ALL, trials, "trials in all", "Run fewer at a time")

        kept_cycles = min(self.cycles, WHOLE_CYCLES[grid.keep])
        mean_design = fmean(2 * (len(test.bounds) + 1) for test in self.problems.values())
        rows = round(trials * (mean_design + kept_cycles * fmean(self.batch_sizes)))
        _require_at_most(MOST_ROWS, rows, "rows", "Pass thin=True, or run fewer trials or cycles")

        picks = max(self.batch_sizes) * self.cycles
        _require_at_most(LONGEST_TRIAL, picks, "evaluations in a trial", "Lower q or cycles")

        # A team fits its surrogate to every point, unless the trial is solved first.
        peers = {name for name, each in (PEERS | self.entries).items() if isinstance(each, Peer)}
        has_team = any(name not in peers for name in grid.algorithms)
        variables = [len(p.bounds) for p in self.problems.values() if not p.stops_when_solved]
        if has_team and variables:
            points = 2 * (max(variables) + 1) + picks
            _require_at_most(sizes.FITTED_POINTS, points, "points in a fit", "Lower q or cycles")


def _stopping_like(theirs: Problem, ours: Problem) -> Problem:
    """A rival's trials that stopped once solved cannot run on, so all trials stop there."""
    if name_of(ours) or not (theirs.stops_when_solved and theirs.tolerance):
        return ours
    if ours.optimum is None or theirs.optimum not in (None, ours.optimum):
        raise ValueError(
            f"a rival's trials on {ours.label} stopped near its optimum, which was "
            f"{theirs.optimum} there and is {ours.optimum} here. They cannot be run on"
        )
    own_tolerance = ours.tolerance if ours.stops_when_solved else 0
    return replace(ours, suite=theirs.suite, tolerance=max(theirs.tolerance, own_tolerance or 0))


def _require_at_most(limit: int, asked: int, what: str, remedy: str) -> None:
    if asked > limit:
        raise ValueError(f"that would be {asked:,} {what}, and the limit is {limit:,}. {remedy}")


def _listed(argument: str, given: Any, may_be_empty: bool = False) -> list[Any]:
    """A list without repeats. One item may stand for a list of it."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items and not may_be_empty:
        raise ValueError(f"{argument} must not be empty")
    plain = Counter(item for item in items if isinstance(item, str | Integral))
    for item, times in plain.items():
        if times > 1:
            raise ValueError(f"{argument} has {item!r} twice")
    return items


def _names_in(rival: str | Comparison) -> list[str]:
    if not isinstance(rival, Comparison):
        return [rival]
    if not rival.entries:
        raise ValueError("a comparison in against has no entries; name its rivals instead")
    return rival.entries


def _own_algorithms(entries: Any) -> dict[str, OwnAlgorithm]:
    if not isinstance(entries, Mapping):
        raise ValueError(f"entries must be a dict, such as {{'mine': team}}, not {entries!r:.80}")
    taken = {name.casefold() for name in (*REVISIONS, *PEERS, SET_ASIDE)}
    found: dict[str, OwnAlgorithm] = {}
    for name, entry in entries.items():
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"an entry's name must be a text, not {name!r}")
        if name.casefold() in taken:  # tables print the study's names in capitals
            raise ValueError(f"the name {name!r} is taken; give that entry another")
        members = tuple(entry) if isinstance(entry, list | tuple) else (entry,)
        if isinstance(entry, ByMerit):
            found[name] = entry
        elif is_list_of_smisas(members):
            found[name] = members
        elif callable(entry):
            found[name] = Peer(partial(run_ask_and_tell, entry))
        else:
            raise ValueError(
                f"entry {name!r} must be a list of SMISAs, or a function (bounds, q, seed) that "
                f"makes an optimiser with ask and tell, not {entry!r:.80}"
            )
    return found


def _problems(given: list[Any]) -> Problems:
    found = Problems()
    labels = set()
    for item in given:
        test = item if isinstance(item, Problem) else problem(str(item))
        name = name_of(test) or test.label
        if name in found or test.label in labels:
            raise ValueError(f"two problems go by the name {name!r}")
        found[name] = test
        labels.add(test.label)
    return found
