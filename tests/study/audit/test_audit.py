"""Altered trial files and altered code, against `verify` and the audit."""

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
from support import ROOT, alter, cells_of, compute, read, verified, within

from paper_repro.driver.record.history import new_bests
from paper_repro.method import criteria, theta_search
from paper_repro.study.audit import draw, rerun, rounding
from paper_repro.study.audit.draw import audit
from paper_repro.study.audit.recompute import judge, places_in, recompute
from paper_repro.study.trials import blas, store
from paper_repro.study.trials.algorithms import COMPARED, variant_of
from paper_repro.study.trials.peers import PEERS, Peer
from paper_repro.study.trials.pool import Pool
from paper_repro.study.trials.problems import problem
from paper_repro.study.trials.trial import run_trial
from paper_repro.teams.bounds import bowl
from paper_repro.teams.variants import VARIANTS

CELLS = cells_of([*COMPARED, "dycors"], ["f18"], trials=4, cycles=8)
CPEI, EGO, CORS, DYCORS = CELLS
(SEXTET,) = cells_of(["sextet"], ["f10-d5-i1"], cycles=20, keep="thin")


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    compute([*CELLS, SEXTET], root := tmp_path_factory.mktemp("audit"))
    return root


@pytest.fixture
def root(computed, tmp_path, monkeypatch):
    monkeypatch.setattr(rounding, "obstacles", tuple)  # these trials were computed here
    return shutil.copytree(computed, tmp_path / "copy")


@pytest.fixture
def elsewhere(root, monkeypatch):
    """The same trials, as a machine with other rounding sees them."""
    monkeypatch.setattr(rounding, "obstacles", lambda: ("this processor is odd",))
    return root


def audited(root, *cells):
    return audit({(root / cell.path).parent: 1 for cell in cells}, 7, 5, Pool(1))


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
    good, bad = (rows.index[(rows.trial == n) & (rows.cycle > 0)] for n in (1, 2))
    rows.loc[bad, ["f", "x"]] = rows.loc[good, ["f", "x"]].to_numpy()
    return tidy(rows)


def blank(rows):
    late = (rows.cycle > 1) & rows.x.notna() & (rows.trial > 0)
    return rows.assign(f=rows.f.mask(late, 1e3), x=rows.x.mask(late, None))


def delete(rows):
    last = rows.trial != rows.trial.shift(-1)
    return rows[(rows.cycle <= 1) | last]


def edit(which):
    def change(rows):
        own = rows[rows.trial == 2]
        if which == "made the best":
            rows.loc[own.index[own.x.isna()][-1], "f"] = own.f.min() - 1
        else:
            rows.loc[own.f.idxmin() if which == "the best" else own.f[:22].idxmax(), "f"] += 0.01
        return rows

    return change


def as_valley(rows):
    alone = replace(SEXTET, algorithm="sextet-only-valley")
    return pd.concat(run_trial(alone, number).rows for number in (0, 1)).assign(algorithm="sextet")


@pytest.mark.parametrize(
    ("cell", "change", "message"),
    [
        (CPEI, edit("the best"), "trial 2: a stored value is not f at its stored point"),
        (CPEI, edit("made the best"), "trial 2: a best value has no point"),
        (CPEI, edit("the design's"), "trial 2: its design is not that of its seed"),
        (CPEI, lambda rows: rows.assign(algorithm="lcb"), "its column algorithm is not cpei"),
        (CORS, delete, "its cycles are not those of its settings"),
        (DYCORS, blank, "a row is neither a new best nor its last"),
        (SEXTET, as_valley, "its members are not those of sextet, in their turns"),
    ],
)
def test_verify_refuses_what_can_be_seen_on_any_machine(elsewhere, cell, change, message):
    alter(cell, elsewhere, change)
    with pytest.raises(store.UnusableTrials, match=f"{cell.path}.*{message}"):
        verified([cell], elsewhere)


@pytest.mark.parametrize("change", [paste(range(4)), paste(range(4), 0.01)])
def test_verify_refuses_true_values_that_the_code_never_picked(root, change):
    alter(CPEI, root, change)
    with pytest.raises(store.UnusableTrials, match="in cycle 8, ego-pei picks another point"):
        verified([CPEI], root)


def test_verify_refuses_a_members_trials_with_its_teams_turns_written_in(root):
    ego, _ = read(EGO, root)
    alter(CPEI, root, lambda rows: rows.assign(f=ego.f, x=ego.x))
    with pytest.raises(store.UnusableTrials, match="in cycle 1, cors-rbf picks another point"):
        verified([CPEI], root)


def test_verify_refuses_a_misplaced_file_and_nonsense_seeds(root):
    shutil.copy(root / EGO.path, root / CPEI.path)
    rows, records = read(EGO, root)
    store.write(within(root, EGO), rows, records | {1: records[1] | {"seed": 7}})
    with pytest.raises(store.UnusableTrials) as caught:
        verified([CPEI, EGO], root)
    assert "cpei/f18_q4.parquet: its header is that of ego-pei" in str(caught.value)
    assert "trials [1] do not record the seeds" in str(caught.value)


def test_verify_says_how_much_it_checked(root):
    said = verified([*CELLS, SEXTET], root)
    assert "rows of 5 files" in said and "of 5 algorithms" in said and "may round" not in said


def test_verify_survives_rounding_only_where_that_may_differ(root, monkeypatch):
    for cell in CELLS[:3]:
        noise = np.random.default_rng(0).normal(1, 1e-15, len(read(cell, root)[0]))
        alter(cell, root, lambda rows, noise=noise: rows.assign(f=rows.f * noise))
    with pytest.raises(store.UnusableTrials, match="picks another point"):
        verified(CELLS, root)
    monkeypatch.setattr(rounding, "obstacles", lambda: ("this processor is odd",))
    assert "had to be identical" not in verified(CELLS, root)


@pytest.mark.parametrize(
    ("module", "name", "value", "moved", "unmoved"),
    [
        (theta_search, "search", lambda psi, theta, *_: theta, "ego-pei", "cors-rbf"),
        (criteria, "MARGIN", 0.08, "cors-rbf", "ego-pei"),
    ],
)
def test_verify_fails_on_a_changed_algorithm(
    root, monkeypatch, module, name, value, moved, unmoved
):
    monkeypatch.setattr(module, name, value)
    with pytest.raises(store.UnusableTrials, match=f"{moved}/f18_q4.parquet") as caught:
        verified(CELLS, root)
    assert f"trials/{unmoved}" not in str(caught.value)


@pytest.mark.parametrize("rounds_otherwise", [False, True])
def test_verify_fails_if_the_quadratic_steps_uphill(monkeypatch, rounds_otherwise):
    """On some of the stored files of the test of teams."""
    if rounds_otherwise:
        monkeypatch.setattr(rounding, "obstacles", lambda: ("this processor is odd",))
    fit = bowl.LocalQuadratic.__call__
    monkeypatch.setattr(bowl.LocalQuadratic, "__call__", lambda self, X, y: fit(self, X, -y))
    names = [f"f{function}-d5-i205" for function in range(1, 25)]
    cells = [replace(cell, folder=Path("data/teamwork")) for cell in cells_of(["sextet"], names)]
    with pytest.raises(store.UnusableTrials, match="sextet.*quadratic picks"):
        verified(cells, ROOT)


def test_a_change_that_shows_only_late_in_a_run_fails_too(root, monkeypatch):
    (cell,) = cells_of(["spline hard + relay"], ["f1-d2-i1"], 1, 22, keep="thin")
    compute([cell], root)
    monkeypatch.setattr("paper_repro.teams.variants.RELAY_PICKS", 100)
    with pytest.raises(store.UnusableTrials, match="in cycle 2[12]"):
        verified([cell], root)


def test_every_variant_stands_in_a_stored_file():
    """Or nothing would tie its code to a trial."""
    stored = {path.parent.name for path in store.files_in(ROOT / "data")}
    names = {name for each in stored for name in each.split(" %2B ")}
    assert VARIANTS.keys() <= names and all(variant_of(name).of for name in VARIANTS)


@pytest.mark.parametrize(
    ("repeated", "parted", "accuses"),
    [(0, 2, False), (0, 8, True), (30, 20, False), (20, 30, False), (5, 30, True)],
)
def test_too_little_evidence_is_no_accusation(repeated, parted, accuses):
    runs = [rerun.Agreement(Counter(a=repeated)), *[rerun.Agreement(Counter(), 1, "a")] * parted]
    assert rerun.changed_members(runs) == ["a"] * accuses


def test_verify_asks_for_the_last_cycle_of_a_trial_with_all_its_points(root, monkeypatch):
    def move_the_last_cycle(rows):
        for row in rows.index[(rows.trial == 0) & (rows.cycle == 8)]:
            rows.at[row, "x"] = x = rows.x[row] * 0.9
            rows.at[row, "f"] = problem("f18").fun(x)
        return rows

    monkeypatch.setattr("paper_repro.study.audit.verify.SECONDS", 1e-9)  # no rerun gets so far
    alter(EGO, root, move_the_last_cycle)
    with pytest.raises(store.UnusableTrials, match="trial 0: in cycle 8"):
        verified([EGO], root)


def test_the_audit_passes_honest_trials_and_names_them(root, capsys):
    assert list(audited(root, *CELLS).outcome) == ["identical"] * 16
    said = capsys.readouterr().out
    assert "Recomputed 16 of 16 trials." in said and "19 audits in 20 would fail" in said
    assert said.count("f18_q4.parquet") == 16


def test_the_audit_says_why_it_leaves_trials_out(root, capsys, monkeypatch):
    monkeypatch.setitem(PEERS, "dycors", Peer(print, ("no-such-package",)))
    assert len(audited(root, CORS, DYCORS)) == 4
    assert "4 trials are left out, since no-such-package is not" in capsys.readouterr().out


def early_values_moved(rows):
    """Towards the last, in the thin rows of trial 1. They have no points, and still fall."""
    own = rows[(rows.trial == 1) & (rows.cycle > 3)][:-1]
    rows.loc[own.index, "f"] = own.f.min() + (own.f - own.f.min()) / 200
    return rows


def test_the_audit_names_each_altered_trial(root):
    alter(CPEI, root, paste([2], 0.01))
    alter(CORS, root, transplant)
    alter(DYCORS, root, delete)
    alter(SEXTET, root, early_values_moved)
    with pytest.raises(ValueError, match="not what the code computes") as caught:
        audited(root, CPEI, CORS, DYCORS, SEXTET)
    said = str(caught.value)
    for name in (f"{CPEI.path}, trial 2", f"{CORS.path}, trial 2", f"{SEXTET.path}, trial 1"):
        assert name in said
    assert said.count("/cpei/") == said.count("/cors-rbf/") == 1 and "dycors" in said


def test_the_seed_draws_trials_by_the_weight_of_their_folder(root):
    weights = {(root / cell.path).parent: weight for cell, weight in ((CPEI, 1), (SEXTET, 3))}
    firsts = [draw.in_drawn_order(weights, seed)[0].cell.algorithm for seed in range(200)]
    assert firsts.count("sextet") / 200 == pytest.approx(0.75, abs=0.08)
    first, again = (draw.in_drawn_order(weights, 7) for _ in range(2))
    assert first == again and len({(place.path, place.trial) for place in first}) == 6


@pytest.mark.parametrize(("shift", "count", "said"), [(0, 20, "No mismatch"), (2, 5, "So few")])
def test_trials_that_need_not_be_identical_are_compared_as_a_distribution(
    shift, count, said, capsys
):
    def report(shift, count):
        lines = dict.fromkeys(
            ["file", "trial", "best", "stored best", "outcome", "may differ"], "a"
        )
        return pd.DataFrame(lines | {"shift": np.random.default_rng(0).normal(shift, 1, count)})

    judge(report(shift, count))
    assert said in capsys.readouterr().out
    with pytest.raises(ValueError, match="do not end like the stored ones"):
        judge(report(2, 20))


def test_recomputing_compares_and_changes_nothing(root):
    alter(CPEI, root, lambda rows: rows.assign(f=rows.f + ((rows.trial == 1) & (rows.cycle == 4))))
    before = (root / CPEI.path).read_bytes()
    report = recompute(places_in((root / CPEI.path).parent)[:2], Pool(1))
    assert list(report.outcome) == ["identical", "same until cycle 4"]
    assert (root / CPEI.path).read_bytes() == before


def as_command(folder, *words, **environment):
    command = [sys.executable, "-m", "paper_repro.study", "recompute", "--workers", "1", *words]
    env = os.environ | environment
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)


ONE = "--problem", "goldstein_price", "--algorithm", "ego-pei", "--q", "4", "--trial", "1"


def test_a_trial_stored_on_another_processor_is_identical_and_a_forged_one_exits_non_zero(tmp_path):
    if obstacles := [each for each in rounding.obstacles() if "BLAS" not in each]:  # it sets that
        pytest.skip(obstacles[0])

    for name in ("params.yaml", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (cell,) = cells_of(["ego-pei"], ["goldstein_price"], 20, 100)
    rows, records = read(cell, ROOT)
    last = rows.index[rows.trial == 2][-1]
    rows.loc[last, "f"] = np.nextafter(rows.f[last], 0)
    store.write(within(tmp_path, cell), rows, records)
    ended = as_command(tmp_path, *ONE, "2")
    assert ended.returncode == 1 and ended.stderr.endswith("_q4.parquet, trial 2\n")
    assert [line.split()[-1] for line in ended.stdout.splitlines()[1:]] == ["identical", "close"]


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="it needs a choice of BLAS kernels")
def test_where_identity_cannot_hold_the_command_says_why_also_from_another_folder():
    ended = as_command(ROOT / "notebooks", *ONE, OPENBLAS_CORETYPE="Nehalem")
    assert ended.returncode == 0
    assert "Identity cannot be required where the BLAS kernel is Nehalem" in ended.stdout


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
