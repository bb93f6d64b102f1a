"""The task of calling a Python function."""

import traceback
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from paper_repro.driver.evaluation.fingerprint import LIBRARY_FOLDERS
from paper_repro.driver.evaluation.outcome import Outcome, failure
from paper_repro.driver.evaluation.outputs import read_outcome
from paper_repro.driver.evaluation.shipping import CallersModules
from paper_repro.driver.problem.goal import Goal


@dataclass(frozen=True)
class Call:
    """Calls ``fun`` on its own copy of the point, and never raises.

    With ``keywords``, each coordinate is passed by that name, converted by that function.
    """

    fun: Callable[..., Any]
    _: KW_ONLY
    args: tuple[Any, ...] = ()
    keywords: dict[str, Callable[[float], Any]] | None = None
    goal: Goal = Goal()
    callers_modules: CallersModules | None = None

    def __call__(self, number: int, x: Any) -> Outcome:
        warning = self.callers_modules.check(self.fun, self.args) if self.callers_modules else ""
        try:
            returned = self._call(x)
        except (Exception, SystemExit) as error:
            return _raised(error).having(warning=warning)
        try:
            return read_outcome(returned, self.goal).having(warning=warning)
        except Exception as error:
            return failure(f"{type(error).__name__}: {error}")

    def _call(self, x: Any) -> Any:
        if self.keywords is None:
            return self.fun(np.array(x), *self.args)
        coordinates = zip(self.keywords.items(), x, strict=True)
        named = {name: convert(value) for (name, convert), value in coordinates}
        return self.fun(*self.args, **named)


def _raised(error: BaseException) -> Outcome:
    """The failure of a call, with the last file and line of the user's own that it passed."""
    trace = error.__traceback__
    while trace and trace.tb_frame.f_globals is globals():  # this file's frames tell them nothing
        trace = trace.tb_next
    outcome = failure(error.with_traceback(trace))
    frames = traceback.extract_tb(trace)
    if not frames:
        return outcome
    own_frames = [frame for frame in frames if not frame.filename.startswith(LIBRARY_FOLDERS)]
    last = (own_frames or frames)[-1]
    return outcome.having(cause=f"{outcome.cause} ({Path(last.filename).name}, line {last.lineno})")
