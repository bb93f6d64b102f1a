"""What the benchmarks share: stored histories, a clock, and a fresh process."""

import multiprocessing
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from paper_repro.study.trials import plan, store
from paper_repro.study.trials.settings import load, whole_study
from paper_repro.study.trials.trial import run_trial


def study_cells():
    """The whole study's cells, by problem, algorithm and q."""
    params = whole_study(load())
    return {(c.problem, c.algorithm, c.q): c for c in plan.cells(params, "trials")}


def history(cell):
    """The rows of trial 0, from the store or else computed now."""
    rows, records = store.read(cell, Path())
    return rows[rows.trial == 0] if 0 in records else run_trial(cell, 0).rows


def cpu_seconds(action, *arguments):
    """The least CPU time of up to five calls on one BLAS thread; fewer where they are slow."""
    times = []
    with threadpool_limits(1):
        while len(times) < 5 and sum(times) < 0.5:
            start = time.process_time()
            action(*arguments)
            times.append(time.process_time() - start)
    return min(times)


def _with_peak(action, arguments):
    value = action(*arguments)
    status = Path("/proc/self/status")  # ru_maxrss would inherit the parent's peak
    lines = status.read_text().splitlines() if status.exists() else []
    peak = next((int(line.split()[1]) / 1024 for line in lines if "VmHWM" in line), float("nan"))
    return value, peak


def in_fresh_process(action, *arguments, limit=None):
    """The action's value and the process's peak memory in MB (on Linux), within ``limit`` s."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(_with_peak, (action, arguments)).get(limit)
