"""Call the user's function once, and turn whatever happens into an ``Outcome``."""

import errno
import math
import os
import signal
import subprocess
import traceback
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from paper_repro.driver.calling._fingerprint import _LIBRARIES, Findings, Fingerprint, changes

LONGEST_CAUSE = 500
_LONGEST_DETAIL = 4000
_SLOT = "PAPER_REPRO_SLOT"
# Signs of the world's doing rather than the point's. They are named, as libraries have their own.
_OUTAGES = {"ConnectionError", "ConnectError", "ConnectTimeout", "URLError", "gaierror"}
_ERRNOS = "ENOSPC EDQUOT EIO ESTALE ENETDOWN ENETUNREACH EHOSTDOWN EHOSTUNREACH ETIMEDOUT"
_SIGNALS = [getattr(signal, name, 2) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL")]
# The exit codes of a process so ended: as Python, a shell and Windows report them.
_STOPPED = {*(-s for s in _SIGNALS), *(128 + s for s in _SIGNALS), 0xC000013A}
_COMPARED: set[str] = set()  # the runs for which this process has compared its modules


class Outcome(NamedTuple):
    """A value, or NaN and the cause."""

    f: float
    cause: str = ""


class _Report(Outcome):
    """An outcome with what the run needs to know besides."""

    detail = ""  # a traceback
    outside = False  # whether the cause seems to lie outside the point
    warning = ""
    outputs: dict[str, Any] | None = None  # all that the function returned by name


def _reported(outcome: Outcome, **more: Any) -> _Report:
    report = _Report(*outcome)
    vars(report).update(getattr(outcome, "__dict__", {}), **more)
    return report


# task(number, x) evaluates the run's point of that number.
Task: TypeAlias = Callable[[int, Any], Outcome]


def worker_slot() -> int:
    """Which of the ``workers`` this process is, from 0; one that is replaced keeps its number."""
    return int(os.environ.get(_SLOT, 0))


def _outside(error: BaseException | None) -> bool:
    for _ in range(10):  # along the chain of causes
        if error is None or isinstance(error, BrokenPipeError):  # a simulator that crashed
            return False
        if (
            _OUTAGES & {kind.__name__ for kind in type(error).__mro__}
            or (
                isinstance(error, OSError)
                and errno.errorcode.get(error.errno or 0) in _ERRNOS.split()
            )
            or (isinstance(error, subprocess.CalledProcessError) and error.returncode in _STOPPED)
            or (isinstance(error, SystemExit) and error.code in list(_STOPPED))
        ):
            return True
        error = error.__cause__
    return False


def failure(cause: str | BaseException) -> Outcome:
    """The outcome of an evaluation that gave no value."""
    if isinstance(cause, str):
        return Outcome(math.nan, cause[:LONGEST_CAUSE])
    text = f"{type(cause).__name__}: {cause}"[:LONGEST_CAUSE]
    detail = "".join(traceback.format_exception(cause))[-_LONGEST_DETAIL:]
    return _reported(Outcome(math.nan, text), detail=detail, outside=_outside(cause))


def _raised(error: BaseException) -> Outcome:
    """The failure of a call, with the file and line at which it raised."""
    within = error.__traceback__ and error.__traceback__.tb_next
    outcome, frames = failure(error.with_traceback(within)), traceback.extract_tb(within)
    own = [frame for frame in frames if not frame.filename.startswith(_LIBRARIES)] or frames
    where = "".join(f" ({Path(at.filename).name}, line {at.lineno})" for at in own[-1:])
    return _reported(Outcome(math.nan, outcome.cause + where), **vars(outcome))


def _ended(cause: str, code: int) -> Outcome:
    """The failure of a process that ended with this exit code."""
    return _reported(failure(cause), outside=code in _STOPPED)


def _missing(value: Any) -> bool:
    """Whether it is None, masked, or one of pandas's marks for no value."""
    return value is None or np.ma.is_masked(value) or type(value).__name__ in ("NAType", "NaTType")


def _masked(values: Any) -> Any:
    """An array that keeps any mask. NumPy cannot make a mask for pandas's own types."""
    return np.ma.asarray(np.asanyarray(values) if hasattr(values, "__array__") else values)


def as_value(value: Any) -> float:
    """One real number, from a scalar or an array of one element. A missing one is NaN."""
    item = value
    while hasattr(item, "detach") or (isinstance(item, list | tuple) and len(item) == 1):
        item = item.item() if hasattr(item, "detach") else item[0]  # a tensor may have a gradient
    array = _masked(item)
    if array.size == 1 and array.dtype.kind not in "SUmM" and value is not None:
        if _missing(array) or _missing(item := array.item()):
            return math.nan
        if isinstance(item, complex) and not item.imag:
            item = item.real
        if not isinstance(item, str | bytes | complex):
            try:
                return float(item)
            except OverflowError:
                return math.inf
            except (TypeError, ValueError):
                pass
    raise TypeError(f"expected one real number, not {value!r:.80}")


@dataclass(frozen=True)
class Call:
    """The task of calling a Python function, on its own copy of the point.

    With ``keywords``, each coordinate is passed by that name, as that type.
    """

    fun: Callable[..., Any]
    _: KW_ONLY
    args: tuple[Any, ...] = ()
    keywords: dict[str, Callable[[float], Any]] | None = None
    _read: Callable[[Any], Outcome] | None = None  # finds the value in what fun returns
    _origin: tuple[int, str, Findings] | None = None  # the caller's process, run and modules

    def __call__(self, number: int, x: Any) -> Outcome:
        warning = self._compare_modules()
        try:
            if self.keywords is None:
                returned = self.fun(np.array(x), *self.args)
            else:
                named = zip(self.keywords.items(), x, strict=True)
                returned = self.fun(*self.args, **{name: kind(v) for (name, kind), v in named})
        except (Exception, SystemExit) as error:
            return _reported(_raised(error), warning=warning)
        try:
            outcome = self._read(returned) if self._read else Outcome(as_value(returned))
            return _reported(outcome, warning=warning)
        except Exception as error:
            return failure(f"{type(error).__name__}: {error}")

    def _compare_modules(self) -> str:
        """In another process, once: whether the imported modules are as the caller has them."""
        if self._origin is None or self._origin[0] == os.getpid() or self._origin[1] in _COMPARED:
            return ""
        _COMPARED.add(self._origin[1])
        found = changes(self._origin[2], Fingerprint(self.fun, self.args).modules)
        if not found:
            return ""
        return (
            "the workers import your modules afresh, and miss what this process changed in them: "
            f"{found} there. Pass such settings with args=..."
        )
