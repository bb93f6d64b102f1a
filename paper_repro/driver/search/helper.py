"""Propose points in another process, while the user's function runs on threads of this one.

Proposing is quickest on one BLAS thread. But that limit holds for a whole process, so here it
would slow the user's function too.
"""

import pickle

import cloudpickle

from paper_repro.driver.evaluation.worker import Worker
from paper_repro.driver.record.history import Evaluation
from paper_repro.driver.search.optimizer import Optimizer


class Helper:
    """Stands in for an optimiser's ``ask``."""

    def __init__(self, optimizer: Optimizer) -> None:
        self._optimizer = optimizer
        # A worker calls its task with two arguments. Here they are a count and the optimiser.
        self._worker = Worker(pickle.dumps(_propose_there))

    def ask(self, count: int) -> None:
        """Add up to so many pending points to the optimiser's history."""
        points = self._from_worker(count)
        if points is None:
            # Propose here after all, on as many threads as the function has.
            points = self._optimizer.propose(count)
        self._optimizer.evaluations += points

    def close(self) -> None:
        """End the process."""
        self._worker.close()

    def _from_worker(self, count: int) -> list[Evaluation] | None:
        """None if the worker has died, or the team cannot be sent to it."""
        if not self._worker.alive:
            return None
        try:
            optimizer = cloudpickle.dumps(self._optimizer)
        except (pickle.PicklingError, TypeError):
            self._worker.kill()
            return None
        reply: object = self._worker.evaluate(count, optimizer, timeout=None)
        # In place of the points, a worker that dies gives the outcome of a failure.
        return reply if isinstance(reply, list) else None


def _propose_there(count: int, pickled_optimizer: bytes) -> list[Evaluation]:
    """The worker's task: the points that ``ask`` adds to its copy of the optimiser."""
    optimizer: Optimizer = pickle.loads(pickled_optimizer)
    known = len(optimizer.evaluations)
    optimizer.ask(count)
    return optimizer.evaluations[known:]
