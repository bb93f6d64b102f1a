"""The runner, the store and the verification."""

import json
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import psutil
import pytest
from filelock import FileLock
from support import ROOT, small_cells

from paper_repro import minimize
from paper_repro.method import criteria, theta_search
from paper_repro.study.audit.recompute import recompute
from paper_repro.study.audit.verify import verify
from paper_repro.study.trials import plan, pool, problems, runner, store
from paper_repro.study.trials.algorithms import parts
from paper_repro.study.trials.problems import problem
from paper_repro.study.trials.settings import (
    ARTICLE,
    EXPERIMENTS,
    PROTOCOLS,
    digest,
    label_of,
    load,
    merged,
    whole_study,
)
from paper_repro.study.trials.trial import run_trial
from paper_repro.teams.named import REVISIONS, Parts

CELLS = small_cells(count=3, cycles=6)
F15 = next(cell for cell in CELLS if (cell.problem, cell.algorithm) == ("f15", "cpei"))


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    root = tmp_path_factory.mktemp("study")
    assert runner.run(CELLS, root, workers=1) == 21
    return root


@pytest.fixture
def root(computed, tmp_path):
    return shutil.copytree(computed, tmp_path / "copy")


def assert_same_trials(first, second):
    for cell in CELLS:
        pd.testing.assert_frame_equal(
            *(store.read(cell, r)[0] for r in (first, second)), check_exact=True
        )


def stored_trials(root):
    return sum(len(store.read(cell, root)[1]) for cell in CELLS)


def test_a_file_has_the_promised_columns_and_records(computed):
    rows, records = pd.read_parquet(computed / F15.path), store.read(F15, computed)[1]
    assert list(rows)[:8] == ["problem", "algorithm", "q", "trial", "cycle", "member", "f", "x"]
    assert {"seed", "commit", "versions", "processor", "cpu_seconds"} <= set(records[2])
    later = rows[rows.trial == 1]
    assert (later.x.notna() == (later.f == later.f.cummin())).all()
    users = minimize(
        problem("f15").fun, problem("f15").bounds, "cpei", 4, 6, seed=records[0]["seed"]
    )
    np.testing.assert_array_equal(np.stack(rows.x[rows.trial == 0]), users.X)


def test_designs_are_shared_and_experiments_have_their_own_seeds(computed):
    rows = pd.concat(store.read(cell, computed)[0] for cell in CELLS).query(
        "cycle == 0 and problem == 'f15'"
    )
    designs = rows.groupby(["trial", "algorithm"]).f.agg(tuple)
    assert len(designs) == 12 and designs.nunique() == 3
    params = load(ROOT / "params.yaml")
    seeds = [
        {c.seed(n) for c in plan.cells(params, e) for n in range(c.count)}
        for e in ("trials", "pruning", "pilot", "beyond")
    ]
    assert seeds.pop() == seeds[0]  # "beyond" has the designs of "trials"
    assert len(set.union(*seeds)) == sum(map(len, seeds))


@pytest.mark.parametrize("experiment", ["trials", "beyond"])
def test_the_whole_study_holds_every_cell_however_the_tables_are_narrowed(experiment):
    params = load(ROOT / "params.yaml")
    narrow = merged(params, {"trials": {"q": [4], "lcb_q": []}, "beyond": None})
    whole = plan.cells(whole_study(narrow), experiment)
    assert all(cell in whole for cell in plan.cells(params, experiment))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"functions": 25}, "functions"),
        ({"dimensions": [5.5]}, "dimensions"),
        ({"outside": None}, "teamwork.outside needs"),
        ({"rugged": {"count": 0}}, "teamwork.rugged.count"),
    ],
)
def test_a_bad_setting_of_the_test_of_teams_is_named(change, cause):
    with pytest.raises(ValueError, match=cause):
        plan.cells(merged(load(ROOT / "params.yaml"), {"teamwork": change}), "teamwork")


def test_the_librarys_defaults_are_the_studys_reading():
    assert parts(load(ROOT / "params.yaml")["reading"]) == Parts()


def test_the_packages_protocol_is_that_of_the_committed_settings():
    params = load(ROOT / "params.yaml")
    assert {section: params[section] for section in ARTICLE} == ARTICLE
    assert {name: digest(params[name]) for name in EXPERIMENTS if name != "trials"} == PROTOCOLS


@pytest.mark.parametrize(
    ("change", "label"),
    [
        ({}, ""),
        ({"trials": {"cycles": 50}}, "Changed settings: trials.cycles = 50"),
        ({"pruning": {"keep": 30}}, "Changed settings: the section pruning"),
        ({"beyond": {"sop": None}}, "Changed settings: the section beyond"),
        ({"cooperation": None}, "Changed settings: the section cooperation"),
    ],
)
def test_any_changed_setting_is_labelled(change, label):
    assert label_of(merged(load(ROOT / "params.yaml"), change)) == label


def test_a_new_problem_changes_no_other_problems_designs(monkeypatch):
    before = F15.seed(3)
    monkeypatch.setitem(problems.DIXON_SZEGO, "camel", problem("branin"))
    monkeypatch.setattr(problems, "NAMES", [*problems.DIXON_SZEGO, *problems.BBOB])
    assert F15.seed(3) == before == store.records(F15, ROOT)[3]["seed"]


def test_a_dask_worker_with_other_code_is_refused(tmp_path, monkeypatch):
    from distributed import LocalCluster

    class Drifting:
        """The client reads one digest, and the worker another."""

        CODE_DIGEST = property(lambda self: threading.current_thread().name)

    monkeypatch.setattr(pool, "provenance", Drifting())
    with (
        LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster,
        pytest.raises(ValueError, match="a Dask worker runs other code"),
    ):
        runner.run([F15], tmp_path, scheduler=cluster.scheduler_address)
    assert not stored_trials(tmp_path)


def test_dixon_szego_stops_at_one_percent(tmp_path):
    cell = small_cells(count=1, cycles=100, problems=["hartman3"])[0]
    runner.run([cell], tmp_path, workers=1)
    rows = store.read(cell, tmp_path)[0]
    assert rows.cycle[rows.f < 0.99 * -3.86278].min() == rows.cycle.max() < 100


KILLED_AFTER_TWO = """
import os, pathlib, signal, support
from paper_repro.study.trials import runner, store

def add_or_die(*trial, add=store.add, stored=[]):
    if len(stored) == 2:
        signal.raise_signal(signal.SIGKILL)
    stored.append(add(*trial))

store.add = add_or_die
runner.run(support.small_cells(count=3, cycles=6), pathlib.Path(), workers=1)
"""


def test_a_killed_run_resumes_on_more_workers_to_the_same_trials(computed, tmp_path):
    environment = os.environ | {"PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'tests'}"}
    subprocess.run([sys.executable, "-c", KILLED_AFTER_TWO], cwd=tmp_path, env=environment)
    assert stored_trials(tmp_path) == 2 and runner.run(CELLS, tmp_path, workers=2) == 19
    assert_same_trials(tmp_path, computed)


def test_a_dask_cluster_that_loses_a_worker_gives_the_pools_trials(computed, tmp_path, monkeypatch):
    from distributed import Client, LocalCluster, SchedulerPlugin

    class Tally(SchedulerPlugin):
        def __init__(self):
            self.finished = {}

        def transition(self, key, start, finish, *_, **__):
            if finish == "memory" and "perform" in str(key):
                self.finished[key] = self.finished.get(key, 0) + 1

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        client.register_plugin(Tally(), name="tally")
        victim = psutil.Process(client.submit(lambda: psutil.Process().pid).result())
        add, stored = store.add, []

        def add_and_kill_in_mid_run(*trial):
            stored.append(add(*trial))
            if len(stored) == 6:
                victim.kill()

        monkeypatch.setattr(store, "add", add_and_kill_in_mid_run)
        runner.run(CELLS, tmp_path, scheduler=cluster.scheduler_address)
        finished = cluster.scheduler.plugins["tally"].finished
        client.wait_for_workers(2, timeout=120)  # Dask cannot close one that is restarting
    assert len(stored) == 21 <= len(finished) and set(finished.values()) <= {1, 2}
    assert sum(finished.values()) <= 21 + 2  # none that had been delivered ran again
    assert_same_trials(tmp_path, computed)


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-20], lambda b: b"", lambda b: b[:900] + bytes([b[900] ^ 1]) + b[901:]]
)
def test_a_damaged_file_is_named_and_left_alone(root, damage):
    path = root / F15.path
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(store.UnusableTrials, match="cpei/f15_q4.parquet is damaged"):
        runner.run(CELLS, root)
    assert path.read_bytes() == damaged


def test_a_stale_file_is_named_with_what_changed(root, monkeypatch):
    with pytest.raises(
        store.UnusableTrials, match="f15_q4.parquet is stale: cycles is 6 there and 7 now"
    ):
        runner.run(small_cells(count=3, cycles=7), root)
    monkeypatch.setitem(REVISIONS, "lcb", 99)
    with pytest.raises(
        store.UnusableTrials, match="lcb/f15_q4.parquet is stale: revision"
    ) as caught:
        runner.run(small_cells(count=3, cycles=6), root)
    assert "cpei" not in str(caught.value)


def test_two_runs_cannot_write_at_once(root):
    with FileLock(root / "data" / ".running"), pytest.raises(ValueError, match="another run"):
        runner.run(CELLS, root)


def test_a_stored_file_of_format_1_opens_whole():
    cell = next(c for c in small_cells() if (c.problem, c.algorithm) == ("branin", "cpei"))
    settings = json.loads((ROOT / "tests/stored/trials-1/settings.json").read_text())
    rows, records = store.read(replace(cell, settings=settings), ROOT / "tests/stored/trials-1")
    assert len(rows) == 36 and list(records) == [0, 1]
    assert problem("branin").fun(rows.x[17]) == pytest.approx(rows.f[17])


def test_verification_passes_and_survives_rounding(root):
    for cell in CELLS:
        rows, records = store.read(cell, root)
        noise = np.random.default_rng(0).normal(1, 1e-15, len(rows))
        store.write(cell, root, rows.assign(f=rows.f * noise), records)
    assert "84 picks replayed" in verify(CELLS, root, workers=1)


@pytest.mark.parametrize("which", ["the best", "made the best", "the design's"])
def test_verification_fails_on_an_edited_value(root, which):
    rows, records = store.read(F15, root)
    own = rows[rows.trial == 2]
    if which == "made the best":
        rows.loc[own.index[own.x.isna()][-1], "f"] = own.f.min() - 1
    else:
        rows.loc[own.f.idxmin() if which == "the best" else own.f[:22].idxmax(), "f"] += 0.01
    store.write(F15, root, rows, records)
    with pytest.raises(store.UnusableTrials, match="cpei/f15_q4.parquet, trial 2"):
        verify(CELLS, root, workers=1)


@pytest.mark.parametrize(
    ("module", "name", "value", "moved", "unmoved"),
    [
        (theta_search, "search", lambda psi, theta, *_: theta, "lcb", "cors-rbf"),
        (criteria, "MARGIN", 0.08, "cors-rbf", "ego-pei"),
    ],
)
def test_verification_fails_on_a_changed_algorithm(
    computed, monkeypatch, module, name, value, moved, unmoved
):
    monkeypatch.setattr(module, name, value)
    with pytest.raises(store.UnusableTrials, match=f"move data/trials/{moved} away") as caught:
        verify(CELLS, computed, workers=1)
    assert f"trials/{unmoved}" not in str(caught.value)


def test_recomputing_compares_and_changes_nothing(root, monkeypatch):
    rows, records = store.read(F15, root)
    rows.loc[(rows.trial == 1) & (rows.cycle == 4), "f"] += 1
    store.write(F15, root, rows, records)
    before = (root / F15.path).read_bytes()
    monkeypatch.chdir(root)
    assert list(recompute([F15], [0, 1], workers=1).outcome) == ["identical", "same until cycle 4"]
    assert (root / F15.path).read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  keep: 45", "  kepe: 45", "Did you mean 'keep'"),
        ("median_cap: true", "median_cup: true", "median_cup"),
        ("median_cap: true", "median_cap: 'no'", "median_cap"),
        ("    start: random", "    start: rnadom", "Did you mean 'random'"),
        ("  first: cors-rbf", "  first: lcb", "unknown first member"),
        ("  count: 20", "  count: 0", "trials.count"),
        ("  count: 20", "\tcount: 20", "params.yaml is not YAML"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, old, new, message):
    (tmp_path / "params.yaml").write_text((ROOT / "params.yaml").read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        plan.cells(load(tmp_path / "params.yaml"), "trials")


def test_trials_on_threads_of_one_process_are_the_serial_ones():
    cells = [c for c in small_cells("beyond", cycles=5) if c.algorithm in ("dycors", "cma-es")]
    tasks = [(cell, number) for cell in cells for number in range(2)]
    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(lambda task: run_trial(*task), tasks))
    for task, trial in zip(tasks, threaded, strict=True):
        assert list(trial.rows.f) == list(run_trial(*task).rows.f)


def test_files_of_the_first_release_open_under_its_settings_but_are_stale(tmp_path):
    released = shutil.copytree(ROOT / "tests/stored/release-1", tmp_path / "release")
    params = load(released / "params.yaml")
    cells = plan.cells(params, "trials") + plan.cells(params, "beyond")
    cors, ego, quintet = (
        [c for c in cells if (c.problem, c.algorithm, c.q) == ("branin", a, 4)]
        for a in ("cors-rbf", "ego-pei", "quintet")
    )
    for (cell,) in (cors, ego, quintet):
        rows, records = store.read(cell, released)
        assert len(records) == 20 and len(rows) == len(pd.read_parquet(released / cell.path))
    assert runner.run(ego, released) == 0
    for stale in (cors, quintet):
        with pytest.raises(store.UnusableTrials, match="branin_q4.parquet is stale: revision is 1"):
            runner.run(stale, released)
