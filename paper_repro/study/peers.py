"""Other optimisers, each run by its own library on the work of one of our trials.

A peer calls ``work.fun`` until that raises ``Finished``: first on the design, in its order,
and then in batches of q. All but random search need the ``peers`` extra.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from paper_repro.method.arrays import Array


class Finished(BaseException):
    """The last cycle has ended. It is no ``Exception``, which pySOT would take for a failed f."""


@dataclass
class Work:
    """A problem, a design and a budget; and the evaluations so far."""

    objective: Callable[[Array], float]
    low: Array
    high: Array
    design: Array
    q: int
    cycles: int
    seed: int
    solved: Callable[[float], bool] = lambda best: False
    X: list[Array] = field(default_factory=list)
    y: list[float] = field(default_factory=list)

    @property
    def budget(self) -> int:
        """The most evaluations."""
        return len(self.design) + self.q * self.cycles

    def fun(self, x: Any) -> float:
        """Evaluate and record. A solved trial still finishes its cycle, as ours do."""
        self.X.append(np.array(x, dtype=float))
        self.y.append(float(self.objective(self.X[-1])))
        picks = len(self.y) - len(self.design)
        ends_cycle = picks >= 0 and picks % self.q == 0
        if ends_cycle and (len(self.y) == self.budget or self.solved(min(self.y))):
            raise Finished
        return self.y[-1]


def _random(work: Work) -> None:
    rng = np.random.default_rng([work.seed, 1])
    for x in work.design:
        work.fun(x)
    while True:
        work.fun(rng.uniform(work.low, work.high))


def _cma(work: Work) -> None:
    """From the design's best point, with a step of a fifth of the box.

    The population is the default one, rounded up to whole cycles. If a search stops, another
    starts from a random point with twice the population.
    """
    import cma

    rng, width = np.random.default_rng([work.seed, 1]), work.high - work.low
    start = (work.design[np.argmin([work.fun(x) for x in work.design])] - work.low) / width
    size = work.q * math.ceil((4 + int(3 * math.log(len(start)))) / work.q)
    while True:
        options = {"bounds": [0, 1], "popsize": size, "seed": rng.integers(1, 2**31), "verbose": -9}
        search = cma.CMAEvolutionStrategy(start, 0.2, options)
        while not search.stop():
            population = search.ask()
            search.tell(population, [work.fun(work.low + width * u) for u in population])
        start, size = rng.random(len(start)), 2 * size


def _pysot(strategy: str, work: Work) -> None:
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
            self.int_var, self.cont_var = np.array([], dtype=int), np.arange(nu)

        def eval(self, x: Array) -> float:
            return work.fun(x)

    class Design(experimental_design.SymmetricLatinHypercube):
        def generate_points(self, **box: Any) -> Array:
            # pySOT takes the points from the end.
            return super().generate_points(**box) if work.y else work.design[::-1]

    np.random.seed(work.seed)  # noqa: NPY002 (pySOT draws from the global generator)
    controller = SerialController(work.fun)
    controller.strategy = getattr(strategies, strategy)(
        max_evals=work.budget,
        opt_prob=Problem(),
        exp_design=Design(nu, len(work.design)),
        surrogate=surrogate.RBFInterpolant(nu, work.low, work.high),
        asynchronous=False,
        batch_size=work.q,
        **{"ncenters": work.q} if strategy == "SOPStrategy" else {},
    )
    with patch.object(np, "int", int, create=True):  # SOP uses an alias that NumPy has dropped
        controller.run()


def _optuna(work: Work) -> None:
    """Told that f has no noise. All q points are asked for before any is told."""
    import optuna
    import torch

    torch.set_num_threads(1)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space: dict[str, Any] = {
        f"x{k}": optuna.distributions.FloatDistribution(*ends)
        for k, ends in enumerate(zip(work.low, work.high, strict=True))
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        sampler = optuna.samplers.GPSampler(
            seed=work.seed, n_startup_trials=len(work.design), deterministic_objective=True
        )
    study = optuna.create_study(sampler=sampler)
    for x in work.design:
        point = dict(zip(space, x, strict=True))
        study.add_trial(optuna.create_trial(params=point, distributions=space, value=work.fun(x)))
    while True:
        for trial in [study.ask(space) for _ in range(work.q)]:
            study.tell(trial, work.fun([trial.params[name] for name in space]))


class Peer(NamedTuple):
    """An optimiser, the packages that it needs, and the revision of how we run it."""

    search: Callable[[Work], None]
    packages: tuple[str, ...] = ()
    revision: int = 1

    def versions(self) -> dict[str, str]:
        """The installed version of each package."""
        try:
            return {name: version(name) for name in self.packages}
        except PackageNotFoundError as error:
            raise ValueError(
                f'{error.name} is not installed; in Python 3.11, run pip install ".[peers]"'
            ) from None

    def run(self, work: Work) -> None:
        """Fill ``work.X`` and ``work.y``."""
        with suppress(Finished):
            self.search(work)
            raise ValueError(f"the peer gave up after {len(work.y)} of {work.budget} evaluations")


PEERS = {
    "dycors": Peer(partial(_pysot, "DYCORSStrategy"), ("pySOT",)),
    "sop": Peer(partial(_pysot, "SOPStrategy"), ("pySOT",)),
    "cma-es": Peer(_cma, ("cma",)),
    "random": Peer(_random),
    "optuna-gp": Peer(_optuna, ("optuna", "torch")),
}
