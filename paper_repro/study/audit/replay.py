"""Replay one cycle of a stored trial, in a way that holds on any processor.

Each replayed pick is given the stored picks before it, so one difference causes no other.
Some picks magnify rounding: up to a third of CORS-RBF's land elsewhere on another
processor. A pick that differs is excused only if today's code also moves it when the
history is disturbed in its last digits. A change of behaviour moves the steady picks too.
"""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import bdtr

from paper_repro.method.arrays import Array, Mask
from paper_repro.method.measures import distance
from paper_repro.method.smisa import SMISA
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.trial import one_thread
from paper_repro.teams.team import NoModel, team_from

SAME_PICK = 1e-3  # in the unit cube
DISTURBANCE = 1e-14  # relative
DISTURBANCES = 8
LONG_REPLAY = 6  # picks replayed in a cycle before the last: a whole turn of the beta cycle
UNEXPLAINED = 0.04  # the largest share of a member's picks that may be different
MATCHING = 0.3  # and the least that must be the same
STEADY = 0.5  # the chance that rounding leaves a pick where it is; it is larger for every member
BAD_LUCK = 0.01  # a share of same picks that is more likely than this is no evidence of a change


def replay(cell: Cell, rows: pd.DataFrame, cycle: int) -> list[tuple[str, str]]:
    """Each pick's member, and whether it is "same", "unsteady" or "different" today."""
    seed = cell.seed(int(rows.trial.iloc[0]))
    team = cell.variant_of(team_from(cell.lineup, cell.q, seed, prune=cell.settings["prune"]))
    history = rows[rows.cycle < cycle]
    batch = rows[rows.cycle == cycle]
    if cycle < rows.cycle.max():
        batch = batch[:LONG_REPLAY]
    X = _in_unit_cube(cell, history.x)
    y = history.f.to_numpy()
    stored = _in_unit_cube(cell, batch.x)
    first_pick = (cycle - 1) * cell.q
    numbers = range(first_pick, first_pick + len(batch))

    def picks_today(X: Array, y: Array, doubted: set[str]) -> Array:
        """Where the doubted members would pick, each time after the stored picks."""
        members = [m if m.name in doubted else _idle(m.name) for m in team.members]
        found: list[Array] = []

        def follow_stored(x: Array, *_: object) -> Array:
            found.append(x)
            return stored[len(found) - 1]

        list(replace(team, members=members).propose(X, y, X[:0], numbers, follow_stored))
        return np.array(found)

    rng = np.random.default_rng(0)
    with one_thread():
        today = picks_today(X, y, set(batch.member))
        states = np.where(_apart(today, stored), "different", "same")
        for _ in range(DISTURBANCES):
            is_different = states == "different"
            if not is_different.any():
                break
            disturbed_X = X * rng.normal(1, DISTURBANCE, X.shape)
            disturbed_y = y * rng.normal(1, DISTURBANCE, y.shape)
            again = picks_today(disturbed_X, disturbed_y, set(batch.member[is_different]))
            states[is_different & _apart(again, today)] = "unsteady"
    return list(zip(batch.member, states.tolist(), strict=True))


def has_changed(states: Counter[str]) -> bool:
    """Whether the replayed picks of one member differ by more than rounding can explain."""
    picks = states.total()
    if states["different"] > max(1, UNEXPLAINED * picks):
        return True
    few_are_the_same = states["same"] < MATCHING * picks
    chance_of_so_few = bdtr(states["same"], picks, STEADY)
    return bool(few_are_the_same and chance_of_so_few < BAD_LUCK)


def _in_unit_cube(cell: Cell, points: pd.Series) -> Array:
    """A variable whose bounds are equal is left out."""
    low, high = np.array(cell.test.bounds, dtype=float).T
    is_free = low < high
    return (np.stack(points) - low)[:, is_free] / (high - low)[is_free]


def _apart(a: Array, b: Array) -> Mask:
    return np.abs(a - b).max(axis=1) > SAME_PICK


def _idle(name: str) -> SMISA:
    """A member that costs nothing, for turns whose picks are not in question."""
    return SMISA(name, NoModel, distance, distance, lambda w, d, state: state.X[0] + 2)
