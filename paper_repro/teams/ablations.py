"""Teams with one ingredient changed, by which the study measures what that is worth."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from paper_repro.method.arrays import Array, Measure
from paper_repro.method.cooperation import Pick
from paper_repro.method.shortcuts import rising_with_deviation
from paper_repro.method.state import State
from paper_repro.method.surrogate import Surrogate
from paper_repro.teams.bounds.members import quintet, sextet
from paper_repro.teams.named import Parts
from paper_repro.teams.team import Admit, Team
from paper_repro.teams.turns import ByMerit, Lineup

# Teams whose members hide their pending points from each other: do they still share results?
ABLATIONS = {"cpei-results-only": True, "cpei-isolated": False}
DIVIDED = ABLATIONS | {"quintet-results-only": True}

# Variants of the quintet: which members do they have?
_FIVE = [member.name for member in quintet()]
QUINTETS = {
    "quintet-results-only": _FIVE,
    **{f"quintet-only-{name}": [name] for name in _FIVE},
    **{f"quintet-without-{name}": [other for other in _FIVE if other != name] for name in _FIVE},
}

# Members alone: of which team, and which? The bounds team's others are the quintet's.
ALONE = {
    **{f"sextet-only-{member.name}": ("sextet", member.name) for member in sextet().members},
    **{f"auto-only-{name}": ("auto", name) for name in ("wide", "narrow")},
}

# The article's team under our rule for taking turns.
CPEI_BY_MERIT = "cpei-by-merit"

# Variants of LCB that fit again for each pick, as a guess at the authors' code: is a pending
# point given its predicted value? If not, it is given the best value so far.
REFITS = {"lcb-believer": True, "lcb-liar": False}


def team_of(algorithm: str) -> str:
    """The named team of which an algorithm is a variant; any other name as it is."""
    if algorithm in ABLATIONS or algorithm == CPEI_BY_MERIT:
        return "cpei"
    if algorithm in ALONE:
        team, _ = ALONE[algorithm]
        return team
    if algorithm in REFITS:
        return "lcb"
    return "quintet" if algorithm in QUINTETS else algorithm


def lineup_of(algorithm: str, parts: Parts) -> Lineup:
    """The members of a named team, or of a variant of one, with their rule for taking turns."""
    members = parts.members(team_of(algorithm))
    if algorithm == CPEI_BY_MERIT:
        return ByMerit(members)
    if algorithm in ALONE:
        _, name = ALONE[algorithm]
        return [member for member in members if member.name == name]
    if algorithm in QUINTETS:
        return [member for member in members if member.name in QUINTETS[algorithm]]
    if algorithm in REFITS:
        (lcb,) = members
        return [replace(lcb, exploration=RefittedDeviation(lcb.surrogate, REFITS[algorithm]))]
    return parts.lineup(team_of(algorithm))


@dataclass(frozen=True)
class DividedTeam(Team):
    """Members that keep away from their own pending points only.

    Without ``share_results`` each also sees only the design and its own results. Turns and
    random numbers are those of the whole team. The history must be in the order of picking.
    """

    share_results: bool = True

    def propose(
        self,
        X: Array,
        y: Array,
        pending: Array,
        picks: range,
        admit: Admit | None = None,
        scores: Array | None = None,
    ) -> Iterator[Pick]:
        """The members' picks, in equal turns."""
        size = len(self.members)
        pick_of_row = np.arange(picks.start - len(X), picks.start)
        in_design = pick_of_row < 0

        # Each member runs Algorithm 3 alone, on its own turns.
        streams = []
        for place in range(min(size, len(picks))):
            own = pick_of_row % size == picks[place] % size
            seen = self.share_results | in_design | own
            streams.append(super().propose(X[seen], y[seen], pending, picks[place::size], admit))
        return (next(streams[place % size]) for place in range(len(picks)))


@dataclass(frozen=True)
class RefittedDeviation:
    """(16), with theta and sigma estimated again once the pending points have made-up values."""

    kriging: Surrogate
    believe: bool

    def __call__(self, state: State) -> Measure:
        model = state.model
        if len(state.pending):
            if self.believe:
                made_up = model.mean(state.pending)
            else:
                made_up = np.full(len(state.pending), state.y.min())
            model = self.kriging(state.Z, np.append(state.y, made_up))
        return rising_with_deviation(model, lambda mean, sd: sd)
