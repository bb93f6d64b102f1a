"""Variables, and the map between their box and the method's unit cube."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from paper_repro.driver import _labels, limits
from paper_repro.method.arrays import Array, exactly
from paper_repro.method.measures import distance_to

RESERVED = ("f", "cycle", "member", "status", "note")  # the other columns of a history


@dataclass(frozen=True)
class Variable:
    """One variable in [low, high]; fixed where the two are equal."""

    low: float
    high: float
    name: str = ""
    log: bool = False
    integer: bool = False


def _checked(item: Any, name: str) -> Variable:
    try:
        variable = item if isinstance(item, Variable) else Variable(*np.reshape(item, 2))
        low, high = float(variable.low), float(variable.high)
    except (TypeError, ValueError):
        raise ValueError(f"bounds of {name} must be (low, high), not {item!r}") from None
    name = str(variable.name or name)
    rules = {
        "must be finite": math.isfinite(high - low),
        "are reversed": low <= high,
        "must be positive on a log scale": low > 0 or not variable.log,
        "must be whole numbers below 1e15 for an integer variable": not variable.integer
        or (low.is_integer() and high.is_integer() and max(-low, high) < 1e15),
    }
    for complaint, holds in rules.items():
        if not holds:
            raise ValueError(f"bounds of {name} {complaint}: ({low}, {high})")
    return Variable(low, high, name, bool(variable.log), bool(variable.integer))


def _variables(bounds: Any) -> list[Variable]:
    if isinstance(bounds, Bounds):
        bounds = list(zip(*np.broadcast_arrays(bounds.lb, bounds.ub), strict=True))
    if not hasattr(bounds, "__len__") or isinstance(bounds, str):
        raise ValueError(f"bounds must be a list of (low, high), not {bounds!r}")
    if not 1 <= len(bounds) <= limits.VARIABLES:
        raise ValueError(f"bounds must hold 1 to {limits.VARIABLES} variables, not {len(bounds)}")
    if isinstance(bounds, Mapping):
        return [replace(_checked(item, name), name=str(name)) for name, item in bounds.items()]
    return [_checked(item, f"x{i}") for i, item in enumerate(bounds)]


class Space:
    """The box. The unit cube has one axis for each variable that is not fixed."""

    def __init__(self, bounds: Any) -> None:
        self.variables = _variables(bounds)
        self.names = [variable.name for variable in self.variables]
        for name in self.names:
            if self.names.count(name) > 1 or name in RESERVED:
                taken = ", ".join(RESERVED)
                raise ValueError(f"bounds: the name {name!r} is repeated, or is one of {taken}")
        self.low, self.high, self.log, self.integer = (
            np.array([getattr(variable, field) for variable in self.variables], dtype=kind)
            for field, kind in (("low", float), ("high", float), ("log", bool), ("integer", bool))
        )
        self.free = self.low < self.high
        self.nu = int(self.free.sum())
        if not self.nu:
            raise ValueError("bounds fix every variable: there is nothing to optimise")
        # An integer owns the interval that rounds to it.
        self._start = self._warp(self.low - 0.5 * self.integer)
        self._width = self._warp(self.high + 0.5 * self.integer) - self._start
        # Where all free variables are integers, the points can run out.
        counts = (self.high - self.low + 1)[self.free]
        self.size = math.prod(map(int, counts)) if self.integer[self.free].all() else math.inf

    def _warp(self, x: Array) -> Array:
        return np.log(x, out=np.array(x, dtype=float), where=self.log)

    def encode(self, X: Array) -> Array:
        """Points of the box as points of the unit cube."""
        shifted = (self._warp(X) - self._start)[..., self.free]
        return np.ascontiguousarray(shifted / self._width[self.free])

    def decode(self, U: Array) -> Array:
        """Points of the unit cube as allowed points, never outside the bounds."""
        full = np.zeros((*U.shape[:-1], len(self.low)))
        full[..., self.free] = U
        X = self._start + full * self._width
        np.exp(X, out=X, where=self.log)
        X = np.where(self.integer, np.rint(X) + 0.0, X).clip(self.low, self.high)
        return np.where(full <= 0, self.low, np.where(full >= 1, self.high, X))

    def points(self, X: Any, name: str) -> Array:
        """X as rows of allowed points, or an error that names the first bad value."""
        fixed = {v.name: v.low for v in self.variables if v.low == v.high}
        rows = _labels.numbers(_labels.by_name(X, self.names, fixed, name), name)
        if rows.ndim < 2 and (len(self.low) == 1 or rows.size in (0, len(self.low))):
            rows = rows.reshape(-1, len(self.low))
        if rows.ndim != 2 or rows.shape[1] != len(self.low):
            raise ValueError(f"{name} must have {len(self.low)} columns, not shape {rows.shape}")
        # A bound that was printed and read again may be off in its last digits.
        slack = 1e-9 * np.abs([self.low, self.high])
        inside = (rows >= self.low - slack[0]) & (rows <= self.high + slack[1])
        for i, k in np.argwhere(~inside | (self.integer & (rows != np.rint(rows)))):
            kind = "a whole number in" if self.integer[k] else "within"
            raise ValueError(
                f"{name}{f'[{i}]' if len(rows) > 1 else ''}: {self.names[k]} = {rows[i, k]} "
                f"is not {kind} its bounds ({self.low[k]}, {self.high[k]})"
            )
        return rows.clip(self.low, self.high)

    def admit(self, u: Array, Z: Array, rng: np.random.Generator) -> Array | None:
        """The allowed point near u that Z lacks, in the unit cube; None if there is none."""
        gap = distance_to(Z)
        for candidates in self._ever_farther(u, len(Z), rng):
            allowed = self.encode(self.decode(candidates))
            new = allowed[exactly(gap, allowed) > 0]
            if len(new):
                return new[np.linalg.norm(new - u, axis=1).argmin()]
        return None

    def _ever_farther(self, u: Array, taken: int, rng: np.random.Generator) -> Iterator[Array]:
        yield u[None]
        if self.size <= 4 * taken + 1000:
            axes = (np.arange(v.low, v.high + 1) if v.integer else [v.low] for v in self.variables)
            yield self.encode(np.array(list(itertools.product(*axes)), dtype=float))
            return
        for radius in np.geomspace(1e-4, 1, 16):
            yield (u + radius * rng.uniform(-1, 1, (256, self.nu))).clip(0, 1)
        yield rng.random((4096, self.nu))
