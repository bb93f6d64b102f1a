"""The record of a run: one ``Evaluation`` for each point, in the order they were asked for."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import OptimizeResult

from paper_repro.driver.space import Space
from paper_repro.method.arrays import Array, Mask

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Evaluation:
    """A point and its fate. ``f`` is None while pending, and NaN after a failure."""

    x: Array
    cycle: int
    member: str
    note: str = ""  # recoveries while it was proposed, then the cause of a failure
    f: float | None = None
    _: KW_ONLY
    error: bool = False  # it failed otherwise than by returning NaN or infinity
    retry: bool = False  # the failure may not be the point's doing
    detail: str = ""  # a traceback

    @property
    def status(self) -> str:
        """One of "pending", "failed" and "ok"."""
        return "pending" if self.f is None else "failed" if math.isnan(self.f) else "ok"

    def finish(self, f: float, cause: str = "") -> None:
        """Record the value. One that is not finite is a failure."""
        self.f = f if math.isfinite(f) else math.nan
        self.error = bool(cause) and not math.isfinite(f)
        if not math.isfinite(f):
            self.note = "; ".join(filter(None, [self.note, cause or f"the value was {f}"]))


class Result(OptimizeResult):
    """SciPy's result, with every finished evaluation: X, y, cycles, members, notes, details."""

    @classmethod
    def of(cls, evaluations: list[Evaluation], space: Space, message: str) -> "Result":
        """The result of the evaluations that have finished."""
        done = [evaluation for evaluation in evaluations if evaluation.f is not None]
        X = np.array([evaluation.x for evaluation in done]).reshape(-1, len(space.names))
        y = np.array([evaluation.f for evaluation in done], dtype=float)
        success = bool(np.isfinite(y).any())
        best = np.nanargmin(y) if success else None
        return cls(
            x=X[best].copy() if success else np.full(X.shape[1], np.nan),
            fun=float(y[best]) if success else math.nan,
            nfev=len(y),
            nit=max((evaluation.cycle for evaluation in done), default=0),
            success=success,
            message=message,
            X=X,
            y=y,
            cycles=np.array([evaluation.cycle for evaluation in done], dtype=int),
            members=[evaluation.member for evaluation in done],
            notes=[evaluation.note for evaluation in done],
            details=[evaluation.detail for evaluation in done],
            variables=list(space.variables),
        )

    def __repr__(self) -> str:
        shown = ("message", "success", "fun", "x", "nit", "nfev")
        return repr(OptimizeResult({key: self[key] for key in shown}))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each evaluation. Needs pandas."""
        import pandas as pd

        frame = pd.DataFrame(self.X, columns=[variable.name for variable in self.variables])
        return frame.astype({v.name: int for v in self.variables if v.integer}).assign(
            f=self.y,
            cycle=self.cycles,
            member=self.members,
            status=np.where(np.isnan(self.y), "failed", "ok"),
            note=self.notes,
        )


def new_bests(y: Array) -> Mask:
    """Which values are lower than all before them. A failure is not."""
    return y < np.fmin.accumulate(np.append(np.inf, y[:-1]))
