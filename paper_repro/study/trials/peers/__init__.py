"""Peers: other packages' optimisers, each run by its own library on the ``work`` of a trial.

A peer calls ``work.fun`` until that raises ``Finished``: first on the design, in its order,
and then in batches of q. All but random search and COBYQA need the packages of ``make peers``.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from typing import NamedTuple

from paper_repro.study.trials.peers import bayesian, classic
from paper_repro.study.trials.work import Finished, Work


class Peer(NamedTuple):
    """An optimiser, the packages that it needs, and the revision of how we run it."""

    search: Callable[[Work], None]
    packages: tuple[str, ...] = ()
    revision: int = 1
    plans_by_budget: bool = False  # so that the start of a long run is no short run

    def versions(self) -> dict[str, str]:
        """The installed version of each package."""
        try:
            return {name: version(name) for name in self.packages}
        except PackageNotFoundError as error:
            raise ValueError(
                f"{error.name} is not installed; in Python 3.11, run `make peers`, "
                'or pip install ".[peers]"'
            ) from None

    def run(self, work: Work) -> None:
        """Fill ``work.X`` and ``work.y``."""
        with suppress(Finished):
            self.search(work)
            if not (work.is_over or work.why_stopped):
                raise ValueError(
                    f"the peer gave up after {len(work.y)} of {work.budget} evaluations"
                )


_from_pysot = partial(Peer, packages=("pySOT",), plans_by_budget=True)
PEERS = {
    "dycors": _from_pysot(partial(classic.pysot, "DYCORSStrategy")),
    "dycors-capped": _from_pysot(partial(classic.pysot, "DYCORSStrategy", capped=True)),
    "sop": _from_pysot(partial(classic.pysot, "SOPStrategy")),
    "cma-es": Peer(classic.cma_es, ("cma",)),
    "cobyqa": Peer(classic.cobyqa),
    "random": Peer(classic.random),
    "optuna-gp": Peer(partial(bayesian.optuna_sampler, "GPSampler"), ("optuna", "torch")),
    "optuna-tpe": Peer(partial(bayesian.optuna_sampler, "TPESampler"), ("optuna",)),
    "botorch": Peer(bayesian.botorch, ("botorch", "gpytorch", "torch")),
    "turbo": Peer(bayesian.turbo, ("uber-turbo", "gpytorch", "torch")),
}
