"""Stored trials of the article's four algorithms, recomputed as another processor.

    export OPENBLAS_CORETYPE=Haswell NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=
    python -m benchmarks processors
    qemu-x86_64 -cpu Haswell $(which python) -m benchmarks processors

The first run compiles for Intel's first AVX2 processor, which would be slow under emulation. The
second runs all of it as that processor. Emulation is slow too, so each trial is cut short.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from paper_repro.study.audit.rounding import obstacles
from paper_repro.study.trials import plan, store
from paper_repro.study.trials.settings import load
from paper_repro.study.trials.trial import run_trial

CYCLES = {"goldstein_price": 12, "hartman3": 6, "f19": 3}


def main():
    params = load()
    print(*obstacles() or ["Nothing stands in the way of identity."])
    cells = [cell for cell in plan.cells(params, "trials") if cell.problem in CYCLES]
    for cell in {(c.problem, c.algorithm): c for c in cells[::-1]}.values():
        short = replace(cell, settings=cell.settings | {"cycles": CYCLES[cell.problem]})
        new, old = run_trial(short, 1), store.read(cell, Path())
        same = np.array_equal(new.rows.f, old[0].f[old[0].trial == 1][: len(new.rows)])
        stored_on = old[1][1]["processor"]
        print(cell.path, len(new.rows), "identical" if same else "DIFFERENT", stored_on, flush=True)
