"""The task of calling a Python function."""

import traceback
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from paper_repro.driver.evaluation.digests import LIBRARY_FOLDERS
from paper_repro.driver.evaluation.outcome import Outcome, failure, fatal
from paper_repro.driver.evaluation.outputs import read_outcome
from paper_repro.driver.problem.goal import Goal

MISTAKES_IN_CODE = (NameError, ImportError, SyntaxError)  # which no point can cause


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

    def __call__(self, number: int, x: Any) -> Outcome:
        try:
            returned = self._call(x)
        except (Exception, SystemExit) as error:
            return _raised(error)
        try:
            return read_outcome(returned, self.goal)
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
    own_frames = [frame for frame in frames if not frame.filename.startswith(LIBRARY_FOLDERS)]
    place = "".join(
        f" ({Path(frame.filename).name}, line {frame.lineno})"
        for frame in (own_frames or frames)[-1:]
    )

    for kind in MISTAKES_IN_CODE:
        if isinstance(error, kind):
            portable = kind(f"{error}{place}")  # the error itself may hold what cannot be pickled
            portable.add_note(outcome.detail)
            return fatal(portable)
    return replace(outcome, cause=outcome.cause + place)
