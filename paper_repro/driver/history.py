"""The record of a run: one ``Evaluation`` for each point, in the order they were asked for."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

from paper_repro.driver import _estimates
from paper_repro.driver.goal import Goal, Outputs
from paper_repro.driver.space import Space
from paper_repro.driver.variables import _as_given
from paper_repro.method.applied._task import merit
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
    outputs: Outputs | None = None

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


def _outputs(done: list[Evaluation]) -> dict[str, Any]:
    """A column for each output: of floats, with NaN for a gap, unless it holds text."""
    names = dict.fromkeys(name for e in done for name in e.outputs or ())
    columns = {name: [(e.outputs or {}).get(name) for e in done] for name in names}
    return {
        name: np.array(column, dtype=object if str in set(map(type, column)) else float)
        for name, column in columns.items()
    }


class Result(OptimizeResult):
    """SciPy's result, with every finished evaluation: X, y, cycles, members, notes, details."""

    @classmethod
    def of(
        cls,
        evaluations: list[Evaluation],
        space: Space,
        message: str,
        goal: Goal = Goal(),
        allowed: Callable[[Array], Mask] | None = None,
    ) -> "Result":
        """The result of the evaluations that have finished.

        The best point is one that could have been proposed, if any is; ``allowed`` says which.
        """
        done = [evaluation for evaluation in evaluations if evaluation.f is not None]
        X = np.array([evaluation.x for evaluation in done]).reshape(-1, len(space.names))
        y = np.array([evaluation.f for evaluation in done], dtype=float)
        outputs, valid = _outputs(done), np.isfinite(y)
        excess = goal._excess(outputs, len(y))
        x, fun, deviation, feasible = np.full(X.shape[1], np.nan), math.nan, 0.0, False
        among = np.array([evaluation.member != "given" for evaluation in done], dtype=bool)
        among[~among] = (allowed or space._contains)(X[~among])
        if valid.any():
            among = among if (among & valid).any() else valid
            row, fun, deviation, feasible = _estimates.best(space, goal, X, y, excess, among)
            x = X[row].copy()
            if not feasible:
                message = (
                    f"no point within the limits was found ({_broken(goal, done[row])}); {message}"
                )
        return cls(
            x=x,
            fun=fun,
            nfev=len(y),
            nit=max((evaluation.cycle for evaluation in done), default=0),
            success=feasible,
            message=message,
            X=X,
            y=y,
            cycles=np.array([evaluation.cycle for evaluation in done], dtype=int),
            members=[evaluation.member for evaluation in done],
            notes=[evaluation.note for evaluation in done],
            details=[evaluation.detail for evaluation in done],
            variables=list(space.variables),
            point={
                v.name: _as_given(v, value) for v, value in zip(space.variables, x, strict=True)
            },
            feasible=feasible,
            deviation=deviation,
            outputs=outputs,
            within_limits=valid & (excess <= 0).all(axis=1),
            goal=goal,
        )

    @property
    def _goal(self) -> Goal:
        """A result that was pickled by an earlier release has none."""
        goal: Goal = self.get("goal", Goal())
        return goal

    @property
    def _scores(self) -> Array:
        """Each value with the sign that makes lower better; NaN unless within the limits."""
        return np.where(self.get("within_limits", True), self._goal._sign * self.y, np.nan)

    def predict(self, X: Any) -> tuple[Array, Array]:
        """The mean and the standard deviation of the goal's true value at each point."""
        if "_estimate" not in self:
            order = merit(
                self._goal._sign * self.y, self._goal._excess(self.get("outputs", {}), self.nfev)
            )
            space = Space(self.variables)
            self["_estimate"] = _estimates.Estimate.of(
                space, self.X, self.y, self._goal.noisy, order
            )
        estimate: _estimates.Estimate = self["_estimate"]
        return estimate(estimate.space.points(X, "X", anywhere=True))

    def __repr__(self) -> str:
        shown = ("message", "success", "fun", *["deviation"] * self._goal.noisy, "x", "nit", "nfev")
        return repr(OptimizeResult({key: self[key] for key in shown}))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each evaluation, with choices by name and every output. Needs pandas."""
        import pandas as pd

        goal, columns = self._goal, zip(self.variables, self.X.T, strict=True)
        frame: dict[str, Any] = {v.name: [_as_given(v, x) for x in column] for v, column in columns}
        rest = {"cycle": self.cycles, "member": self.members, "status": "ok", "note": self.notes}
        beyond = np.where(np.isnan(self._scores), "beyond a limit", "ok")
        rest["status"] = np.where(np.isnan(self.y), "failed", beyond)
        for name, column in (self.get("outputs", {}) | {goal.output: self.y}).items():
            frame[name + " (output)" * (name in frame or name in rest)] = column
        return pd.DataFrame(frame | rest)


def _broken(goal: Goal, nearest: Evaluation) -> str:
    """The limits that the nearest point breaks, in words."""
    words = []
    for name, (low, high) in (goal.limits or {}).items():
        value: Any = (nearest.outputs or {})[name]
        words += [f"{name} = {value:.6g} < {low:g}"] if low is not None and value < low else []
        words += [f"{name} = {value:.6g} > {high:g}"] if high is not None and value > high else []
    return f"the nearest has {', '.join(words[:3])}" if words else "by the estimates, noise aside"


def new_bests(y: Array) -> Mask:
    """Which values are lower than all before them. A failure is not."""
    return y < np.fmin.accumulate(np.append(np.inf, y[:-1]))
