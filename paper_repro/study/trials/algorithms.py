"""What a trial can run: a team of SMISAs, or a peer, which is another package's optimiser."""

from typing import TypeAlias

from paper_repro.method.checks import require_one_of
from paper_repro.method.criteria import Hard, Soft, WeightedSum
from paper_repro.method.designs import DESIGNS
from paper_repro.method.kriging import Kriging
from paper_repro.method.smisa import SMISA
from paper_repro.method.spline import Spline
from paper_repro.method.swarm import Swarm
from paper_repro.study.trials.peers import PEERS, Peer
from paper_repro.study.trials.settings import UNSTATED, Params, merged
from paper_repro.teams.ablations import ABLATIONS, ALONE, CPEI_BY_MERIT, QUINTETS, REFITS, team_of
from paper_repro.teams.named import REVISIONS, Parts
from paper_repro.teams.turns import ByMerit

# A user's own algorithm is one of these. The study's go by their names.
OwnAlgorithm: TypeAlias = tuple[SMISA, ...] | ByMerit | Peer

# The sections of `reading` that the article's algorithms depend on. No other makes them stale.
SECTIONS: dict[str, tuple[str, ...]] = {
    "cpei": ("design", "swarm", "kriging", "spline", "hard", "first"),
    "ego-pei": ("design", "swarm", "kriging"),
    "cors-rbf": ("design", "swarm", "spline", "hard"),
    "lcb": ("design", "swarm", "kriging", "weighted"),
}


def algorithm_names() -> list[str]:
    """Every algorithm that the study has by name."""
    return [*REVISIONS, *ABLATIONS, CPEI_BY_MERIT, *ALONE, *QUINTETS, *REFITS, *PEERS]


def sections_of(algorithm: str) -> tuple[str, ...]:
    """The sections of ``reading`` that decide a named algorithm's points."""
    return SECTIONS.get(team_of(algorithm), ("design",))


def revision_of(algorithm: str) -> int:
    """The number that is raised when a named algorithm comes to propose other points."""
    require_one_of("algorithm", algorithm, algorithm_names())
    return PEERS[algorithm].revision if algorithm in PEERS else REVISIONS[team_of(algorithm)]


def parts(reading: Params) -> Parts:
    """The method's parts under a reading, or under some sections of one."""
    require_one_of("design", reading["design"], DESIGNS)
    reading = merged(UNSTATED, reading)
    try:
        swarm = Swarm(**reading["swarm"])
        betas = tuple(reading["hard"].get("betas", Hard.betas))
        return Parts(
            kriging=Kriging(**reading.get("kriging", {})),
            spline=Spline(**reading.get("spline", {})),
            hard=Hard(**reading["hard"] | {"betas": betas}, swarm=swarm),
            soft=Soft(swarm),
            weighted=WeightedSum(**reading.get("weighted", {}), swarm=swarm),
            first=reading.get("first", Parts.first),
        )
    except TypeError as error:
        raise ValueError(f"bad setting under `reading`: {error}") from None
