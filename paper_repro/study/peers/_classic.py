"""The peers without a Gaussian process."""

import math
import warnings
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

from paper_repro.method.arrays import Array
from paper_repro.study.peers._work import Work


def random(work: Work) -> None:
    rng = np.random.default_rng([work.seed, 1])
    work.start()
    while True:
        work.fun(rng.uniform(*work.box))


def _apart(work: Work) -> tuple[Callable[[Array], float], Callable[[Array], Array]]:
    """f and the limits on the unit cube. COBYQA asks for old points again, which costs nothing."""
    (low, high), rows = work.box, dict[bytes, int]()

    def row(u: Array) -> int:
        if (key := (u.round(12) + 0.0).tobytes()) not in rows or work.noisy:
            work.fun(low + (high - low) * np.clip(u, 0, 1))
            rows[key] = len(work.y) - 1
        return rows[key]

    return lambda u: work.y[row(u)], lambda u: work.G[row(u)]


def cma_es(work: Work) -> None:
    """From the design's best point, with a step of a fifth of the box.

    The population is the default one, rounded up to whole cycles. If a search stops, another
    starts from a random point with twice the population. Limits get the library's augmented
    Lagrangian, and with noise it reports the mean of its distribution.
    """
    import cma

    rng, (low, high) = np.random.default_rng([work.seed, 1]), work.box
    start, (f, limits) = (work.start() - low) / (high - low), _apart(work)
    size = work.q * math.ceil((4 + int(3 * math.log(len(start)))) / work.q)
    while True:
        options = {"bounds": [0, 1], "popsize": size, "seed": rng.integers(1, 2**31), "verbose": -9}
        if work.whole.any():  # its own floor on the step, for variables in units of 1
            options["minstd"] = work.whole * 0.2 / (high - low)
        search = cma.CMAEvolutionStrategy(start, 0.2, options)
        lagrangian = cma.ConstrainedFitnessAL(f, limits, logging=0) if work.G[0].size else None
        while not search.stop():
            population = search.ask()
            search.tell(population, [(lagrangian or f)(u) for u in population])
            if lagrangian:
                lagrangian.update(search)
            work.reports[len(work.y)] = low + (high - low) * search.result.xfavorite
        start, size = rng.random(len(start)), 2 * size


def cobyqa(work: Work) -> None:
    """One point at a time, from the design's best point, and then from random ones."""
    rng, (low, high) = np.random.default_rng([work.seed, 1]), work.box
    start, (f, limits) = (work.start() - low) / (high - low), _apart(work)
    while True:
        minimize(
            f,
            start,
            method="COBYQA",
            bounds=[(0, 1)] * len(start),
            constraints=[NonlinearConstraint(limits, -np.inf, 0)] * bool(work.G[0].size),
            options={"initial_tr_radius": 0.2},
        )
        start = rng.random(len(start))


def pysot(strategy: str, work: Work, capped: bool = False) -> None:
    """Synchronous, on pySOT's default surrogate. A restart draws one of pySOT's own designs."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        from poap.controller import SerialController
        from pySOT import experimental_design, optimization_problems, surrogate
        from pySOT import strategy as strategies

    nu = len(work.low)

    class Problem(optimization_problems.OptimizationProblem):
        def __init__(self) -> None:
            self.dim, self.lb, self.ub = nu, work.low, work.high
            self.int_var, self.cont_var = np.flatnonzero(work.whole), np.flatnonzero(~work.whole)

        def eval(self, x: Array) -> float:
            return work.penalised(x)

    class Design(experimental_design.SymmetricLatinHypercube):
        def generate_points(self, **box: Any) -> Array:
            # pySOT takes the points from the end.
            return super().generate_points(**box) if work.y else work.design[::-1]

    np.random.seed(work.seed)  # noqa: NPY002 (pySOT draws from the global generator)
    cap = surrogate.median_capping if capped else None
    controller = SerialController(work.penalised)
    controller.strategy = getattr(strategies, strategy)(
        max_evals=work.budget,
        opt_prob=Problem(),
        exp_design=Design(nu, len(work.design)),
        surrogate=surrogate.RBFInterpolant(nu, work.low, work.high, cap),
        asynchronous=False,
        batch_size=work.q,
        **{"ncenters": work.q} if strategy == "SOPStrategy" else {},
    )
    with patch.object(np, "int", int, create=True):  # SOP uses an alias that NumPy has dropped
        controller.run()
