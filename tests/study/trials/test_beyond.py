"""The ablations and the peers."""

import re
import sys
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
from support import cells_of, compute, read, rough_sample, verified

from paper_repro import cors_rbf, ego_pei, minimize
from paper_repro.study.audit import files
from paper_repro.study.trials import peers
from paper_repro.study.trials.problems import problem
from paper_repro.study.trials.trial import design_for, run_trial
from paper_repro.study.trials.work import Work
from paper_repro.teams.team import Team
from paper_repro.teams.variants import DividedTeam

ALGORITHMS = [
    "cpei-results-only",
    "cpei-isolated",
    "sextet",
    "quintet",
    "dycors",
    "cma-es",
    "random",
]
CELLS = {(c.problem, c.algorithm): c for c in cells_of(ALGORITHMS, ["branin", "f15"], cycles=5)}


@pytest.mark.parametrize("share_results", [True, False])
def test_what_a_divided_member_sees(share_results):
    seen, (X, y) = [], rough_sample(14, 2)

    def watched(w, d, state):
        seen.append((state.X, state.pending, state.turn))
        return state.rng.random(2)

    members = [replace(member, criterion=watched) for member in (cors_rbf(), ego_pei())]
    team = DividedTeam(members, 4, 0, share_results=share_results)
    picks = list(team.propose(X, y, X[:0], range(8, 12)))
    assert [pick.member for pick in picks] == ["cors-rbf", "ego-pei"] * 2
    for place, (known, pending, turn) in enumerate(seen):
        own = [*range(6), *range(6 + place % 2, 14, 2)]
        assert np.array_equal(known, X if share_results else X[own]) and turn == 4 + place // 2
        assert pending.tolist() == [pick.x.tolist() for pick in picks[place % 2 : place : 2]]
    together = Team(members, 4, 0).propose(X, y, X[:0], range(8, 12))
    assert np.array_equal([pick.x for pick in picks], [pick.x for pick in together])


def work_on(name, cycles=12, **more):
    test = problem(name)
    design = design_for(CELLS[name, "random"], 0)
    return Work(test.fun, *np.array(test.bounds, dtype=float).T, design, 4, cycles, 1, **more)


@pytest.mark.filterwarnings("ignore:A not p.d., added jitter")  # BoTorch's own recovery
@pytest.mark.parametrize("name", peers.PEERS)
def test_a_peer_gets_the_design_and_the_budget_and_repeats_itself(name):
    try:
        peers.PEERS[name].versions()
    except ValueError as absent:
        pytest.skip(str(absent))
    first, again = work_on("branin"), work_on("branin")
    for work in (first, again):
        peers.PEERS[name].run(work)
    X = np.array(first.X)
    assert len(X) == 6 + 12 * 4 and (X[:6] == first.design).all() and first.y == again.y
    assert (first.low <= X).all() and (first.high >= X).all()
    assert min(first.y) < min(first.y[:6]) / 4
    assert not hasattr(np, "int")


def test_a_solved_peer_finishes_its_cycle():
    work = work_on("branin", solved=lambda best: len(work.y) > 11)
    peers.PEERS["random"].run(work)
    assert len(work.y) == 14


def test_a_peers_file_keeps_its_whole_path_of_best_values():
    cell = CELLS["f15", "cma-es"]
    rows, work = run_trial(cell, 0).rows, replace(work_on("f15", 5), seed=cell.seed_of(0))
    peers.PEERS["cma-es"].run(work)
    by_cycle = rows.groupby("cycle").f.min().reindex(range(6)).cummin().ffill()
    assert list(by_cycle) == [min(work.y[: 22 + 4 * cycle]) for cycle in range(6)]
    (whole,), (cut_short,) = files.trials_in(rows), files.trials_in(rows[rows.cycle < 5])
    assert not [*files.row_faults(cell, [], whole), *files.value_faults(cell, whole)]
    assert "cycles are not those" in next(files.row_faults(cell, [], cut_short)) and len(rows) < 42


def test_every_entrant_shares_the_studys_designs_and_is_verified(tmp_path):
    cells = [cell for (name, _), cell in CELLS.items() if name == "f15"]
    compute(cells, tmp_path, workers=1)
    rows = pd.concat(read(cell, tmp_path)[0] for cell in cells).query("trial == 1")
    study = cells_of(["cpei"], ["f15"])[0]
    users = minimize(problem("f15").fun, problem("f15").bounds, max_cycles=5, seed=study.seed_of(1))
    for _, own in rows.groupby("algorithm"):
        assert list(own.f[:22]) == list(users.y[:22])
    assert list(rows.f[rows.algorithm == "sextet"]) == list(users.y)
    assert "of 7 algorithms" in verified(cells, tmp_path)


def test_a_missing_peer_is_named_before_any_trial_runs(tmp_path, monkeypatch):
    monkeypatch.setitem(peers.PEERS, "cma-es", peers.Peer(print, ("no-such-package",)))
    with pytest.raises(ValueError, match=r"no-such-package is not installed.*\[peers\]"):
        compute([CELLS["branin", "random"], CELLS["branin", "cma-es"]], tmp_path, workers=1)
    assert not list(tmp_path.rglob("*.parquet"))


def test_stored_peers_are_verified_without_their_packages(tmp_path, monkeypatch):
    cells = [CELLS["branin", "dycors"], CELLS["branin", "cma-es"]]
    compute(cells, tmp_path, workers=1)
    monkeypatch.setattr(peers, "version", lambda name: version(f"{name}-absent"))
    for name in ("pySOT", "poap.controller", "cma"):
        monkeypatch.setitem(sys.modules, name, None)
    assert compute(cells, tmp_path, workers=1) == 0
    assert re.search(
        "rows of 2 files.*Not run again: 1 files, since cma", verified(cells, tmp_path)
    )
