"""A function must be the same one in a journal, and in another process."""

import logging
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from support import ROOT, SQUARE

from paper_repro import minimize, worker_slot

pytestmark = pytest.mark.filterwarnings("error")


def cost(x, centre=0.5, **_):
    return float(((x - np.sum(centre)) ** 2).sum())


@dataclass
class Settings:
    centre: float


def closure(centre):
    return lambda x: cost(x, centre)


class Plant:
    def __init__(self, centre):
        self.centre, self.calls = centre, 0

    def cost(self, x):
        self.calls += 1
        return cost(x, self.centre)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda c: {"fun": partial(cost, centre=c)}, "centre was 0.2 and is 0.9"),
        (lambda c: {"fun": cost, "args": (c,)}, r"args\[0\] was 0.2 and is 0.9"),
        (lambda c: {"fun": partial(cost, centre=np.full(2, c))}, "centre differs"),
        (lambda c: {"fun": partial(cost, mesh={"size": [c]})}, r"mesh\['size'\]\[0\] was 0.2"),
        (lambda c: {"fun": partial(cost, how=Settings(c))}, "how.centre was 0.2"),
        (lambda c: {"fun": partial(cost, token=f"secret {c}")}, "token differs"),
        (lambda c: {"fun": partial(cost, centre=c) if c > 0.5 else cost}, "centre was absent"),
    ],
)
def test_other_arguments_are_refused_by_name(tmp_path, capsys, call, named):
    run = {"bounds": SQUARE, "max_cycles": 0, "journal": tmp_path / "j"}
    minimize(**call(0.2), **run)
    with pytest.raises(ValueError, match=f"from another run: .*{named}"):
        minimize(**call(0.9), **run)
    assert minimize(**call(0.2), **run).loaded == 6
    assert "Loaded 6 evaluations from" in capsys.readouterr().err
    assert "secret" not in (tmp_path / "j").read_text()


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (closure, "centre in <lambda> was 0.2 and is 0.9"),
        (lambda c: Plant(c).cost, "self.centre was 0.2"),
        (lambda c: lambda x, centre=c: cost(x, centre), "centre in <lambda> was 0.2"),
        (lambda c: eval(f"lambda x: x[0] - {c}", {"__name__": "__main__"}), "the code of <lambda>"),
        (lambda c: eval("lambda x: x[0] - C", {"__name__": "__main__", "C": c}), "C was 0.2"),
    ],
)
def test_other_changes_of_the_function_are_named(tmp_path, make, named):
    run = {"bounds": SQUARE, "max_cycles": 0, "journal": tmp_path / "j"}
    for same in (make(0.2), make(0.2)):
        minimize(same, **run)
    with pytest.warns(UserWarning, match=f"the function has changed .*{named}"):
        minimize(make(0.9), **run)


def test_a_log_among_the_arguments_is_named_but_not_refused(tmp_path):
    def logged(x, log, counts):
        log.append(x)
        counts["calls"] += 1
        return cost(x)

    f = partial(logged, log=[], counts={"calls": 0})
    minimize(f, SQUARE, max_cycles=0, journal=tmp_path / "j")
    with pytest.warns(UserWarning, match=r"counts\['calls'\] was 0 and is 6"):
        assert minimize(f, SQUARE, max_cycles=1, journal=tmp_path / "j").loaded == 6


PLANT = "SETPOINT = 0.3\ndef cost(x):\n    return (x[0] - SETPOINT) ** 2\n"
SCRIPT = """
import multiprocessing, warnings
from concurrent.futures import ProcessPoolExecutor
import plant
from paper_repro import minimize

OFFSET = None

def helper(v):
    return v + 10

def nested(x, method):
    with multiprocessing.get_context(method).Pool(1) as pool:
        return sum(pool.map(helper, [0]))

def set_up():
    global OFFSET
    OFFSET = 5

def needs_setting_up(x):
    return OFFSET

def run(f, **how):
    with warnings.catch_warnings(record=True) as caught:
        result = minimize(f, [(0, 1)], max_evaluations=1, x0=[0.3], **how)
    print(result.fun, *{str(each.message) for each in caught})

if __name__ == "__main__":
    spawn = multiprocessing.get_context("spawn")
    run(plant.cost, timeout=60)
    plant.SETPOINT = 0.7
    run(plant.cost, timeout=60)
    run(nested, args="fork", workers=1)
    run(nested, args="spawn", workers=1)
    with ProcessPoolExecutor(1, spawn) as pool:
        run(lambda x: plant.cost(x), executor=pool)
        run(nested, args="fork", executor=pool)
    with ProcessPoolExecutor(1, spawn, set_up) as pool:
        run(needs_setting_up, executor=pool)
"""


def test_a_script_works_on_workers_as_it_does_inline_or_is_warned(tmp_path):
    (tmp_path / "plant.py").write_text(PLANT)
    (tmp_path / "script.py").write_text(SCRIPT)
    said = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    same, changed, forked, spawned, on_pool, nested_on_pool, set_up = said.splitlines()
    assert [same, forked, spawned, nested_on_pool, set_up] == ["0.0", "10.0", "10.0", "10.0", "5.0"]
    assert changed == on_pool and "plant.SETPOINT was 0.7 and is 0.3 there" in changed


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
    script = "from paper_repro.method.fast import simd; print(simd.ROWS)"
    for features, rows in (("+avx2,+avx512f", "8"), ("+avx2,-avx512f", "2")):
        environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
        said = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
        assert said.strip() == rows


SEEDED = np.random.default_rng(0)


def with_shared_noise(x):
    return cost(x) + SEEDED.normal()


def with_own_noise(x):
    return cost(x) + np.random.default_rng().normal()


def test_a_generator_that_each_worker_would_copy_is_named():
    with pytest.warns(UserWarning, match="random generator test_identity.SEEDED"):
        minimize(with_shared_noise, SQUARE, max_cycles=0, workers=2)
    assert minimize(with_shared_noise, SQUARE, max_cycles=0).nfev == 6
    assert minimize(with_own_noise, SQUARE, max_cycles=0, workers=2).nfev == 6
