"""A worker evaluates what the caller would."""

import importlib
import logging
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from support import ROOT, SQUARE

from paper_repro import minimize, worker_slot
from paper_repro.driver.evaluation import capture
from paper_repro.driver.evaluation.shipping import Shipment

pytestmark = pytest.mark.filterwarnings("error")

PLANT = """
import ctypes, functools, sqlite3, threading
import numpy as np

SETPOINT = 0
TABLE = {"offset": 0, "lock": threading.Lock()}
LARGE = np.zeros(500_000)
LIBRARY = ctypes.CDLL(None)
SOLVER = None
_connection = None
_is_open = False

class Model:
    gain = 0

    def __init__(self):
        self.bias, self.lock = 0, threading.Lock()

MODEL = Model()

def helper(by_default=0):
    return by_default

@functools.cache
def cached():
    return SETPOINT

def cost(x):
    global _connection, _is_open
    if not _is_open:
        _connection, _is_open = sqlite3.connect(":memory:"), True
    (zero,) = _connection.execute("select 0").fetchone()
    with TABLE["lock"], MODEL.lock:
        parts = SETPOINT, TABLE["offset"], LARGE[7], MODEL.bias, MODEL.gain, helper()
    return LIBRARY.abs(zero) + sum(parts) + (100 if SOLVER else 0)
"""


@pytest.fixture
def plant(tmp_path, monkeypatch):
    (tmp_path / "plant.py").write_text(PLANT)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("plant")
    del sys.modules["plant"]


def at_one_point(f, **how):
    return minimize(f, [(0, 1)], x0=[0.3], max_evaluations=1, **how).fun


@pytest.mark.parametrize(
    "change",
    [
        "plant.SETPOINT = 3",
        "plant.TABLE['offset'] = 3",
        "plant.LARGE[7] = 3",
        "plant.MODEL.bias = 3",
        "plant.Model.gain = 3",
        "plant.helper = lambda: 3",
        "plant.helper.__defaults__ = (3,)",
        "plant.SETPOINT = 3; plant.cost(0)",  # which opens its connection here
    ],
)
def test_a_worker_gets_what_the_caller_changed_in_a_module_with_handles(plant, change):
    exec(change)
    assert at_one_point(plant.cost, workers=1) == 3 == plant.cost(0)


def test_it_does_so_however_the_function_reaches_the_variable(plant):
    def importing(x):
        from plant import SETPOINT

        return SETPOINT

    plant.SETPOINT = 3
    name = "SET" + "point".upper()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for f in (importing, lambda x: getattr(plant, name), lambda x: plant.cached()):
            plant.SETPOINT += 1
            assert at_one_point(f, executor=pool) == plant.SETPOINT


def test_an_edit_on_the_disk_that_the_caller_has_not_loaded_is_not_run(plant, tmp_path):
    (tmp_path / "plant.py").write_text(PLANT.replace("return by_default", "return 5 + by_default"))
    assert at_one_point(plant.cost, workers=1) == 0


def test_a_large_variable_that_importing_gives_is_not_sent(plant):
    assert (
        sum(len(sent.copy or b"") for sent in Shipment.of(plant.cost).variables.variables.values())
        < 1e5
    )


def test_a_handle_that_importing_does_not_give_is_refused_by_name(plant):
    plant.SOLVER = plant.threading.Lock()
    with pytest.raises(ValueError, match=r"plant\.SOLVER is not what importing"):
        at_one_point(plant.cost, workers=1)


SCRIPT = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
import plant
from paper_repro import minimize

OFFSET = None
SCALE = 1

def helper(v):
    return v + 10

def nested(x, method):
    with multiprocessing.get_context(method).Pool(1) as pool:
        return sum(pool.map(helper, [0]))

def set_up():
    global OFFSET
    OFFSET = 5
    plant.SETPOINT = 1

def needs_setting_up(x):
    return SCALE * (OFFSET + plant.SETPOINT)

def run(f, **how):
    print(minimize(f, [(0, 1)], max_evaluations=1, x0=[0.3], **how).fun)

if __name__ == "__main__":
    spawn = multiprocessing.get_context("spawn")
    SCALE = 2
    run(nested, args="fork", workers=1)
    run(nested, args="spawn", workers=1)
    with ProcessPoolExecutor(1, spawn) as pool:
        run(nested, args="fork", executor=pool)
    with ProcessPoolExecutor(1, spawn, set_up) as pool:
        run(needs_setting_up, executor=pool)
"""


def test_a_script_may_start_pools_and_set_up_its_workers(tmp_path):
    (tmp_path / "plant.py").write_text("SETPOINT = 0")
    (tmp_path / "script.py").write_text(SCRIPT)
    said = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    assert said.split() == ["10.0", "10.0", "10.0", "12.0"]


NOISY = """
import random
import numpy as np

np.random.seed(0)
SHARED = [np.random.default_rng(0), np.random.RandomState(0), random.Random(0), np.random, random]

def draws(x, given):
    return {"f": 0} | {str(k): rng.random() for k, rng in enumerate([*SHARED, given])}
"""


@pytest.mark.parametrize("on_pool", [False, True])
def test_each_evaluation_has_its_own_draws_from_any_shared_generator(
    tmp_path, monkeypatch, on_pool
):
    (tmp_path / "noisy.py").write_text(NOISY)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "noisy", raising=False)
    run = {"fun": importlib.import_module("noisy").draws, "args": np.random.default_rng(0)}
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        how = {"executor": pool} if on_pool else {"workers": 2}
        first, second = (minimize(**run, bounds=SQUARE, max_cycles=0, **how) for _ in range(2))
    for name in "012345":
        assert len({*first.outputs[name], *second.outputs[name]}) == 12


def test_what_f_prints_and_logs_outlives_a_time_out(capfd, caplog, monkeypatch, hang):
    def f(x):
        print("meshing", end="")
        logging.getLogger("solver").info("step %d", 3)
        return hang() if x[0] else 1

    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with caplog.at_level(logging.INFO):
        result = minimize(f, [(0, 1)], x0=[1, 0], max_evaluations=2, timeout=1)
    assert result.notes[0] == "timed out after 1 s"
    assert capfd.readouterr().err.count("meshing") == 2
    assert caplog.record_tuples.count(("solver", logging.INFO, "step 3")) == 2


def test_each_worker_has_a_slot_that_its_replacement_keeps(tmp_path):
    def f(x):
        (tmp_path / f"{worker_slot()} {os.environ['PAPER_REPRO_SLOT']} {os.getpid()}").touch()
        while len(list(tmp_path.iterdir())) < 2:
            time.sleep(0.01)
        return os._exit(1) if x[0] > 0.9 else 1

    minimize(f, [(0, 1)], x0=[1, 0, 0.3, 0.6], max_cycles=0, workers=2)
    minimize(f, [(0, 1)], x0=[1, 0], max_evaluations=2, workers=1)
    assert {path.name[:3] for path in tmp_path.iterdir()} == {"0 0", "1 1"}


def test_the_package_works_where_nothing_is_writable(tmp_path):
    """A file stands where each cache folder would go, which stops root too."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "paper_repro", tmp_path / "paper_repro", ignore=ignored)
    for package in list(tmp_path.rglob("__init__.py")):
        (package.parent / "__pycache__").touch()
    script = (
        "import numpy, paper_repro as p; "
        "print(p.__file__, p.measures.improvement(1.0, *numpy.zeros((2, 1))))"
    )
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], "/dev/null/home")
    inherited = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    said = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=inherited | nowhere, text=True
    )
    assert said.startswith(str(tmp_path)) and said.endswith(" [1.]\n")


def test_the_tile_follows_the_features_that_key_numbas_cache():
    script = "from paper_repro.kernels import simd; print(simd.ROWS)"
    for features, rows in (("+avx2,+avx512f", "8"), ("+avx2,-avx512f", "2")):
        environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
        said = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
        assert said.strip() == rows


@pytest.mark.parametrize("extra", range(-17, 2))
def test_a_programs_output_is_whole_wherever_a_read_ends(tmp_path, monkeypatch, extra):
    """With blocks of 16 bytes, the mark after the output is cut at each of its places."""
    monkeypatch.setattr(capture, "BLOCK", 16)
    printed = "x" * (48 + extra)
    assert capture.run(["printf", printed], tmp_path, tmp_path / "out", tmp_path / "err") == 0
    assert (tmp_path / "out").read_text() == printed
