"""Every team that ``method=`` takes by name."""

from dataclasses import dataclass

from paper_repro.method.algorithms import cors_rbf, ego_pei, lcb
from paper_repro.method.checks import require_one_of
from paper_repro.method.criteria import Hard, Soft, WeightedSum
from paper_repro.method.kriging import Kriging
from paper_repro.method.smisa import SMISA
from paper_repro.method.spline import Spline
from paper_repro.teams.quintet.members import quintet

# Raise a team's number when a change makes it propose other points. Stored trials of an older
# revision are then refused.
REVISIONS = {"cpei": 2, "ego-pei": 1, "cors-rbf": 2, "lcb": 1, "quintet": 2}


@dataclass(frozen=True)
class Parts:
    """The settings of the article's four algorithms. ``first`` is the member that leads in CPEI."""

    kriging: Kriging = Kriging()
    spline: Spline = Spline()
    hard: Hard = Hard()
    soft: Soft = Soft()
    weighted: WeightedSum = WeightedSum()
    first: str = "cors-rbf"

    def __post_init__(self) -> None:
        require_one_of("first member", self.first, ("cors-rbf", "ego-pei"))

    def members(self, method: str) -> list[SMISA]:
        """The members of a named team."""
        require_one_of("method", method, REVISIONS)
        cors = cors_rbf(self.spline, self.hard)
        pei = ego_pei(self.kriging, self.soft)
        teams = {
            "cpei": [cors, pei] if self.first == "cors-rbf" else [pei, cors],
            "ego-pei": [pei],
            "cors-rbf": [cors],
            "lcb": [lcb(self.kriging, self.weighted)],
            "quintet": quintet(),
        }
        return teams[method]
