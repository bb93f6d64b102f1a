"""Altered trial files, against `verify` and the audit."""

import os
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, small_cells

from paper_repro.driver.record.history import new_bests
from paper_repro.method import criteria
from paper_repro.study import Problem, blas, compare
from paper_repro.study.audit import draw, files, identity, rounding
from paper_repro.study.audit.replay import has_changed
from paper_repro.study.audit.spot_check import audit
from paper_repro.study.audit.verify import verify, verify_files, verify_picks
from paper_repro.study.request import Request
from paper_repro.study.trials import plan, runner, store
from paper_repro.study.trials.cell import planned
from paper_repro.study.trials.peers import PEERS, Peer
from paper_repro.study.trials.problems import problem
from paper_repro.study.trials.settings import ARTICLE, load, merged

OPTIONS = {"count": 4, "cycles": 8, "problems": ["f18"], "lcb_q": []}
CELLS = small_cells(**OPTIONS) + [
    c for c in small_cells("beyond", **OPTIONS) if c.algorithm == "dycors"
]
CPEI, EGO, CORS, DYCORS = CELLS


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    runner.run(CELLS, root := tmp_path_factory.mktemp("audit"), workers=1)
    return root


@pytest.fixture
def root(computed, tmp_path, monkeypatch):
    monkeypatch.setattr(rounding, "obstacles", tuple)  # these trials were computed here
    return shutil.copytree(computed, tmp_path / "copy")


def alter(cell, root, change):
    """As a forger would: through the store, with the counts of rows put right."""
    rows, records = store.read(cell, root)
    rows = change(rows)
    counts = rows.trial.value_counts()
    records = {n: r | {"rows": int(counts[n])} for n, r in records.items() if n in counts}
    store.write(cell, root, rows, records)


def tidy(rows):
    """Keep the points that an honest file would keep."""
    kept = rows.groupby("trial").f.transform(lambda f: new_bests(f.to_numpy())).astype(bool)
    return rows.assign(x=rows.x.where(kept | (rows.trial == 0), None))


def paste(trials, offset=0.0):
    def change(rows):
        fun = problem("f18").fun
        for number in trials:
            last, x = rows.index[rows.trial == number][-1], fun.best_parameter() + offset
            rows.at[last, "x"], rows.at[last, "f"] = x, fun(x)
        return rows

    return change


def transplant(rows):
    best = rows.groupby("trial").f.min()[1:]
    good, bad = (
        rows.index[(rows.trial == n) & (rows.cycle > 0)] for n in (best.idxmin(), best.idxmax())
    )
    rows.loc[bad, ["f", "x"]] = rows.loc[good, ["f", "x"]].to_numpy()
    return tidy(rows)


def blank(rows):
    late = (rows.cycle > 1) & rows.x.notna() & (rows.trial > 0)
    return rows.assign(f=rows.f.mask(late, 1e3), x=rows.x.mask(late, None))


def delete(rows):
    last = rows.trial != rows.trial.shift(-1)
    return rows[(rows.cycle <= 1) | last]


@pytest.mark.parametrize(
    ("cell", "change", "message"),
    [
        (CPEI, paste([2]), "trial 2: one point leaps to the known optimum"),
        (CPEI, paste(range(4)), "trial 3: one point leaps to the known optimum"),
        (CPEI, paste(range(4), 0.01), r"trials \[0, 1, 2, 3\]: a pick also stands in a trial"),
        (CORS, transplant, "a pick also stands in a trial of another seed"),
        (CPEI, lambda rows: rows.assign(algorithm="lcb"), "its column algorithm is not cpei"),
        (CPEI, lambda rows: rows[rows.trial != 2], r"it lacks trials \[2\]"),
        (CORS, delete, "its cycles are not those of its settings"),
        (DYCORS, blank, "a row is neither a new best nor its last"),
    ],
)
def test_verify_refuses_what_can_be_seen(root, cell, change, message):
    alter(cell, root, change)
    with pytest.raises(store.UnusableTrials, match=f"{cell.path}.*{message}"):
        verify([cell], root, workers=1)


@pytest.mark.parametrize(
    ("pick", "is_unique"),
    [([0.6, 0.4], False), ([0.6, 0.3], True), ([0.0, 1.0], False), ([0.6], True)],
    ids=["a trust region's corner", "inside", "the box's corner", "one variable"],
)
def test_only_a_corner_may_be_picked_under_two_seeds(pick, is_unique):
    box = Problem("box", sum, [(0, 1)] * len(pick))
    cell = planned(ARTICLE, "box", "cpei", 1, own_problem=box)
    points = [np.full(len(pick), 0.5), np.array(pick)]
    rows = pd.DataFrame({"trial": 0, "cycle": [0, 1], "member": "", "f": [1.0, 0.0], "x": points})
    assert len(files.unique_picks(cell, rows)) == is_unique


def errors_of_verified_trials(name, q, folder):
    """By trial and cycle, in two short trials of EGO-PEI that `verify` has passed."""
    call = {"entries": {}, "against": ["ego-pei"], "problems": [name], "q": q}
    call |= {"trials": 2, "cycles": 2, "thin": True}
    found = compare(**call, folder=folder, workers=1)
    assert "Verified 1 files" in verify(Request(**call).cells(), folder, workers=1)
    return found.best_so_far - problem(name).optimum


def test_a_leap_to_the_corner_of_a_linear_slope_is_honest(tmp_path):
    errors = errors_of_verified_trials("f5-d2-i1", 4, tmp_path)
    assert (errors[0] > 1).all() and (errors[1] == 0).any()


def test_a_leap_to_the_centre_of_a_sphere_is_honest(tmp_path):
    errors = errors_of_verified_trials("f1-d2-i1", 12, tmp_path)
    assert (errors[0] > 1).all() and (errors[2] < 1e-6).any()


def test_the_teams_of_the_notebook_on_cooperation_are_verified_and_audited(root):
    params = load(ROOT / "params.yaml")
    cells = plan.cells(merged(params, params["profiles"]["tiny"]), "cooperation")
    cell = next(cell for cell in cells if cell.algorithm == "EGO-PEI only early")
    runner.run([cell], root, workers=1)
    assert "Verified 1 files" in verify([cell], root, workers=1)
    assert set(audit([cell], 7, 5, root, workers=1).outcome) == {identity.IDENTICAL}

    alter(cell, root, lambda rows: rows.assign(f=rows.f.mask(rows.x.notna(), rows.f - 1)))
    with pytest.raises(store.UnusableTrials, match="a stored value is not f at its stored point"):
        verify([cell], root, workers=1)


@pytest.mark.parametrize("check", [verify_files, verify_picks])
def test_a_changed_team_fails_both_checks_unless_rounding_may_be_the_cause(
    root, monkeypatch, capsys, check
):
    cell = next(cell for cell in small_cells("cooperation") if cell.algorithm == "spline hard")
    runner.run([cell], root, workers=1)
    monkeypatch.setattr(criteria, "MARGIN", 0.08)
    with pytest.raises(store.UnusableTrials, match="spline hard: today's code proposes other"):
        check([cell], root, 1)
    monkeypatch.setattr(rounding, "obstacles", lambda: ("this processor is odd",))
    check([cell], root, 1)
    assert "as they may where this processor is odd" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "is_exempt"),
    [("f1-d2-i1", True), ("f5-d2-i1", True), ("f10-d2-i1", False), ("f15", False)],
)
def test_only_a_function_that_a_surrogate_can_match_may_leap_to_its_optimum(name, is_exempt):
    cell = planned(ARTICLE, name, "ego-pei", 1, thin=True)
    rows = pd.DataFrame(
        {"cycle": [0, 1], "member": ["design", "ego-pei"], "x": [None, np.zeros(2)]}
    )
    rows = rows.assign(problem=name, algorithm="ego-pei", q=1, trial=0)

    def faults(errors):
        return list(files.label_faults(cell, rows.assign(f=cell.test.optimum + np.array(errors))))

    assert faults([1, 1e-9]) == (
        [] if is_exempt else ["trial 0: one point leaps to the known optimum"]
    )
    assert not faults([1, 1e-7]) and not faults([1e-4, 1e-9])


def test_only_an_early_pilot_may_lack_the_points_of_trial_0(root):
    rows, _ = store.read(EGO, root)
    rows = tidy(rows.assign(trial=rows.trial + 1)).assign(trial=rows.trial)
    assert not list(files.label_faults(replace(EGO, experiment="pilot"), rows))
    assert list(files.label_faults(EGO, rows))[0].startswith("trial 0: the points that it keeps")


@pytest.mark.parametrize(
    ("states", "accuses"),
    [
        ({"unsteady": 2}, False),
        ({"same": 1, "different": 1}, False),
        ({"same": 2, "different": 2}, True),
        ({"same": 96, "different": 4}, False),
        ({"same": 95, "different": 5}, True),
        ({"same": 30, "unsteady": 70}, False),
        ({"same": 29, "unsteady": 71}, True),
        ({"unsteady": 7}, True),
    ],
)
def test_too_little_evidence_is_no_accusation(states, accuses):
    assert has_changed(Counter(states)) == accuses


def test_verify_refuses_swapped_algorithms_and_nonsense_seeds(root):
    (cpei, records), ego = store.read(CPEI, root), store.read(EGO, root)[0]
    store.write(CPEI, root, ego.assign(algorithm="cpei"), records)
    store.write(
        EGO, root, cpei.assign(algorithm="ego-pei"), records | {1: records[1] | {"seed": 7}}
    )
    with pytest.raises(store.UnusableTrials) as caught:
        verify([CPEI, EGO], root, workers=1)
    for words in (
        "not those of cpei",
        "not those of ego-pei",
        "trials [1] do not record the seeds",
    ):
        assert words in str(caught.value)


def test_verify_replays_the_last_cycle_of_trial_0_on_every_problem(root):
    def move_the_last_cycle(rows):
        for row in rows.index[(rows.trial == 0) & (rows.cycle == 8)]:
            rows.at[row, "x"] = x = rows.x[row] * 0.9
            rows.at[row, "f"] = problem("f18").fun(x)
        return rows

    assert "12 picks replayed" in verify(CELLS, root, workers=1)
    alter(EGO, root, move_the_last_cycle)
    with pytest.raises(store.UnusableTrials, match="ego-pei.*'different': 4"):
        verify(CELLS, root, workers=1)


def test_the_audit_passes_honest_trials_and_says_what_it_covered(root, capsys):
    report = audit(CELLS, 7, 5, root, workers=1)
    assert list(report.outcome) == ["identical"] * 16
    said = capsys.readouterr().out
    assert "Recomputed 16 of 16 trials." in said and "19 audits in 20 would fail" in said
    assert len(said.splitlines()) <= 5


def test_most_of_an_audits_time_goes_to_random_trials_behind_the_tables():
    """As in the study, most trials belong to other experiments, and some of those are long."""
    rng = np.random.default_rng(0)
    columns = {"influence": rng.normal(size=9000), "seconds": rng.lognormal(1, 1.2, 9000)}
    trials = pd.DataFrame(columns).assign(in_tables=np.arange(9000) < 3000)
    schedule = draw.Schedule(trials, seed=7, seconds=300, workers=2)
    spent = dict.fromkeys(draw.SHARES, 0)
    while sum(spent.values()) < 600:
        row, queue = schedule.take()
        schedule.learn(row, trials.seconds[row])
        spent[queue] += trials.seconds[row]
    assert spent[draw.TABLES] > 0.7 * 600 and min(spent.values()) > 0


def test_the_audit_says_why_it_leaves_a_file_out(root, capsys, monkeypatch):
    monkeypatch.setitem(PEERS, "dycors", Peer(print, ("no-such-package",)))
    assert len(audit([CORS, DYCORS], 7, 5, root, workers=1)) == 4
    assert "1 of 2 files are left out: no-such-package is not installed" in capsys.readouterr().out


def test_the_audit_catches_what_verify_cannot_see(root, capsys):
    alter(CPEI, root, paste([2], 0.01))
    alter(
        CORS,
        root,
        lambda rows: tidy(
            rows.assign(f=blank(rows).f.where(rows.cycle < 2, 1e3).where(rows.trial == 1, rows.f))
        ),
    )
    alter(DYCORS, root, delete)
    verify(CELLS, root, workers=1)
    with pytest.raises(ValueError, match="not what the code computes") as caught:
        audit([CPEI, CORS, DYCORS], 7, 5, root, workers=1)
    for name in ("cpei on f18, q = 4, trial 2", "cors-rbf on f18, q = 4, trial 1", "dycors on f18"):
        assert name in str(caught.value)
    assert str(caught.value).count("cpei") == str(caught.value).count("cors-rbf") == 1


def test_the_seed_draws_the_trials_and_the_most_influential_comes_first(root):
    alter(CPEI, root, paste([2], 0.01))
    trials = draw.stored_trials(CELLS, root)
    first, again, other = (draw.queues(trials, seed) for seed in (7, 7, 8))
    assert first == again and first[draw.TABLES] != other[draw.TABLES]
    assert sorted(first[draw.TABLES] + first[draw.OTHERS]) == list(range(16))
    assert draw.queues(trials[trials.cell == 0], 7)[draw.INFLUENTIAL][0] == 2


@pytest.mark.parametrize(("shift", "alike"), [(0, True), (2, False)])
def test_trials_that_need_not_be_identical_are_compared_as_a_distribution(shift, alike):
    shifts = np.random.default_rng(0).normal(shift, 1, 20)
    report = pd.DataFrame({"exact": False, "mismatch": False, "shift": shifts})
    assert identity.distributions(report)[1] == alike
    assert "So few cannot fail" in identity.distributions(report[:5])[0]


def recompute(folder, *words, **environment):
    command = [sys.executable, "-m", "paper_repro.study", "recompute", "--workers", "1", *words]
    env = os.environ | environment
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)


ONE = "--problem", "goldstein_price", "--algorithm", "ego-pei", "--q", "4", "--trial", "1"


def test_a_trial_stored_on_another_processor_is_identical_and_a_forged_one_exits_non_zero(tmp_path):
    if rounding.obstacles():
        pytest.skip(rounding.obstacles()[0])

    cells = plan.cells(load(shutil.copy(ROOT / "params.yaml", tmp_path / "params.yaml")), "trials")
    cell = next(
        c for c in cells if (c.problem, c.algorithm, c.q) == ("goldstein_price", "ego-pei", 4)
    )
    rows, records = store.read(cell, ROOT)
    last = rows.index[rows.trial == 2][-1]
    rows.loc[last, "f"] = np.nextafter(rows.f[last], 0)
    store.write(cell, tmp_path, rows, records)
    ended = recompute(tmp_path, *ONE, "2")
    assert ended.returncode == 1 and ended.stderr.endswith("q = 4, trial 2\n")
    assert [line.split()[-1] for line in ended.stdout.splitlines()[1:]] == ["identical", "close"]


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="it needs a choice of BLAS kernels")
def test_where_identity_cannot_hold_the_command_says_why_first():
    ended = recompute(ROOT, *ONE, OPENBLAS_CORETYPE="Nehalem")
    assert ended.returncode == 0
    assert ended.stdout.startswith("Identity cannot be required where the BLAS kernel is Nehalem")


def test_the_commands_select_the_stored_trials_kernel_unless_the_user_has_chosen(monkeypatch):
    if "avx2" not in Path("/proc/cpuinfo").read_text():
        pytest.skip("it needs AVX2")
    monkeypatch.setattr(os, "environ", {})
    blas.select_kernel()
    assert os.environ == {"OPENBLAS_CORETYPE": "Haswell"}
    os.environ["OPENBLAS_CORETYPE"] = "Zen"
    blas.select_kernel()
    assert os.environ == {"OPENBLAS_CORETYPE": "Zen"}

    # It works only before NumPy is loaded.
    script = "import sys, paper_repro.study.__main__; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
