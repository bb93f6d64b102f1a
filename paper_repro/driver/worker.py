"""A process that evaluates one point at a time, and can be killed with all it started.

The pools of the standard library and of loky break as a whole when one worker dies, cannot
stop a single call, and cannot be started inside a Dask worker. Hence this one.
"""

import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

import psutil

from paper_repro.driver.calling import _logs
from paper_repro.driver.outcome import _SLOT, Outcome, _ended, failure

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from paper_repro.driver.worker import serve; serve()"
)


def kill_family(pid: int, alive: bool = True) -> None:
    """End a worker, its descendants, and those in its process group that lost their parent."""
    family: list[psutil.Process] = []
    with suppress(psutil.Error):
        family = psutil.Process(pid).children(recursive=True) if alive else []
    for process in family:
        with suppress(psutil.Error):
            process.kill()
    with suppress(OSError):
        if sys.platform != "win32":
            os.killpg(pid, signal.SIGKILL)
        elif alive:
            os.kill(pid, signal.SIGTERM)


def serve() -> None:
    """The worker's side: load the task, then answer requests until the parent is gone."""
    task_bytes, logging_settings = pickle.load(sys.stdin.buffer)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the function prints must not get among the replies
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    writing = threading.Lock()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        finally:
            kill_family(os.getpid())

    def reply(message: Any) -> None:
        with writing:
            replies.write(pickle.dumps(message))
            replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    try:
        task = pickle.loads(task_bytes)
    except Exception as error:
        reply(failure(f"a worker could not load the function: {error!r}"))
        return
    _logs.forward(reply, *logging_settings)
    reply(None)
    while True:
        reply(task(*inbox.get()))


class Worker:
    """The parent's side. After a death or a time-out, ``alive`` is false."""

    def __init__(self, task_bytes: bytes, slot: int | None = None) -> None:
        self._task_bytes: bytes | None = task_bytes
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _START],  # unbuffered: a time-out loses no print
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(
                subprocess, "CREATE_NEW_PROCESS_GROUP", 0
            ),  # Windows's form of it
            env=None if slot is None else os.environ | {_SLOT: str(slot)},
        )
        self._reaper = threading.Thread(target=self._reap, daemon=True)
        self._reaper.start()
        self.alive = True

    def _reap(self) -> None:
        """Children that outlive the worker would go on working, and hold its pipe open."""
        self._process.wait()
        kill_family(self._process.pid, alive=False)

    def _exchange(self, *messages: Any) -> Any:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(b"".join(map(pickle.dumps, messages)))
        self._process.stdin.flush()
        while isinstance(reply := pickle.load(self._process.stdout), logging.LogRecord):
            _logs.receive(reply)
        return reply

    def evaluate(self, number: int, x: Any, timeout: float | None) -> Outcome:
        """The outcome at x. The time that the worker takes to start is not counted."""
        late = threading.Event()

        def expire() -> None:
            late.set()
            self.kill()

        timer = threading.Timer(timeout or 0, expire)
        try:
            if self._task_bytes is not None:
                task_bytes, self._task_bytes = self._task_bytes, None
                if refusal := self._exchange(sys.path, (task_bytes, _logs.settings())):
                    self.kill()
                    return refusal
            if timeout:
                timer.start()
            return self._exchange((number, x))
        except (EOFError, OSError, pickle.UnpicklingError):
            self.alive, code = False, self._process.wait()
            if late.is_set():
                return failure(f"timed out after {timeout:g} s")
            return _ended(f"the worker died {describe_exit(code)}", code)
        finally:
            timer.cancel()

    def kill(self) -> None:
        """End the process and all that it started. Any thread may call this."""
        self.alive = False
        if self._process.returncode is None:
            kill_family(self._process.pid)

    def close(self) -> None:
        """Kill the process, and release its pipes."""
        self.kill()
        self._reaper.join()
        with suppress(OSError), self._process:
            pass


def describe_exit(code: int) -> str:
    """How a process ended, in words."""
    return (
        f"of signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"with exit code {code}"
    )
