"""A cell: the trials of one algorithm on one problem at one q, which share a file."""

import zlib
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from pathlib import Path
from urllib.parse import quote

from paper_repro.driver import sizes
from paper_repro.method.checks import require_whole
from paper_repro.method.smisa import SMISA
from paper_repro.study.trials import problems
from paper_repro.study.trials.algorithms import OwnAlgorithm, parts, revision_of, sections_of
from paper_repro.study.trials.peers import PEERS, Peer
from paper_repro.study.trials.problems import Problem
from paper_repro.study.trials.settings import MOST_TRIALS, Params
from paper_repro.teams.ablations import lineup_of
from paper_repro.teams.turns import Lineup, members_in

# A problem's number decides its designs. These are those of the stored trials, and must never
# change. Any other problem gets one from its name.
PROBLEM_NUMBERS = {
    "branin": 0,
    "goldstein_price": 1,
    "shekel5": 2,
    "shekel7": 3,
    "shekel10": 4,
    "hartman3": 5,
    "hartman6": 6,
} | {f"f{function}": function - 8 for function in range(15, 25)}


class Keeps(Enum):
    """Which rows a cell's file has. ``data/README.md`` describes each."""

    VALUES = "every evaluation"
    NEW_BESTS = "thin rows: the design, each new best point, and the last evaluation"
    PROGRESS = "thin rows and the opening cycles, with no point but the best"
    REPORTS = "each point that the algorithm reported as its best, with its true value"

    @property
    def is_thin(self) -> bool:
        """Whether most evaluations are left out."""
        return self in (Keeps.NEW_BESTS, Keeps.PROGRESS)


# The experiments whose files differ from the others'.
KEEPS = {"team": Keeps.NEW_BESTS, "outside": Keeps.REPORTS}
TIMED = ("pruning",)


@dataclass(frozen=True)
class Cell:
    """Trial k of a problem has the same design in every cell with the same ``seed`` setting."""

    experiment: str
    variant: str
    problem: str
    algorithm: str
    q: int
    count: int  # of trials
    settings: Params  # all else that decides the trials' points
    _: KW_ONLY
    folder: str = "data"
    # A user's own, where the names above are only labels.
    own_problem: Problem | None = None
    own_algorithm: OwnAlgorithm | None = None

    @property
    def path(self) -> Path:
        """The file, relative to the project."""
        name = f"{_as_file_name(self.problem)}_q{self.q}.parquet"
        return Path(self.folder, self.experiment, self.variant, _as_file_name(self.algorithm), name)

    @property
    def test(self) -> Problem:
        """The problem itself."""
        return self.own_problem or problems.problem(self.problem)

    @property
    def peer(self) -> Peer | None:
        """The algorithm itself, if it is another package's."""
        if self.own_algorithm is None:
            return PEERS.get(self.algorithm)
        return self.own_algorithm if isinstance(self.own_algorithm, Peer) else None

    @property
    def lineup(self) -> Lineup:
        """The algorithm itself, if it is a team."""
        if self.own_algorithm is None:
            return lineup_of(self.algorithm, parts(self.settings["reading"]))
        return [] if isinstance(self.own_algorithm, Peer) else self.own_algorithm

    @property
    def members(self) -> list[SMISA]:
        """That team's members."""
        return members_in(self.lineup)

    @property
    def keeps(self) -> Keeps:
        """Which rows its file has. The study's peers keep thin ones, to save room."""
        if self.settings.get("thin"):
            return Keeps.PROGRESS
        is_studys_peer = self.own_algorithm is None and self.algorithm in PEERS
        return KEEPS.get(self.experiment, Keeps.NEW_BESTS if is_studys_peer else Keeps.VALUES)

    @property
    def timed(self) -> bool:
        """Whether each row has the seconds of its fit and of its cycle."""
        return self.experiment in TIMED

    @property
    def is_own(self) -> bool:
        """Whether it has a user's code, which may change under the same name."""
        return self.own_problem is not None or self.own_algorithm is not None

    def seed(self, trial: int) -> int:
        """The same for every algorithm and q, so that they share the trial's design."""
        from_name = zlib.crc32(self.problem.encode()) % 1_000_000
        number = PROBLEM_NUMBERS.get(self.problem, from_name)
        return int(100_000 * self.settings["seed"] + MOST_TRIALS * number + trial)

    def __str__(self) -> str:
        return f"{self.algorithm} on {self.problem}, q = {self.q}"


def planned(
    params: Params,
    problem: str,
    algorithm: str,
    q: int,
    *,
    variant: str = "",
    prune: int | None = None,
    thin: bool = False,
    own_problem: Problem | None = None,
    own_algorithm: OwnAlgorithm | None = None,
) -> Cell:
    """The cell with the ``reading``, the ``tolerance`` and the ``trials`` of these settings.

    A bad name or setting is refused here, before any trial runs.
    """
    test = own_problem or problems.problem(problem)
    require_whole("q", q, 1, sizes.BATCH)
    reading = params["reading"]
    parts(reading)

    is_named = own_algorithm is None
    sections = sections_of(algorithm) if is_named else ("design",)
    if prune and "pruning" in reading:
        sections += ("pruning",)
    tolerance = test.tolerance if own_problem else params["tolerance"].get(problem, test.tolerance)
    settings = {
        "revision": revision_of(algorithm) if is_named else 0,
        "seed": params["trials"]["seed"],
        "cycles": params["trials"]["cycles"],
        "stop_at": tolerance if test.stops_when_solved else None,
        "prune": prune,
        "reading": {section: reading[section] for section in sections},
    }
    if thin:
        settings["thin"] = True
    if own_problem:  # so that it is never taken for one of ours with the same name
        settings["own_problem"] = True
    return Cell(
        "",
        variant,
        problem,
        algorithm,
        int(q),
        params["trials"]["count"],
        settings,
        own_problem=own_problem,
        own_algorithm=own_algorithm,
    )


def _as_file_name(name: str) -> str:
    """A user's name, with nothing that a file system reads in its own way."""
    return quote(name, safe=" ").replace(".", "%2E")
