"""A cell: the trials of one algorithm on one problem at one q, which share a file."""

import math
import zlib
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from urllib.parse import quote

from paper_repro.driver import sizes
from paper_repro.method.checks import require_whole
from paper_repro.method.smisa import SMISA
from paper_repro.study.trials import problems
from paper_repro.study.trials.algorithms import OwnAlgorithm, parts, revision_of, sections_of
from paper_repro.study.trials.peers import PEERS, Peer
from paper_repro.study.trials.problems import Problem
from paper_repro.study.trials.settings import MOST_TRIALS, Params, digest
from paper_repro.teams.ablations import DIVIDED, DividedTeam, lineup_of
from paper_repro.teams.team import Team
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

# The cycles that `compare(thin=True)` keeps whole, so that a short rerun can be compared.
OPENING = 3
LONGEST_FILE_NAME = 255  # characters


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
    # Where the names above are only labels: the problem and the algorithm themselves.
    own_problem: Problem | None = None
    own_algorithm: OwnAlgorithm | None = None

    @property
    def path(self) -> Path:
        """The file, relative to the project."""
        name = _as_file_name(self.problem, ending=f"_q{self.q}.parquet")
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
    def whole_cycles(self) -> float:
        """Up to this cycle its file has every evaluation. ``thinning`` has the rule."""
        if self.settings.get("thin"):
            return OPENING
        is_studys_peer = self.own_algorithm is None and self.algorithm in PEERS
        if is_studys_peer or self.experiment in ("team", "outside"):
            return 0
        return math.inf

    @property
    def is_thin(self) -> bool:
        """Whether its file leaves out most evaluations."""
        return self.whole_cycles < math.inf

    @property
    def has_reports(self) -> bool:
        """Whether a row has the point that the algorithm reported, and not the one evaluated."""
        return self.experiment == "outside"

    @property
    def timed(self) -> bool:
        """Whether each row has the seconds of its fit and of its cycle."""
        return self.experiment == "pruning"

    @property
    def is_own(self) -> bool:
        """Whether it has a user's code, which may change under the same name."""
        has_code = self.own_problem is not None or self.own_algorithm is not None
        return has_code and not self.experiment

    def variant_of(self, team: Team) -> Team:
        """The team with what a user cannot ask for: another depth of pruning, or less sharing."""
        team = replace(team, **self.settings["reading"].get("pruning", {}))
        if self.algorithm in DIVIDED:
            return DividedTeam(**vars(team), share_results=DIVIDED[self.algorithm])
        return team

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


def _as_file_name(name: str, ending: str = "") -> str:
    """A user's name, with nothing that a file system reads in its own way, and not too long."""
    safe = quote(name, safe=" ").replace(".", "%2E")
    while_written = f"{safe}{ending}.partial" if ending else safe
    if len(while_written) > LONGEST_FILE_NAME:
        safe = f"{safe[:100]}-{digest({'name': name})}"
    return safe + ending
