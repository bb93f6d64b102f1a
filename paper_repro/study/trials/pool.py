"""The pool: calls of one function in this process, on local processes, or on a Dask cluster."""

import math
import os
import pickle
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeVar

import psutil
from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor

from paper_repro.driver.evaluation import cluster
from paper_repro.driver.evaluation.shipping import pickled
from paper_repro.driver.evaluation.variables import CallersVariables
from paper_repro.extras import naming_the_extra
from paper_repro.study.trials import provenance

Job = TypeVar("Job", bound=tuple[Any, ...])  # the arguments of one call
Result = TypeVar("Result")

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# The machine changes no result, so it is no setting: it must change no hash of DVC's.
WORKERS = "PAPER_REPRO_WORKERS"
SCHEDULER = "PAPER_REPRO_SCHEDULER"


@dataclass(frozen=True)
class Pool:
    """So many local ``workers``, or with 0 one on each core; or those of a Dask ``scheduler``.

    For a user's code, another process restores the caller's ``variables`` before each job.
    """

    workers: int = 0
    scheduler: str = ""
    variables: CallersVariables | None = None

    @classmethod
    def from_environment(cls) -> "Pool":
        """The one that the stages and the notebooks use."""
        return cls(int(os.environ.get(WORKERS, 0)), os.environ.get(SCHEDULER, ""))

    @property
    def is_this_process(self) -> bool:
        """Whether no other takes part. One worker is this process itself."""
        return self._size == 1 and not self.scheduler

    def results(
        self, function: Callable[..., Result], jobs: Iterable[Job]
    ) -> Generator[tuple[Job, Result], None, None]:
        """Each job with the value of ``function(*job)``, in the order in which they end.

        Local processes take a job only when one of them is free. After an error no job is started;
        the running ones are waited for, and then it is raised.
        """
        if self.is_this_process:
            yield from ((job, function(*job)) for job in jobs)
            return
        if self.variables:
            function = partial(_as_caller_would, self.variables, function)
        with _cluster(self.scheduler) if self.scheduler else _local_processes(self._size) as others:
            yield from _as_they_end(others, function, iter(jobs))

    @property
    def _size(self) -> int:
        return self.workers or int(cpu_count())


class _Workers(NamedTuple):
    submit: Callable[[bytes], Future[Any]]  # a pickled call
    most_jobs: float  # that they are given at once
    watch: cluster.ClusterWatch | None = None


def _as_they_end(
    workers: _Workers, function: Callable[..., Result], jobs: Iterator[Job]
) -> Iterator[tuple[Job, Result]]:
    running: dict[Future[Result], Job] = {}
    ended: SimpleQueue[Future[Result]] = SimpleQueue()
    errors: list[BaseException] = []

    def keep_busy() -> None:
        while len(running) < workers.most_jobs and not errors and (job := next(jobs, None)):
            future = workers.submit(pickled(partial(function, *job)))
            running[future] = job
            future.add_done_callback(ended.put)

    keep_busy()
    while running:
        try:
            future = ended.get(timeout=cluster.QUIET_SECONDS)
        except Empty:
            if workers.watch:
                workers.watch.look()
            continue
        job = running.pop(future)
        error = CancelledError() if future.cancelled() else future.exception()
        if error:
            is_lost = isinstance(error, CancelledError)
            errors.append(workers.watch.loss() if workers.watch and is_lost else error)
            for other in running:
                other.cancel()  # which spares a job that is known to have started
        else:
            keep_busy()
            yield job, future.result()
    if errors:
        raise errors[0]


@contextmanager
def _local_processes(count: int) -> Iterator[_Workers]:
    """New processes, so that none holds the code of an earlier call."""
    executor = ProcessPoolExecutor(
        count, initializer=_end_with, initargs=(os.getpid(),), env=ONE_THREAD
    )
    try:
        yield _Workers(partial(executor.submit, _perform), count)
    finally:
        executor.shutdown(kill_workers=True)


def _end_with(parent: int) -> None:
    """In a worker. A parent that is killed cannot end it."""

    def watch() -> None:
        with suppress(psutil.Error):
            while psutil.Process().ppid() == parent and psutil.pid_exists(parent):
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(scheduler: str) -> Iterator[_Workers]:
    """Dask gets all jobs at once, so that a cluster which can grow sees the need."""
    with naming_the_extra("dask"):
        from distributed import Client

    with Client(scheduler) as client:
        executor = client.get_executor(pure=False)
        submit = partial(executor.submit, _perform_remotely, provenance.CODE_DIGEST)
        yield _Workers(submit, math.inf, cluster.ClusterWatch(client))


def _as_caller_would(variables: CallersVariables, function: Callable[..., Any], *job: Any) -> Any:
    variables.restore()
    return function(*job)


def _perform(call: bytes) -> Any:
    return pickle.loads(call)()


def _perform_remotely(clients_code: str, call: bytes) -> Any:
    """A trial is stored under the client's commit, so the worker must run that very code."""
    if clients_code != provenance.CODE_DIGEST:
        raise ValueError(
            "a Dask worker runs other code of paper_repro than this process does. Install the same "
            "version everywhere, and start the workers again"
        )
    return _perform(call)
