"""Algorithm 3: SMISAs pick points in turn, and share their results and their pending points.

For a list of one SMISA it is Algorithm 2. The loop around it is Algorithm 1: evaluate the
picks, add them to the sample, and start the next cycle.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from paper_repro.method.arrays import Array
from paper_repro.method.smisa import SMISA
from paper_repro.method.state import State
from paper_repro.method.surrogate import Sample


class Pick(NamedTuple):
    """A proposed point, who proposed it, and any recoveries on the way."""

    x: Array
    member: str
    notes: tuple[str, ...]


class Turn(NamedTuple):
    """A member's place in its team, and how many turns it has had before."""

    place: int
    earlier: int


def equal_turns(size: int, picks: range) -> list[Turn]:
    """The article's order, for a team of this size. It goes on from one cycle into the next."""
    return [Turn(place=pick % size, earlier=pick // size) for pick in picks]


def cooperate(
    members: Sequence[SMISA],
    sample: Sample,
    pending: Array,
    picks: range,
    generator_for: Callable[[int], np.random.Generator],
    amend: Callable[[Array, State], Array | None] = lambda x, state: x,
    whose_turn: Callable[[int, range], list[Turn]] = equal_turns,
) -> Iterator[Pick]:
    """The picks of one cycle.

    Parameters
    ----------
    members
        The team.
    sample
        The results so far, which all members share.
    pending
        Points that are picked and not yet evaluated.
    picks
        The numbers of this cycle's picks, counted from the first after the design.
    generator_for
        The random numbers for the pick of each number.
    amend
        The caller's say on each pick. It may move the point, or end the cycle with None.
    whose_turn
        The rule that shares the picks among the members.
    """
    for number, turn in zip(picks, whose_turn(len(members), picks), strict=True):
        # The members take turns.
        member = members[turn.place]

        # Each models f from everybody's results, and keeps away from everybody's picks.
        model = sample.model(member.surrogate)
        rng = generator_for(number)
        state = State(sample.X, sample.y, model, pending, sample.pruned, turn.earlier, rng)
        x = amend(member.pick(state), state)
        if x is None:
            return

        pending = np.vstack([pending, x])
        yield Pick(x, member.name, (*model.recoveries, *state.notes))
