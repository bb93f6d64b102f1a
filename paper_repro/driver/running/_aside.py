"""Propose in a helper process, while the user's function runs on threads of this one.

A limit on BLAS threads holds for a whole process, so here it would slow the function too.
"""

import pickle
from typing import Any

import cloudpickle

from paper_repro.driver.optimizer import Optimizer
from paper_repro.driver.worker import Worker


def _ask(count: int, state: bytes) -> Any:
    optimizer = pickle.loads(state)
    known = len(optimizer.evaluations)
    optimizer.ask(count)
    return optimizer.evaluations[known:]


class Aside:
    """Asks as ``Optimizer.ask`` does. A team that cannot travel proposes here, on all threads."""

    def __init__(self, optimizer: Optimizer) -> None:
        self._optimizer, self._worker = optimizer, Worker(pickle.dumps(_ask))

    def ask(self, count: int) -> None:
        new: Any = None
        if self._worker.alive:
            try:
                new = self._worker.evaluate(count, cloudpickle.dumps(self._optimizer), None)
            except (pickle.PicklingError, TypeError):
                self._worker.kill()
        self._optimizer.evaluations += new if isinstance(new, list) else self._optimizer._new(count)

    def close(self) -> None:
        self._worker.close()
