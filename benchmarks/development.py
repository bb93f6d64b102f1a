"""The bounds team beside the quintet and DYCORS on BBOB instances 1 to 5, its training set."""

from itertools import product

import cocoex
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from paper_repro import Optimizer, minimize
from paper_repro.study.statistics.wins import wins
from paper_repro.study.trials.peers import PEERS, Work

Q, CYCLES, DIMENSIONS, SOLVED = 4, 50, (2, 5, 10, 20), 1e-3
GROUPS = {
    "separable (F1–F5)": range(1, 6),
    "moderately conditioned (F6–F9)": range(6, 10),
    "ill-conditioned (F10–F14)": range(10, 15),
    "rugged funnels (F15–F19)": range(15, 20),
    "weak global structure (F20–F24)": range(20, 25),
}


def errors(number, nu, instance):
    """Each method's final error from one design. Errors under SOLVED are ties."""
    fun, bounds = cocoex.BareProblem("bbob", number, nu, instance), [(-5.0, 5.0)] * nu
    seed = 10_000 * nu + 10 * number + instance
    work = Work(fun, *np.transpose(bounds), Optimizer(bounds, seed=seed).ask(), Q, CYCLES, seed)
    PEERS["dycors"].run(work)
    best = {"dycors": min(work.y)}
    for method in ("auto", "quintet"):
        best[method] = minimize(fun, bounds, method, Q, CYCLES, seed=seed, progress=False).fun
    group = next(name for name, numbers in GROUPS.items() if number in numbers)
    found = {name: max(value - fun.best_value(), SOLVED) for name, value in best.items()}
    return {"group": group, "nu": nu} | found


def main():
    cases = product(range(1, 25), DIMENSIONS, range(1, 6))
    runs = pd.DataFrame(Parallel(-1)(delayed(errors)(*case) for case in cases))
    shares = [
        (100 * wins(runs.auto, runs[rival]))
        .groupby([runs.group, runs.nu], sort=False)
        .mean()
        .map("{:.0f}".format)
        for rival in ("quintet", "dycors")
    ]
    print("Runs in which the default ends lower than the quintet / DYCORS, in %; ties count half")
    print((shares[0] + " / " + shares[1]).unstack(sort=False).to_markdown())
