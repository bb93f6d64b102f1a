"""The soft criterion with a search of one's own in place of the article's swarm."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from paper_repro.method.arrays import Array, exactly
from paper_repro.method.criteria import MeasureOf
from paper_repro.method.shortcuts import with_floor
from paper_repro.method.state import State

Score: TypeAlias = Callable[[Array], Array]  # of each candidate; larger is better
Search: TypeAlias = Callable[[Score, State], Array]  # returns the best point that it finds


@dataclass(frozen=True)
class SoftSearch:
    """(6), solved by a search."""

    search: Search

    def __call__(self, exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
        w = with_floor(exploitation(state))
        d = with_floor(exploration(state))
        return self.search(lambda x: exactly(d, x) * exactly(w, x), state)
