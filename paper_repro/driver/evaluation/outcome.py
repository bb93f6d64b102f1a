"""What came of one evaluation: a value, or a failure and its cause."""

import errno
import math
import signal
import subprocess
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

LONGEST_CAUSE = 500
LONGEST_DETAIL = 4000

Outputs = dict[str, float | str | None]

# Signs of an outage, which is the world's doing and not the point's. The exceptions go by name,
# since libraries have their own.
_OUTAGE_EXCEPTIONS = {"ConnectionError", "ConnectError", "ConnectTimeout", "URLError", "gaierror"}
_DISK_ERRORS = {"ENOSPC", "EDQUOT", "EFBIG", "EIO", "ESTALE"}
_NETWORK_ERRORS = {"ENETDOWN", "ENETUNREACH", "EHOSTDOWN", "EHOSTUNREACH", "ETIMEDOUT"}
_STOP_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL")
    if hasattr(signal, name)
]
_STOPPED_EXIT_CODES = [
    *(-number for number in _STOP_SIGNALS),  # as Python reports them
    *(128 + number for number in _STOP_SIGNALS),  # as a shell does
    0xC000013A,  # Ctrl-C on Windows
]
_LONGEST_CHAIN = 10  # of exceptions that caused each other


@dataclass(frozen=True)
class Outcome:
    """A value and, where that is NaN, the cause."""

    f: float
    cause: str = ""
    detail: str = ""  # a traceback
    outage: bool = False  # whether the cause seems to lie outside the point
    fatal: Exception | None = None  # an error that no point can cause, which ends the run
    outputs: Outputs | None = None  # all that the function returned by name
    lacking: str = ""  # which of those had no value, in words

    @property
    def why_it_failed(self) -> str:
        """For an outcome whose value is not finite."""
        return self.cause or self.lacking or f"the value was {self.f}"


# task(number, x) evaluates the run's point of that number.
Task: TypeAlias = Callable[[int, Any], Outcome]


def failure(cause: str | BaseException) -> Outcome:
    """The outcome of an evaluation that gave no value."""
    if isinstance(cause, str):
        return Outcome(math.nan, cause[:LONGEST_CAUSE])
    detail = "".join(traceback.format_exception(cause))[-LONGEST_DETAIL:]
    outcome = failure(f"{type(cause).__name__}: {cause}")
    return replace(outcome, detail=detail, outage=_caused_by_outage(cause))


def fatal(error: Exception) -> Outcome:
    """The outcome of an evaluation that shows a mistake in the user's code or settings."""
    return Outcome(math.nan, str(error), fatal=error)


def exit_failure(cause: str, code: int) -> Outcome:
    """The failure of a process that ended with this exit code."""
    return replace(failure(cause), outage=code in _STOPPED_EXIT_CODES)


def describe_exit(code: int) -> str:
    """How a process ended, in words."""
    if code < 0:
        return f"of signal {-code} ({signal.strsignal(-code)})"
    return f"with exit code {code}"


def _caused_by_outage(error: BaseException | None) -> bool:
    for _ in range(_LONGEST_CHAIN):
        # A broken pipe is a ConnectionError too, but it comes from a simulator that crashed.
        if error is None or isinstance(error, BrokenPipeError):
            return False
        if _is_outage(error):
            return True
        error = error.__cause__
    return False


def _is_outage(error: BaseException) -> bool:
    if any(kind.__name__ in _OUTAGE_EXCEPTIONS for kind in type(error).__mro__):
        return True
    if isinstance(error, OSError):
        return errno.errorcode.get(error.errno or 0) in _DISK_ERRORS | _NETWORK_ERRORS
    if isinstance(error, subprocess.CalledProcessError):
        return error.returncode in _STOPPED_EXIT_CODES
    return isinstance(error, SystemExit) and error.code in _STOPPED_EXIT_CODES
