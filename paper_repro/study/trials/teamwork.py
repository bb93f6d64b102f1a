"""The plan of the test of whether a team beats its members; see ``12_team``.

Its cells are those that ``compare`` makes with ``thin=True``, so either reads the other's trials.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from paper_repro.method.checks import require_whole
from paper_repro.study.trials.cell import Cell, planned
from paper_repro.study.trials.problems import bbob_name
from paper_repro.study.trials.settings import ARTICLE, MOST_TRIALS, Params, merged
from paper_repro.teams.bounds.members import sextet

Q = 4
DEFAULT = "bounds-team"
CHALLENGER = "sextet"
DUELS = ("outside", "rugged")  # the settings of those two's runs on other problems
# For each team, the algorithms that are its members alone.
MEMBERS = {
    "cpei": ["cors-rbf", "ego-pei"],
    "sextet": [f"sextet-only-{member.name}" for member in sextet().members],
}


def cells(params: Params) -> Iterator[Cell]:
    """The plan. It always has the article's reading, as ``compare`` does."""
    size = params.get("teamwork")
    if not size:
        return
    _check(size)
    algorithms = [DEFAULT]
    for team, members in MEMBERS.items():
        algorithms += [team, *members]

    # Each team and its members alone, on BBOB. Each dimension has an instance of its own.
    functions = range(1, size["functions"] + 1)
    for nu in size["dimensions"]:
        suite = [bbob_name(function, nu, size["instance"] + nu) for function in functions]
        yield from _cells(algorithms, suite, size["count"], size["cycles"] * nu)

    # Does the sextet lose anything to the default elsewhere?
    for duel in map(size.get, DUELS):
        yield from _cells([CHALLENGER, DEFAULT], duel["problems"], duel["count"], duel["cycles"])


def _check(size: Params) -> None:
    require_whole("functions", size["functions"], 1, 24)
    for nu in size["dimensions"]:
        require_whole("dimensions", nu, 2)
    for name in DUELS:
        duel = size[name]
        if not isinstance(duel, dict) or set(duel) != {"problems", "count", "cycles"}:
            raise ValueError(f"teamwork.{name} needs problems, count and cycles, and no other key")
        require_whole(f"teamwork.{name}.count", duel["count"], 1, MOST_TRIALS)
        require_whole(f"teamwork.{name}.cycles", duel["cycles"], 1)


def _cells(
    algorithms: Sequence[str], problems: Sequence[str], count: int, cycles: int
) -> Iterator[Cell]:
    params = merged(ARTICLE, {"trials": {"count": count, "cycles": cycles}})
    for problem, algorithm in product(problems, algorithms):
        yield planned(params, problem, algorithm, Q, thin=True)
