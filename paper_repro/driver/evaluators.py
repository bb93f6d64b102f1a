"""Ways to evaluate points: here, on local workers, or on the user's executor.

Each has ``evaluate(points, report)``, which calls ``report(number, outcome)`` in the
caller's thread as soon as a point is done, and ``close()``. A run uses its two halves,
``_start`` and ``_deliver``, so that it can start a point whenever it likes.
"""

import math
import pickle
import queue
import threading
import warnings
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from paper_repro.driver.calling._shipping import pickled
from paper_repro.driver.outcome import Call, Outcome, Task, _ended, failure
from paper_repro.driver.worker import Worker, describe_exit

Points: TypeAlias = dict[int, Any]
Report: TypeAlias = Callable[[int, Outcome], None]
_QUIET = 10.0  # seconds without a result before a Dask cluster is asked whether it has workers


class _Evaluator(ABC):
    _slots: float = math.inf  # how many points it can run at once, where that is known

    @abstractmethod
    def _start(self, number: int, x: Any) -> None: ...

    @abstractmethod
    def _deliver(self, report: Report) -> None:
        """Wait until something happens, and report the points that are done."""

    @abstractmethod
    def _abandon(self, report: Report) -> None:
        """After an interruption: report those that are done, and cancel the others."""

    def evaluate(self, points: Points, report: Report) -> None:
        """Evaluate them all."""
        left = set(points)

        def tick_off(number: int, outcome: Outcome) -> None:
            report(number, outcome)
            left.discard(number)

        try:
            for number, x in points.items():
                self._start(number, x)
            while left:
                self._deliver(tick_off)
        finally:
            self._abandon(tick_off)


@dataclass
class Inline(_Evaluator):
    """One point after another, in this process."""

    task: Task
    _waiting: deque[tuple[int, Any]] = field(default_factory=deque, init=False, repr=False)
    _slots = 1

    def _start(self, number: int, x: Any) -> None:
        self._waiting.append((number, x))

    def _deliver(self, report: Report) -> None:
        number, x = self._waiting.popleft()
        report(number, self.task(number, x))

    def _abandon(self, report: Report) -> None:
        self._waiting.clear()

    def close(self) -> None:
        pass


class _Futures(_Evaluator):
    """Points that run elsewhere, each behind a future."""

    def __init__(self) -> None:
        self._running: dict[Future[Outcome], tuple[int, Any]] = {}

    def _deliver(self, report: Report) -> None:
        for future in self._wait():
            error = CancelledError() if future.cancelled() else future.exception()
            if error is None:
                report(self._running[future][0], future.result())
            elif outcome := self._explain(error, *self._running[future]):
                report(self._running[future][0], outcome)
            del self._running[future]

    def _wait(self, seconds: float | None = None) -> list[Future[Outcome]]:
        done = wait(list(self._running), seconds, FIRST_COMPLETED).done
        return [future for future in self._running if future in done]

    def _explain(self, error: BaseException, number: int, x: Any) -> Outcome | None:
        """The outcome of a point whose future failed; None if it will run again."""
        if isinstance(error, BrokenExecutor | KeyboardInterrupt | CancelledError):
            raise error
        return failure(error)

    def _abandon(self, report: Report) -> None:
        running, self._running = self._running, {}
        done = [future for future in running if not future.cancel() and future.done()]
        for future in done:
            if not future.cancelled() and future.exception() is None:
                report(running[future][0], future.result())


class Workers(_Futures):
    """Local processes, each minded by a thread, and replaced when it dies or overruns."""

    def __init__(self, task: Task, count: int, timeout: float | None) -> None:
        super().__init__()
        self._task_bytes, self._timeout, self._slots = pickled(task), timeout, count
        self._threads, self._lock, self._closed = ThreadPoolExecutor(count), threading.Lock(), False
        self._workers: dict[int, Worker] = {}
        self._free: queue.PriorityQueue[int] = queue.PriorityQueue()
        for slot in range(count):
            self._free.put(slot)

    def _run(self, number: int, x: Any) -> Outcome:
        slot = self._free.get()
        try:
            with self._lock:
                if self._closed:
                    return failure("stopped")
                worker = self._workers.get(slot)
                if worker is None or not worker.alive:
                    if worker:
                        worker.close()
                    worker = self._workers[slot] = Worker(self._task_bytes, slot)
            return worker.evaluate(number, x, self._timeout)
        finally:
            self._free.put(slot)

    def _start(self, number: int, x: Any) -> None:
        self._running[self._threads.submit(self._run, number, x)] = number, x

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers.values():
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.close()


@dataclass
class _Portable:
    """A task that any process pool can carry, and that keeps its own time limit."""

    task: Task
    timeout: float | None
    by_name: bool = False

    def __call__(self, number: int, x: Any) -> Outcome:
        if self.timeout is None:
            return self.task(number, x)
        with closing(Worker(pickled(self.task))) as worker:
            return worker.evaluate(number, x, self.timeout)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (pickled(self.task, self.by_name), self.timeout)


def _unpickled(task_bytes: bytes, timeout: float | None) -> _Portable:
    return _Portable(pickle.loads(task_bytes), timeout)


class _Substitute:
    """In place of a broken process pool: pools like it of one process each, so that a death
    has one suspect."""

    def __init__(self, broken: Any) -> None:
        self._like = broken._mp_context, broken._initializer, broken._initargs
        self._threads, self._pools = ThreadPoolExecutor(broken._max_workers), dict[int, Any]()

    def submit(self, *call: Any) -> Future[Outcome]:
        return self._threads.submit(self._run, *call)

    def _run(self, *call: Any) -> Outcome:
        me = threading.get_ident()
        if me not in self._pools:
            self._pools[me] = ProcessPoolExecutor(1, *self._like)
            self._pools[me].submit(int).result()  # raises if the initializer is what fails
        (process,) = self._pools[me]._processes.values()
        try:
            outcome: Outcome = self._pools[me].submit(*call).result()
        except BrokenExecutor:
            self._pools.pop(me).shutdown()
            return _ended(f"the worker died {describe_exit(process.exitcode)}", process.exitcode)
        return outcome

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for pool in list(self._pools.values()):
            for process in list((pool._processes or {}).values()):
                process.kill()
            pool.shutdown()


class OnExecutor(_Futures):
    """The user's executor or Dask client, which stays open afterwards.

    One dead worker breaks a ``ProcessPoolExecutor`` for good, so a substitute takes over. Dask
    blames every point that a dead worker held, so each of those runs again alone.
    """

    def __init__(self, task: Task, executor: Any, timeout: float | None) -> None:
        super().__init__()
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        if not hasattr(executor, "submit"):
            raise ValueError(f"executor must be a concurrent.futures executor, not {executor!r}")
        if timeout or isinstance(executor, ProcessPoolExecutor):
            pickled(task)
        # An initializer sets up the workers' modules on purpose. One in the script sets up the
        # workers' own copy of the script, which the function must then come from.
        initializer = getattr(executor, "_initializer", None)
        if initializer and not timeout and isinstance(task, Call):
            task = replace(task, _origin=None)
        in_script = (
            getattr(getattr(initializer, "func", initializer), "__module__", "") == "__main__"
        )
        self._task, self._executor = _Portable(task, timeout, in_script), executor
        self._client: Any = getattr(executor, "_client", None)
        self._suspects: deque[tuple[int, Any]] = deque()
        self._held: deque[tuple[int, Any]] = deque()  # until the suspects have run
        self._alone: int | None = None
        self._on_pool: set[int] = set()  # last sent to a process pool of the user's
        self._warned = False

    @property
    def _in_this_process(self) -> bool:
        address = str(getattr(getattr(self._client, "scheduler", None), "address", ""))
        threads = isinstance(self._executor, ThreadPoolExecutor) or address.startswith("inproc")
        return threads and self._task.timeout is None

    def _start(self, number: int, x: Any) -> None:
        if self._suspects or self._alone is not None:
            self._held.append((number, x))
        else:
            self._submit(number, x)

    def _submit(self, number: int, x: Any) -> None:
        try:
            self._running[self._executor.submit(self._task, number, x)] = number, x
            pooled = isinstance(self._executor, ProcessPoolExecutor)
            (self._on_pool.add if pooled else self._on_pool.discard)(number)
        except Exception as error:
            if isinstance(error, BrokenExecutor) and isinstance(
                self._executor, ProcessPoolExecutor
            ):
                warnings.warn("the executor broke; going on with local workers", stacklevel=2)
                self._executor = _Substitute(self._executor)
                return self._submit(number, x)
            if self._client is not None and self._client.status != "running":
                raise self._lost() from error
            raise
        return None

    def _lost(self) -> CancelledError:
        return CancelledError(
            "the executor cancelled an evaluation: it has been shut down"
            if self._client is None
            else "the Dask scheduler cancelled an evaluation: it has died or restarted, or its "
            f"client was closed (the client is {self._client.status})"
        )

    def _wait(self, seconds: float | None = None) -> list[Future[Outcome]]:
        if not self._running:
            self._alone = self._suspects[0][0] if self._suspects else None
            waiting = self._suspects or self._held
            for _ in range(1 if self._suspects else len(waiting)):
                self._submit(*waiting.popleft())
        done = super()._wait(None if self._client is None else _QUIET)
        if not done and self._client.status != "running":
            raise self._lost()
        if not done and not self._warned:
            with suppress(OSError):
                if not self._client.nthreads():
                    self._warned = True
                    warnings.warn("the Dask cluster has no workers; waiting for one", stacklevel=2)
        return done

    def _explain(self, error: BaseException, number: int, x: Any) -> Outcome | None:
        if isinstance(error, CancelledError):
            raise self._lost() from None
        if type(error).__name__ == "KilledWorker" and number != self._alone:
            self._suspects.append((number, x))
            return None
        if isinstance(error, BrokenExecutor) and number in self._on_pool:
            self._submit(number, x)
            return None
        return super()._explain(error, number, x)

    def _abandon(self, report: Report) -> None:
        self._suspects.clear()
        self._held.clear()
        self._alone = None
        super()._abandon(report)

    def close(self) -> None:
        if isinstance(self._executor, _Substitute):
            self._executor.close()


Evaluator: TypeAlias = Inline | Workers | OnExecutor


def evaluator_for(
    task: Task, workers: int | None, executor: Any, timeout: float | None
) -> Evaluator:
    """The evaluator that these arguments of ``minimize`` ask for."""
    if executor is not None:
        if workers is not None:
            raise ValueError("give workers or executor, not both")
        return OnExecutor(task, executor, timeout)
    return Workers(task, workers or 1, timeout) if workers or timeout else Inline(task)
