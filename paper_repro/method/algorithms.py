"""The article's four algorithms, as choices of parts; and every team by its name."""

from dataclasses import dataclass

from paper_repro.method import measures
from paper_repro.method.checks import require_one_of
from paper_repro.method.criteria import Hard, Soft, WeightedSum
from paper_repro.method.kriging import Kriging
from paper_repro.method.quintet.members import quintet
from paper_repro.method.smisa import SMISA
from paper_repro.method.spline import Spline

# Raise an algorithm's number when a change makes it propose other points. Stored trials
# of an older revision are then refused.
REVISIONS = {"cpei": 2, "ego-pei": 1, "cors-rbf": 2, "lcb": 1, "quintet": 2}


def cors_rbf(spline: Spline = Spline(), hard: Hard = Hard(), name: str = "cors-rbf") -> SMISA:
    """Parallel CORS-RBF (9)."""
    return SMISA(name, spline, measures.low_prediction, measures.distance, hard)


def ego_pei(kriging: Kriging = Kriging(), soft: Soft = Soft(), name: str = "ego-pei") -> SMISA:
    """EGO-PEI (13), which at q = 1 is plain EGO."""
    return SMISA(name, kriging, measures.expected_improvement, measures.influence, soft)


def lcb(
    kriging: Kriging = Kriging(), weighted: WeightedSum = WeightedSum(), name: str = "lcb"
) -> SMISA:
    """Parallel LCB (section 3.2.3)."""
    return SMISA(name, kriging, measures.low_prediction, measures.deviation, weighted)


@dataclass(frozen=True)
class Parts:
    """The settings of all four algorithms. ``first`` is the member that leads in CPEI."""

    kriging: Kriging = Kriging()
    spline: Spline = Spline()
    hard: Hard = Hard()
    soft: Soft = Soft()
    weighted: WeightedSum = WeightedSum()
    first: str = "cors-rbf"

    def __post_init__(self) -> None:
        require_one_of("first member", self.first, ("cors-rbf", "ego-pei"))

    def members(self, method: str) -> list[SMISA]:
        """The team of a named algorithm."""
        require_one_of("method", method, REVISIONS)
        cors, pei = cors_rbf(self.spline, self.hard), ego_pei(self.kriging, self.soft)
        return {
            "cpei": [cors, pei] if self.first == "cors-rbf" else [pei, cors],
            "ego-pei": [pei],
            "cors-rbf": [cors],
            "lcb": [lcb(self.kriging, self.weighted)],
            "quintet": quintet(),
        }[method]
