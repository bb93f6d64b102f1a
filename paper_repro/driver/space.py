"""Variables, and the map between their box and the method's unit cube."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from paper_repro.driver import _labels, limits
from paper_repro.driver.variables import Choice, _checked
from paper_repro.driver.variables import Variable as Variable
from paper_repro.method.arrays import Array, Mask, exactly
from paper_repro.method.checks import require_one_of
from paper_repro.method.measures import distance_to

RESERVED = ("f", "cycle", "member", "status", "note")  # the other columns of a history


def _variables(bounds: Any) -> list[Any]:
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
        choices = {k: v for k, v in enumerate(self.variables) if isinstance(v, Choice)}
        self._text = np.array([k in choices and v._text for k, v in enumerate(self.variables)])
        self._numbers = {
            k: np.sort(np.array(v.choices, dtype=float)) for k, v in choices.items() if not v._text
        }
        self._step = np.array([v.step or float(v.integer) for v in self.variables]) + self._text
        self._discrete = (self._step > 0) | np.isin(range(len(self.low)), list(choices))
        self._digits = {
            k: -min(int(Decimal(repr(float(x))).as_tuple().exponent) for x in (v.low, v.step))
            for k, v in enumerate(self.variables)
            if v.step
        }
        for k, digits in self._digits.items():  # the last step need not reach the upper bound
            steps = np.floor((self.high[k] - self.low[k]) / self._step[k] + 1e-9)
            self.high[k] = min(self.high[k], round(self.low[k] + steps * self._step[k], digits))
        self.free = self.low < self.high
        self.nu = int(self.free.sum())
        if not self.nu:
            raise ValueError("bounds fix every variable: there is nothing to optimise")
        self._levels = np.where(self._text, self.high + 1, 0)[self.free].astype(np.intp)
        # A step or a choice owns the interval that rounds to it.
        below = np.where(
            self.log, np.maximum(self.low - self._step / 2, self.low / 2), self.low - self._step / 2
        )
        listed = 0.5 * (self._discrete & (self._step == 0))
        self._start = self._warp(below) - listed
        self._width = self._warp(self.high + self._step / 2) + listed - self._start
        # Where all free variables are discrete, the points can run out.
        finite = self._discrete[self.free].all()
        self.size = math.prod(map(self._count, range(len(self.low)))) if finite else math.inf

    def _count(self, k: int) -> int:
        if k in self._numbers:
            return len(self._numbers[k])
        return 1 + round((self.high[k] - self.low[k]) / (self._step[k] or 1))

    def _grids(self) -> list[Array]:
        """Each variable's values, where all are discrete."""
        steps = [
            np.arange(self._count(k)) * self._step[k] + self.low[k] for k in range(len(self.low))
        ]
        rounded = [
            grid.round(self._digits[k]) if k in self._digits else grid
            for k, grid in enumerate(steps)
        ]
        return [self._numbers.get(k, grid) for k, grid in enumerate(rounded)]

    def _warp(self, x: Array) -> Array:
        """Logarithms, and for a list of numbers the rank, which goes on beyond its ends."""
        warped = np.log(x, out=np.array(x, dtype=float), where=self.log)
        for k, numbers in self._numbers.items():
            beyond = x[..., k] - np.clip(x[..., k], numbers[0], numbers[-1])
            mean_gap = np.ptp(numbers) / len(numbers) or 1
            warped[..., k] = np.interp(x[..., k], numbers, range(len(numbers))) + beyond / mean_gap
        return warped

    def encode(self, X: Array) -> Array:
        """Points of the box as points of the unit cube."""
        shifted = (self._warp(X) - self._start)[..., self.free]
        return np.ascontiguousarray(shifted / self._width[self.free])

    def _unsnapped(self, U: Array) -> Array:
        """Points of the unit cube as points of the box, between the steps too."""
        full = np.zeros((*U.shape[:-1], len(self.low)))
        full[..., self.free] = U
        X = self._start + full * self._width
        np.exp(X, out=X, where=self.log)
        for k, numbers in self._numbers.items():
            X[..., k] = np.interp(X[..., k], range(len(numbers)), numbers)
        X = np.where(self._text, np.rint(X) + 0.0, X).clip(self.low, self.high)
        return np.where(full <= 0, self.low, np.where(full >= 1, self.high, X))

    def _snapped(self, X: Array) -> Array:
        X = np.where(self.integer | self._text, np.rint(X) + 0.0, X)
        for k, digits in self._digits.items():
            steps = np.rint((X[..., k] - self.low[k]) / self._step[k])
            X[..., k] = np.round(self.low[k] + steps * self._step[k], digits) + 0.0
        for k, numbers in self._numbers.items():
            X[..., k] = numbers[np.abs(X[..., k, None] - numbers).argmin(axis=-1)]
        return X.clip(self.low, self.high)

    def decode(self, U: Array) -> Array:
        """Points of the unit cube as allowed points, never outside the bounds."""
        return self._snapped(self._unsnapped(U))

    def _allows(self, X: Array) -> Mask:
        """For each coordinate. One that was printed and read may be off in its last digits."""
        snapped = self._snapped(X)
        return np.abs(snapped - X) <= 1e-9 * np.abs(snapped)

    def _contains(self, X: Array) -> Mask:
        return np.asarray(self._allows(X).all(axis=-1))

    def _index(self, k: int, entry: Any) -> Any:
        """The place of a name among the choices; anything else as it is."""
        if not self._text[k] or not isinstance(entry, str | bool | np.bool_):
            return entry
        names = list(map(str, self.variables[k].choices))
        require_one_of(f"choice of {self.names[k]}:", str(entry), names)
        return names.index(str(entry))

    def points(self, X: Any, name: str, anywhere: bool = False) -> Array:
        """X as rows of allowed points, or an error that names the first bad value.

        Data may lie ``anywhere``: outside the bounds, or between the steps.
        """
        fixed = {v.name: v.low for v in self.variables if v.low == v.high}
        rows = _labels.by_name(X, self.names, fixed, name)
        if self._text.any():
            rows = _labels.with_indices(rows, len(self.names), self._index, name)
        rows = _labels.numbers(rows, name)
        if rows.ndim < 2 and (len(self.low) == 1 or rows.size in (0, len(self.low))):
            rows = rows.reshape(-1, len(self.low))
        if rows.ndim != 2 or rows.shape[1] != len(self.low):
            raise ValueError(f"{name} must have {len(self.low)} columns, not shape {rows.shape}")
        finite = np.isfinite(rows)
        allowed = finite & self._allows(np.where(finite, rows, self.low))
        # The model has no axis for a fixed variable, nor a place for an unknown name.
        usable = anywhere & finite & self.free & ~self._text & ((rows > 0) | ~self.log)
        for i, k in np.argwhere(~allowed & ~usable):
            kind = (
                "a whole number in"
                if self.integer[k]
                else "a step or choice in"
                if self._discrete[k]
                else "within"
            )
            raise ValueError(
                f"{name}{f'[{i}]' if len(rows) > 1 else ''}: {self.names[k]} = {rows[i, k]} "
                f"is not {kind} its bounds ({self.low[k]}, {self.high[k]})"
            )
        return np.where(allowed, self._snapped(rows), rows)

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
            yield self.encode(np.array(list(itertools.product(*self._grids())), dtype=float))
            return
        for radius in np.geomspace(1e-4, 1, 16):
            yield (u + radius * rng.uniform(-1, 1, (256, self.nu))).clip(0, 1)
        yield rng.random((4096, self.nu))
