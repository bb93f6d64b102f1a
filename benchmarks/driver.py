"""The driver: parallel efficiency with a function that sleeps, and a very long history."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.timing import in_fresh_process
from paper_repro import Optimizer, minimize
from paper_repro.method.algorithms import REVISIONS
from paper_repro.study.problems import problem

SLEEP, Q, CYCLES = 4.0, 12, 5


def efficiency():
    """Five variables make the design 12 points too. Starting the workers is included."""

    def sleeper(x):
        time.sleep(SLEEP)
        return float(x @ x)

    minimize(lambda x: x @ x, [(-1, 2)] * 5, max_cycles=2, progress=False)  # compiles, once ever
    with tempfile.TemporaryDirectory() as folder:
        options = {"workers": Q, "journal": Path(folder, "run.jsonl"), "progress": False}
        start = time.perf_counter()
        result = minimize(sleeper, [(-1, 2)] * 5, q=Q, max_cycles=CYCLES, **options)
        return result.nfev * SLEEP / Q / (time.perf_counter() - start)


def long_history(method):
    f15 = problem("f15")
    X = np.random.default_rng(0).uniform(-5, 5, (12_000, 10))
    optimizer = Optimizer(f15.bounds, method, Q, prune=500)
    optimizer.tell(X, [f15.fun(x) for x in X])
    optimizer.ask(2)
    start = time.perf_counter()
    optimizer.ask()
    return time.perf_counter() - start


def main():
    print(f"Parallel efficiency at q = {Q}, {SLEEP:g} s an evaluation: {efficiency():.1%}")
    for method in REVISIONS:
        seconds, peak = in_fresh_process(long_history, method)
        print(f"{method}, 12,000 points pruned to 500: {seconds:.1f} s a batch, {peak:.0f} MB")
