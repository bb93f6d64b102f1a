"""The harness of the outside test, on problems that are no part of it."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from support import alter, cells_of, compute, read, verified

from paper_repro import Goal, minimize
from paper_repro.study.trials import peers, store
from paper_repro.study.trials.outside import runs
from paper_repro.study.trials.outside.library import without_constants
from paper_repro.study.trials.outside.problems import OutsideProblem, outside_problem
from paper_repro.study.trials.problems import problem
from paper_repro.study.trials.trial import run_trial
from paper_repro.study.trials.work import Work

# The least of x + y on the unit disc, with x a whole number: at (0, -1) or (-1, 0).
DISC = OutsideProblem(
    np.array([-2.0, -2]), np.array([2.0, 2]), "wr", lambda x: [x.sum(), x @ x - 1]
)


def small(*problems, noisy=False):
    return cells_of(["auto", "cobyqa"], problems, seed=4, keep="reports", noisy=noisy)


def reports(test, algorithm, cycles, noisy=False):
    """The rows of a trial with the seed 0, on a problem that has no name."""
    (cell,) = cells_of([algorithm], ["Sellar"], 1, cycles, seed=0, keep="reports", noisy=noisy)
    with patch.object(runs, "outside_problem", lambda name: test):
        return run_trial(cell, 0).rows


@pytest.mark.parametrize("name", ["auto", "quintet", "cobyqa", "dycors", "cma-es"])
def test_only_points_within_the_limits_are_reported_at_their_true_values(name):
    rows = reports(DISC, name, 12)
    known = rows.dropna()
    X = np.stack(known.x)
    assert list(known.f) == list(X.sum(axis=1)) and (X[:, 0] % 1 == 0).all()
    assert ((X**2).sum(axis=1) < 1 + 1e-5).all() and -1.00001 < rows.f.iloc[-1] < rows.f[0]
    assert rows.evaluation.iloc[[0, -1]].tolist() == [6, 54] and not rows.note.any()


def test_a_limit_that_is_zero_but_for_rounding_rules_out_no_point():
    def outputs(x):
        return [x.sum(), 1e-16 * (x.sum() < -2.5)]

    rows = reports(replace(DISC, kinds="rr", outputs=outputs), "cobyqa", 10)
    assert rows.f.iloc[-1] == pytest.approx(-4)


def test_a_variable_with_one_value_is_hidden_from_the_methods():
    whole = OutsideProblem(np.array([-1.0, 7, 0]), np.array([1.0, 7, 9]), "rww", lambda x: x @ x)
    rows = reports(without_constants(whole), "dycors", 3)
    assert list(rows.f) == pytest.approx([a**2 + 49 + b**2 for a, b in rows.x])
    assert rows.evaluation.iloc[-1] == 18 and (np.stack(rows.x)[:, 1] % 1 == 0).all()


def test_cobyqa_pays_once_for_a_point_and_its_limits():
    work = Work(DISC.outputs, DISC.low, DISC.high, np.array([[0.3, 0.1]]), 4, 6, 0)
    peers.PEERS["cobyqa"].run(work)
    assert len(np.unique(work.X[1:], axis=0)) == 24
    assert work.y[-1] == pytest.approx(-(2**0.5), abs=0.01)


def test_the_default_method_runs_as_a_user_would_call_it():
    (cell, _), test = small("branin"), problem("branin")
    users = minimize(test.fun, test.bounds, max_cycles=3, seed=cell.seed_of(1), goal=Goal())
    rows = run_trial(cell, 1).rows
    assert list(rows.f) == [users.y[:n].min() for n in rows.evaluation] and rows.f.nunique() > 1


def test_noise_reaches_the_peer_but_not_the_score(monkeypatch):
    def repeats(work):
        work.start()
        while True:
            work.fun(work.design[0])
            seen[:] = work.y[6:]

    seen, branin = [], outside_problem("branin")
    monkeypatch.setitem(peers.PEERS, "repeats", peers.Peer(repeats))
    rows = reports(branin, "repeats", 100, noisy=True)
    grid = np.random.default_rng(1).uniform(branin.low, branin.high, (4000, 2))
    assert np.std(seen) == pytest.approx(0.1 * np.std([*map(branin.outputs, grid)]), rel=0.2)
    assert len(seen) == 400 and list(rows.f) == [branin.outputs(x) for x in rows.x]


def test_a_peer_that_raises_keeps_what_it_had_found(monkeypatch):
    monkeypatch.setitem(peers.PEERS, "frail", peers.Peer(lambda work: work.start()[5]))
    rows = reports(outside_problem("branin"), "frail", 3)
    assert list(rows.evaluation) == [6] and rows.note[0].startswith("IndexError")


def test_the_files_verify_until_they_are_altered(tmp_path):
    cells = small("branin") + small("hartman3", noisy=True)
    compute(cells, tmp_path)
    assert "rows of 4 files" in verified(cells, tmp_path)
    alter(cells[0], tmp_path, lambda rows: rows.assign(f=rows.f[::-1].to_numpy()))
    with pytest.raises(ValueError, match="its best value rises"):
        verified(cells, tmp_path)


def test_a_table_that_is_not_named_stops_the_run_before_it_starts(tmp_path, monkeypatch):
    monkeypatch.delenv("ARYLATION_CSV", raising=False)
    with pytest.raises(ValueError, match="set ARYLATION_CSV"):
        compute(small("branin", "direct_arylation"), tmp_path)
    assert not list(tmp_path.rglob("*.parquet"))


def test_a_file_of_improvements_keeps_the_best_value_of_every_cycle_and_is_verified(tmp_path):
    (cell,) = cells_of(["quintet"], ["f15"], 1, 6, keep="improvements")
    compute([cell], tmp_path)
    rows, whole = read(cell, tmp_path)[0], run_trial(replace(cell, keep="all"), 0).rows
    assert len(rows) < len(whole) and rows.f.iloc[-1] == whole.f.iloc[-1]
    for cycle in range(7):
        assert rows.f[rows.cycle <= cycle].min() == whole.f[whole.cycle <= cycle].min()
    assert "rows of 1 files" in verified([cell], tmp_path)

    alter(cell, tmp_path, lambda rows: rows.assign(member=[*rows.member[:-1], "valley"]))
    with pytest.raises(store.UnusableTrials, match="its members are not those of"):
        verified([cell], tmp_path)
