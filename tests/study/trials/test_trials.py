"""Grids, the runner and the store."""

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
from support import PARAMS, ROOT, cells_of, compute, read, within

from paper_repro import minimize
from paper_repro.study.trials import blocks, pool, problems, runner, store
from paper_repro.study.trials.algorithms import COMPARED, parts
from paper_repro.study.trials.problems import problem
from paper_repro.study.trials.settings import SHARED, load
from paper_repro.study.trials.supply import Supply
from paper_repro.study.trials.trial import run_trial
from paper_repro.teams.named import REVISIONS, Parts


def small_cells(cycles=6):
    return cells_of(COMPARED, ["branin", "f15"], 3, cycles) + cells_of(["lcb"], ["f15"], 3, cycles)


CELLS = small_cells()
F15 = next(cell for cell in CELLS if (cell.problem, cell.algorithm) == ("f15", "cpei"))


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    root = tmp_path_factory.mktemp("study")
    assert compute(CELLS, root) == 21
    return root


@pytest.fixture
def root(computed, tmp_path):
    return shutil.copytree(computed, tmp_path / "copy")


def assert_same_trials(first, second):
    for cell in CELLS:
        pd.testing.assert_frame_equal(
            *(read(cell, r)[0] for r in (first, second)), check_exact=True
        )


def stored_trials(root):
    return sum(len(store.read_header(path).records) for path in store.files_in(root))


def study_cells(experiment, params=PARAMS):
    return blocks.cells_of(blocks.grids_of(params, experiment, ROOT / "data"))


def test_a_file_has_the_promised_columns_and_records(computed):
    rows, records = pd.read_parquet(computed / F15.path), read(F15, computed)[1]
    assert list(rows)[:8] == ["problem", "algorithm", "q", "trial", "cycle", "member", "f", "x"]
    assert {"seed", "commit", "versions", "processor", "cpu_seconds"} <= set(records[2])
    later = rows[rows.trial == 1]
    assert (later.x.notna() == (later.f == later.f.cummin())).all()
    users = minimize(
        problem("f15").fun, problem("f15").bounds, "cpei", 4, 6, seed=records[0]["seed"]
    )
    np.testing.assert_array_equal(np.stack(rows.x[rows.trial == 0]), users.X)


def test_designs_are_shared_and_experiments_have_their_own_seeds(computed):
    rows = pd.concat(read(cell, computed)[0] for cell in CELLS).query(
        "cycle == 0 and problem == 'f15'"
    )
    designs = rows.groupby(["trial", "algorithm"]).f.agg(tuple)
    assert len(designs) == 12 and designs.nunique() == 3
    seeds = [
        {
            c.seed_of(n)
            for c in study_cells(e)
            if c.grid in ("tables", "plain", "reading", "small")
            for n in range(c.trials)
        }
        for e in ("trials", "pruning", "pilot", "beyond")
    ]
    assert seeds.pop() == seeds[0]  # "beyond" has the designs of "trials"
    assert len(set.union(*seeds)) == sum(map(len, seeds))


def grid_of(**keys):
    stated = {"algorithms": "cpei", "problems": "f15", "q": 4, "trials": 2, "cycles": 3} | keys
    return blocks.grids_of(PARAMS | {"experiments": {"mine": {"main": stated}}}, "mine")["main"]


def test_a_grid_is_the_product_of_its_lists():
    suite = {"bbob": [1, 3], "variables": [2, 5], "instances": 7}
    teams = ["cpei", ["cors-rbf", "bold LCB"]]
    cells = grid_of(algorithms=teams, problems=[suite, "f15"], q=[4, 8], per_variable=True).cells()
    assert len({cell.path for cell in cells}) == len(cells) == 2 * 5 * 2
    budgets = {cell.problem: cell.cycles for cell in cells}
    assert budgets == {"f1-d2-i7": 6, "f1-d5-i7": 15, "f3-d2-i7": 6, "f3-d5-i7": 15, "f15": 30}
    team = cells[-1]
    assert team.path.as_posix() == "data/mine/main/cors-rbf %2B bold LCB/f15_q8.parquet"
    assert [member.name for member in team.lineup] == ["cors-rbf", "bold LCB"]
    assert team.lineup[1].criterion.alpha == 3 and team.revisions.keys() == {"cors-rbf", "lcb"}


def test_a_team_of_the_articles_two_members_is_cpei():
    named, listed = grid_of(algorithms=["cpei", ["cors-rbf", "ego-pei"]]).cells()
    assert list(run_trial(named, 1).rows.f) == list(run_trial(listed, 1).rows.f)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"problems": {"bbob": [25], "variables": 2, "instances": 1}}, "BBOB function"),
        ({"problems": {"bbob": "all", "variables": 5.5, "instances": 1}}, "BBOB dimension"),
        ({"problems": {"bbob": "all", "variables": 5}}, "problems lacks instances"),
        ({"problems": ["f25"]}, "unknown problem"),
        ({"problems": ["f15", "f15"]}, "problems has an item twice"),
        ({"problem": ["f15"]}, "Did you mean 'problems'"),
        ({"algorithms": ["dicors"]}, "Did you mean 'dycors'"),
        ({"algorithms": [["cpei", "lcb"]]}, "unknown member 'cpei'"),
        ({"trials": 0}, "trials must be a whole number"),
        ({"like": "other"}, "unknown earlier grid"),
        ({"noisy": True}, "needs `keep: reports`"),
        ({"keep": "reports"}, "algorithm for `keep: reports`"),
        ({"timed": True}, "one member"),
        ({"folder": "../trials"}, "must lie within"),
    ],
)
def test_a_bad_key_of_a_grid_is_named(keys, cause):
    with pytest.raises(ValueError, match=f"experiments.mine.main: .*{cause}"):
        grid_of(**keys)


def test_a_change_replaces_a_grids_setting_and_cuts_those_like_it():
    changes = {"trials": 9, "problems": ["f16", "branin"], "grids": {"constant": None}}
    grids = blocks.grids_of(blocks.changed(PARAMS, "lcb", changes), "lcb")
    assert {name: (grid.trials, grid.problems) for name, grid in grids.items()} == {
        "stated": (9, ["f16", "branin"]),
        "root-two": (9, ["f16"]),
        "believed": (8, ["f16"]),
    }


def test_the_librarys_defaults_are_the_studys_reading():
    assert parts(PARAMS["reading"]) == Parts()
    assert {section: PARAMS[section] for section in SHARED} == SHARED


def test_a_stored_trial_serves_only_the_settings_that_decide_its_rows():
    supply = Supply(ROOT / "data")
    exact, noisy = (
        next(c for c in study_cells("outside") if (c.grid, c.algorithm) == (kind, "quintet"))
        for kind in ("bounds", "noise")
    )
    for cell in (exact, noisy):
        (source,) = supply.sources(replace(cell, folder=ROOT / "elsewhere"))
        assert source.path == cell.path
    assert replace(exact, noisy=True).settings == noisy.settings
    assert not supply.sources(replace(exact, cycles=10))

    (thin,) = cells_of(["sextet"], ["f3-d5-i205"], keep="thin")
    assert supply.sources(thin) and not supply.sources(replace(thin, keep="all"))


def test_a_new_problem_changes_no_other_problems_designs(monkeypatch):
    before = F15.seed_of(3)
    monkeypatch.setitem(problems.DIXON_SZEGO, "camel", problem("branin"))
    monkeypatch.setattr(problems, "NAMES", [*problems.DIXON_SZEGO, *problems.BBOB])
    assert F15.seed_of(3) == before == read(F15, ROOT)[1][3]["seed"]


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
        compute([F15], tmp_path, scheduler=cluster.scheduler_address)
    assert not stored_trials(tmp_path)


def test_dixon_szego_stops_at_one_percent(tmp_path):
    cell = cells_of(["cpei"], ["hartman3"], 1, 100)[0]
    compute([cell], tmp_path, workers=1)
    rows = read(cell, tmp_path)[0]
    assert rows.cycle[rows.f < 0.99 * -3.86278].min() == rows.cycle.max() < 100


KILLED_AFTER_TWO = """
import pathlib, signal, support, test_trials
from paper_repro.study.trials import runner, store

def add_or_die(*trial, add=store.add, stored=[]):
    if len(stored) == 2:
        signal.raise_signal(signal.SIGKILL)
    stored.append(add(*trial))

store.add = add_or_die
runner.MOST_UNSAVED = 0
support.compute(test_trials.CELLS, pathlib.Path())
"""


def test_a_killed_run_resumes_on_more_workers_to_the_same_trials(computed, tmp_path):
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, [ROOT, ROOT / "tests", ROOT / "tests/study/trials"]))
    }
    subprocess.run([sys.executable, "-c", KILLED_AFTER_TWO], cwd=tmp_path, env=environment)
    assert stored_trials(tmp_path) == 2 and compute(CELLS, tmp_path, workers=2) == 19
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
        monkeypatch.setattr(runner, "MOST_UNSAVED", 0)
        compute(CELLS, tmp_path, scheduler=cluster.scheduler_address)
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
        Supply().rows([within(root, F15)])
    assert path.read_bytes() == damaged


def test_other_settings_go_beside_a_file_and_another_revision_is_refused(root, monkeypatch):
    before = (root / F15.path).read_bytes()
    longer = replace(F15, cycles=7, trials=1)
    assert [compute([longer], root) for _ in range(2)] == [1, 0]
    assert (root / F15.path).read_bytes() == before and within(root, longer).beside().path.exists()
    monkeypatch.setitem(REVISIONS, "lcb", 99)
    with pytest.raises(store.UnusableTrials, match="lcb/f15_q4.parquet is stale: revisions.lcb"):
        compute(small_cells(), root)


def test_two_runs_cannot_write_at_once(root):
    with FileLock(root / F15.folder / ".running"), pytest.raises(ValueError, match="another run"):
        compute([replace(F15, trials=4)], root)


def test_a_stored_file_of_format_1_opens_whole():
    rows, (cell, records) = store.read(
        ROOT / "tests/stored/trials-1/data/trials/cpei/branin_q4.parquet"
    )
    assert len(rows) == 36 and list(records) == [0, 1]
    assert problem("branin").fun(rows.x[17]) == pytest.approx(rows.f[17])
    assert (cell.keep, cell.revisions) == ("all", {"cpei": 1})
    assert cell.reading["hard"]["least_distance"] == 1e-4


def test_format_1_is_read_with_what_only_its_folder_told(tmp_path):
    def cell_at(stored, place):
        (tmp_path / place).parent.mkdir(parents=True)
        return store.read_header(shutil.copy(ROOT / "data" / stored, tmp_path / place)).cell

    assert cell_at("outside/bounds/cobyqa/AgNP_q4.parquet", "data/outside/noise/cobyqa/a").noisy
    assert cell_at("trials/cpei/f15_q4.parquet", "data/team/apart/cpei/a").keep == "improvements"
    assert cell_at("trials/cpei/f15_q4.parquet", "team/cpei/a").keep == "all"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("      folder: .", "      fodler: .", "Did you mean 'folder'"),
        ("f15: 1.5", "f15: 1,5", "tolerance.f15 must be a positive number"),
        ('label: ""', "", "lacks label"),
        ("  alpha: 0.05\n  resamples: 2000\n  seed: 0", "", "statistics must have keys"),
        ("experiments:\n", "experiments:\n  mine:\n", "experiments.mine must have named entries"),
        ("median_cap: true", "median_cup: true", "median_cup"),
        ("median_cap: true", "median_cap: 'no'", "median_cap"),
        ("    start: random", "    start: rnadom", "Did you mean 'random'"),
        ("  first: cors-rbf", "  first: lcb", "unknown first member"),
        ("  trials: 20", "  trials: 0", "trials.tables: trials"),
        ("  trials: 20", "\ttrials: 20", "params.yaml is not YAML"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, old, new, message):
    (tmp_path / "params.yaml").write_text((ROOT / "params.yaml").read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        study_cells("trials", load(tmp_path / "params.yaml"))


def test_trials_on_threads_of_one_process_are_the_serial_ones():
    cells = cells_of(["dycors", "cma-es"], ["branin", "f15"], cycles=5)
    tasks = [(cell, number) for cell in cells for number in range(2)]
    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(lambda task: run_trial(*task), tasks))
    for task, trial in zip(tasks, threaded, strict=True):
        assert list(trial.rows.f) == list(run_trial(*task).rows.f)


def test_files_of_the_first_release_open_and_those_of_another_revision_are_stale(tmp_path):
    released = shutil.copytree(ROOT / "tests/stored/release-1", tmp_path / "release")
    for path in store.files_in(released):
        rows, (_, records) = store.read(path)
        assert len(records) == 20 and len(rows) == len(pd.read_parquet(path))

    cors, ego, quintet = cells_of(["cors-rbf", "ego-pei", "quintet"], ["branin"], 20, 100)
    for stale in (cors, replace(quintet, folder=quintet.folder.with_name("beyond"))):
        with pytest.raises(store.UnusableTrials, match=r"is stale: .*revisions.\S+ is 1"):
            compute([stale], released)

    # One more trial takes the file to today's format, with all that it held.
    before, _ = read(ego, released)
    assert compute([replace(ego, trials=21)], released) == 1
    after, records = read(ego, released)
    pd.testing.assert_frame_equal(after[before.columns][: len(before)], before, check_exact=True)
    assert len(records) == 21
