"""Propose in a helper process, while the user's function runs on threads of this one.

A limit on BLAS threads holds for a whole process, so here it would slow the function too.
"""

import pickle
from typing import Any

import cloudpickle

from paper_repro.driver.evaluation.worker import Worker
from paper_repro.driver.record.history import Evaluation
from paper_repro.driver.search.optimizer import Optimizer


class Helper:
    """Asks as ``Optimizer.ask`` does. A team that cannot travel proposes here, on all threads."""

    def __init__(self, optimizer: Optimizer) -> None:
        self._optimizer = optimizer
        self._worker = Worker(pickle.dumps(_ask))

    def ask(self, count: int) -> None:
        """Add up to so many pending points to the optimiser's history."""
        reply: Any = None
        if self._worker.alive:
            try:
                reply = self._worker.evaluate(count, cloudpickle.dumps(self._optimizer), None)
            except (pickle.PicklingError, TypeError):
                self._worker.kill()
        has_worked = isinstance(reply, list)
        self._optimizer.evaluations += reply if has_worked else self._optimizer.propose(count)

    def close(self) -> None:
        """End the process."""
        self._worker.close()


def _ask(count: int, pickled_optimizer: bytes) -> list[Evaluation]:
    optimizer: Optimizer = pickle.loads(pickled_optimizer)
    known = len(optimizer.evaluations)
    optimizer.ask(count)
    return optimizer.evaluations[known:]
