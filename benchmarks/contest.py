"""The default method and its quicker peers on the development problems, run as in the outside test.

None of these problems is in the outside test.
It needs `make peers`, and SUZUKI_CSV for the reactions.
"""

import os
from functools import cache
from pathlib import Path
from unittest.mock import patch

import cocoex
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from benchmarks.applied import PYMOO
from paper_repro.study.statistics.wins import wins
from paper_repro.study.trials import pool
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.outside import runs
from paper_repro.study.trials.outside.problems import OutsideProblem, reactions
from paper_repro.study.trials.trial import run_trial

ALGORITHMS, SEEDS = ("auto", "quintet", "cobyqa", "dycors", "cma-es", "optuna-tpe"), 3
CLASSES = {
    "bounds": [f"bbob {k} {nu}" for k in (2, 6, 8, 10, 13, 14) for nu in (3, 8)]
    + [f"corner {k} {nu}" for k, nu in ((1, 8), (6, 3), (7, 4), (9, 5), (10, 8), (14, 8))]
    + [f"table {k} {nu}" for k, nu in ((1, 5), (8, 3), (14, 4), (21, 3), (22, 6), (17, 2))]
    + [f"steps {k} {nu}" for k, nu in ((1, 4), (9, 2), (21, 2), (22, 5), (15, 3), (6, 6))]
    + [f"bbob {k} {nu}" for k, nu in ((7, 4), (15, 4), (17, 6), (21, 4))],
    "limits": [f"pymoo {name}" for name in PYMOO.split()],
    "mixed": [f"mixint {k} 5" for k in (1, 8, 21)]
    + [f"named {name}" for name in ("steps 1 4", "steps 22 5", "table 14 4", "table 21 3")]
    + ["suzuki"] * ("SUZUKI_CSV" in os.environ),
    "noise": [f"bbob {k} {nu}" for k, nu in ((1, 3), (5, 8), (8, 3), (14, 8), (21, 3))]
    + ["steps 1 4", "steps 21 2", "table 14 4", "table 21 3"],
}


def table(fun, rng, nu):
    """The nearest of 300 readings with some scatter, as when a campaign is replayed."""
    sites = rng.uniform(-5, 5, (300, nu))
    y = np.array([fun(x) - fun.best_value() for x in sites]) ** 0.5
    y, tree = y + 0.15 * y.std() * rng.normal(size=len(y)), KDTree(sites)
    return lambda x: y[tree.query(x)[1]]


def steps(fun, rng, nu):
    """A score in 100 steps, which is at its worst on half of the box, as a classifier's is."""
    worst = np.median([fun(x) - fun.best_value() for x in rng.uniform(-5, 5, (300, nu))])
    return lambda x: np.ceil(100 * min((fun(x) - fun.best_value()) / worst, 1) ** 0.5)


@cache
def task(name):
    suite, *words = name.split()
    if suite == "suzuki":
        return reactions(Path(os.environ["SUZUKI_CSV"]))
    if suite == "named":  # the first variable has five values, in no order
        plain, values = task(" ".join(words)), (0, 4, -2, -4, 2)
        ends = np.append(0, plain.low[1:]), np.append(4, plain.high[1:])
        outputs = lambda x: plain.outputs(np.append(values[int(x[0])], x[1:]))  # noqa: E731
        return OutsideProblem(*ends, "n" + plain.kinds[1:], outputs)
    if suite == "pymoo":
        from pymoo.problems import get_problem

        test = get_problem(words[0])
        outputs = lambda x: np.append(*test.evaluate(x, return_values_of=["F", "G"]))  # noqa: E731
        return OutsideProblem(test.xl, test.xu, "r" * test.n_var, outputs)
    number, nu = map(int, words)
    if suite in ("bbob", "corner"):  # in a corner of the box, the best point lies on its faces
        low, high = np.full(nu, -5.0), np.full(nu, 5.0 * (suite == "bbob"))
        return OutsideProblem(low, high, "r" * nu, cocoex.BareProblem("bbob", number, nu, 1))
    if suite in ("table", "steps"):
        flat = table if suite == "table" else steps
        fun = flat(cocoex.BareProblem("bbob", number, nu, 1), np.random.default_rng(number), nu)
        return OutsideProblem(np.full(nu, -5.0), np.full(nu, 5.0), "r" * nu, fun)
    owner = cocoex.Suite("bbob-mixint", "instances: 1", "")
    test = owner.get_problem_by_function_dimension_instance(number, nu, 1)
    kinds = ("nw" * nu)[: test.number_of_integer_variables].ljust(nu, "r")
    return OutsideProblem(
        test.lower_bounds, test.upper_bounds, kinds, lambda x, keep=owner: test(x)
    )


def values(kind, name, algorithm, seed):
    """The true value at the point that a run reports after 10 cycles, and after 40."""
    cell = Cell("outside", kind, name, algorithm, 4, SEEDS, {"seed": 0, "cycles": 40})
    with patch.object(runs, "outside_problem", task):
        rows = run_trial(cell, seed).rows
    return {
        (kind, cycle, name, seed, algorithm): rows.f[rows.cycle <= cycle].iloc[-1]
        for cycle in (10, 40)
    }


def main():
    jobs = [
        (kind, name, algorithm, seed)
        for kind, names in CLASSES.items()
        for name in names
        for algorithm in ALGORITHMS
        for seed in range(SEEDS)
    ]
    found = {key: f for _, own in pool.results(values, jobs) for key, f in own.items()}
    table = pd.Series(found).rename_axis(["class", "cycle", "problem", "seed", None]).unstack()
    print("Mean ranks:")
    print(table.rank(axis=1).groupby(["class", "cycle"]).mean().T.round(1))

    beaten = table.apply(wins, theirs=table.auto).groupby(["class", "cycle", "problem"]).mean()
    print("Rivals that beat the default from three quarters of the designs:")
    print(beaten[beaten >= 0.75].stack().dropna().to_string())
