"""Teams with less cooperation or fewer members, to measure what each is worth."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from paper_repro.method.arrays import Array
from paper_repro.method.cooperation import Pick, Team
from paper_repro.method.quintet.members import quintet

# Whether the members still share their results. In neither do they share pending points.
ABLATIONS = {"cpei-results-only": True, "cpei-isolated": False}
_DIVIDED = ABLATIONS | {"quintet-results-only": True}
_FIVE = [member.name for member in quintet()]
# The members of each variant of the quintet.
_QUINTETS = {"quintet-results-only": _FIVE}
_QUINTETS |= {f"quintet-only-{name}": [name] for name in _FIVE}
_QUINTETS |= {f"quintet-without-{name}": [n for n in _FIVE if n != name] for name in _FIVE}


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
        admit: Callable[[Array, Array, np.random.Generator], Array | None] | None = None,
    ) -> Iterator[Pick]:
        """The members' picks, in the usual order."""
        p, numbers = len(self.members), np.arange(picks.start - len(X), picks.start)
        streams = []
        for place in range(min(p, len(picks))):
            seen = self.share_results | (numbers < 0) | (numbers % p == picks[place] % p)
            streams.append(super().propose(X[seen], y[seen], pending, picks[place::p], admit))
        return (next(streams[place % p]) for place in range(len(picks)))
