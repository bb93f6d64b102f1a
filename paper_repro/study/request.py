"""What a call of ``compare`` asks for: its arguments, checked, and the cells that they make."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from paper_repro.method.checks import require_flag, require_one_of, require_whole
from paper_repro.study.trials.algorithms import OwnAlgorithm, algorithm_names
from paper_repro.study.trials.cell import Cell, planned
from paper_repro.study.trials.loop import run_ask_and_tell
from paper_repro.study.trials.peers import Peer
from paper_repro.study.trials.problems import Problem, Problems, name_of, problem
from paper_repro.study.trials.settings import ARTICLE, MOST_TRIALS, merged
from paper_repro.study.trials.supply import SET_ASIDE
from paper_repro.teams.turns import ByMerit, is_list_of_smisas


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
        self.rivals = _listed("against", against, may_be_empty=bool(self.entries))
        self.problems = _problems(_listed("problems", problems))
        require_whole("trials", trials, 1, MOST_TRIALS)
        require_whole("cycles", cycles, 1)
        require_flag("thin", thin)
        for rival in self.rivals:
            require_one_of("algorithm", rival, algorithm_names())
        self._batch_sizes = _listed("q", q)
        self._params = merged(ARTICLE, {"trials": {"count": int(trials), "cycles": int(cycles)}})
        self._thin = thin

    def cells(self, folder: str = "") -> list[Cell]:
        """One for each batch size, problem and algorithm, with its file in ``folder``."""
        cells = []
        algorithms = [*self.entries, *self.rivals]
        own_problems = {name: test for name, test in self.problems.items() if not name_of(test)}
        for q, name, algorithm in product(self._batch_sizes, self.problems, algorithms):
            cell = planned(
                self._params,
                name,
                algorithm,
                q,
                thin=self._thin,
                own_problem=own_problems.get(name),
                own_algorithm=self.entries.get(algorithm),
            )
            cells.append(replace(cell, folder=folder))
        return cells


def _listed(argument: str, given: Any, may_be_empty: bool = False) -> list[Any]:
    """A list without repeats. One item may stand for a list of it."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items and not may_be_empty:
        raise ValueError(f"{argument} must not be empty")
    for item in items:
        if items.count(item) > 1:
            raise ValueError(f"{argument} has {getattr(item, 'label', item)!r} twice")
    return items


def _own_algorithms(entries: Any) -> dict[str, OwnAlgorithm]:
    if not isinstance(entries, Mapping):
        raise ValueError(f"entries must be a dict, such as {{'mine': team}}, not {entries!r:.80}")
    found: dict[str, OwnAlgorithm] = {}
    for name, entry in entries.items():
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"an entry's name must be a text, not {name!r}")
        # A name is also that of a folder, and some file systems ignore case.
        if name.casefold() in [
            taken.casefold() for taken in (*algorithm_names(), *found, SET_ASIDE)
        ]:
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
    for item in given:
        test = item if isinstance(item, Problem) else problem(str(item))
        name = name_of(test) or test.label
        if name.casefold() in [taken.casefold() for taken in found]:
            raise ValueError(f"two problems go by the name {name!r}")
        found[name] = test
    return found
