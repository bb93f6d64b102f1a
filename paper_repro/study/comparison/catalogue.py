"""The list of the project's stored trials that ``compare`` can read."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count
from os import PathLike
from pathlib import Path

import pandas as pd

from paper_repro.study.comparison.rivals import projects_trials
from paper_repro.study.trials import store
from paper_repro.study.trials.algorithms import variant_of
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.grid import Grid
from paper_repro.study.trials.peers import PEERS
from paper_repro.study.trials.problems import function_of
from paper_repro.teams.named import Parts
from paper_repro.teams.turns import members_in

COLUMNS = ["algorithm", "problem", "q", "trials", "cycles"]
MOST_SHOWN = 3  # rows of the list, in a sentence


def stored_trials(data: str | PathLike[str] | None = None) -> pd.DataFrame:
    """What `compare` reads and need not compute: a row for each algorithm, problem and q.

    Give `compare` the values of a row, or fewer `trials` or `cycles`. The list has the trials on
    the article's designs and under our reading of it, which are the only ones that `compare` runs.

    Parameters
    ----------
    data
        As in `compare`.

    Examples
    --------
    >>> from paper_repro.study import stored_trials
    >>> stored_trials().query("algorithm == 'sextet' and problem == 'f10-d5-i205'").values.tolist()
    [['sextet', 'f10-d5-i205', 4, 4, 60]]
    """
    with projects_trials(data) as found:
        if not found:
            raise ValueError("this is no checkout of paper_repro; pass a clone or its archive")
        return _listed(store.files_in(found[0]))


def near_misses(missing: Sequence[Cell], libraries: Sequence[Path]) -> Iterator[str]:
    """For each rival that is about to be computed: what is stored of it on the same functions."""
    rivals = [cell for cell in missing if not cell.is_own]
    if not rivals:
        return
    functions = {function_of(cell.problem) for cell in rivals}
    paths = [path for library in libraries for path in store.files_in(library)]
    stored = _listed([path for path in paths if _function_in(path) in functions])

    for algorithm in dict.fromkeys(cell.algorithm for cell in rivals):
        problems = {cell.problem for cell in rivals if cell.algorithm == algorithm}
        on_its_functions = stored[stored.problem.map(function_of).isin(map(function_of, problems))]
        members = _members(algorithm)
        near = [row for row in on_its_functions.itertuples() if _members(row.algorithm) == members]
        # The nearest come first: on the very problem, and then under the very name.
        near.sort(key=lambda row: (row.problem not in problems, row.algorithm != algorithm))
        examples = "; ".join(
            f"{row.algorithm} on {row.problem}, q = {row.q}, "
            f"{row.trials} trials of {row.cycles} cycles"
            for row in near[:MOST_SHOWN]
        )
        if examples:
            yield (
                f"Trials of {algorithm} are about to be computed. Much the same is stored, such as "
                f"{examples}. stored_trials() lists all."
            )


def _function_in(path: Path) -> str:
    problem, _, _ = path.name.rpartition("_q")
    return function_of(problem)


@cache
def _members(algorithm: str) -> list[str]:
    """A team may be stored under another name."""
    lineup = [] if algorithm in PEERS else variant_of(algorithm).lineup(Parts())
    return [member.name for member in members_in(lineup)] or [algorithm]


def _listed(paths: Sequence[Path]) -> pd.DataFrame:
    """Those of some files that `compare` would make too."""
    sizes = defaultdict(set)
    for path in paths:
        stored, records = store.read_header(path)
        if stored.is_own or stored.has_reports:
            continue
        terms = ([stored.algorithm], [stored.problem], [stored.q], 1, stored.cycles)
        (asked,) = Grid(*terms, keep=stored.keep).cells()
        # A call takes the trials from 0 on, so none after a gap counts.
        trials = next(number for number in count() if number not in records)
        if asked.settings == stored.settings and trials:
            sizes[stored.algorithm, stored.problem, stored.q].add((trials, stored.cycles))

    # A size is left out if another has as many trials and as many cycles.
    lines = []
    for (algorithm, problem, q), own in sorted(sizes.items()):
        most_cycles = 0
        for trials, cycles in sorted(own, reverse=True):
            if cycles > most_cycles:
                lines.append((algorithm, problem, q, trials, cycles))
                most_cycles = cycles
    return pd.DataFrame(lines, columns=COLUMNS)
