"""What a function's values depend on besides x, as far as one can see without calling it.

Each finding is a name and a short text. A number stands as itself; any other value as a
digest, since an argument may be a password.
"""

import argparse
import dataclasses
import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import partial
from numbers import Number
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

DEPTH, WIDTH, FINDINGS = 6, 50, 500  # how far the search goes
_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
GIVEN = "given"  # the text of an argument that has parts, or cannot be read
Findings = dict[str, str]


def _digest(data: bytes | str) -> str:
    raw = data.encode(errors="replace") if isinstance(data, str) else data
    return "#" + hashlib.sha256(raw).hexdigest()[:12]


def _plain(value: Any) -> str | None:
    """The text of a value without parts; None for any other."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and 0 < abs(value) < 1e15:
        value = int(value)
    if value is None or isinstance(value, Number | Enum | range):
        return str(value)
    if isinstance(value, str | bytes | PurePath):
        return _digest(value if isinstance(value, bytes) else str(value))
    if isinstance(value, set | frozenset) and value:
        return _digest(repr(sorted(_plain(item) or "" for item in value)))
    if isinstance(value, np.ndarray) or (hasattr(value, "iloc") and hasattr(value, "to_numpy")):
        array = np.asarray(value)
        if array.dtype.kind == "O":
            return _digest(repr([_plain(item) for item in array.ravel()]))
        return _digest(repr(array.shape).encode() + array.tobytes())
    return None


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


class Fingerprint:
    """``arguments`` were bound on purpose. ``surroundings`` is all else that was found.

    ``modules`` is the part of that which another process gets by importing, not by copying.
    """

    def __init__(self, fun: Any, args: tuple[Any, ...] = ()) -> None:
        self.arguments: Findings = {}
        self.surroundings: Findings = {}
        self.modules: Findings = {}
        self._seen: set[int] = set()
        keywords: dict[str, Any] = {}
        while isinstance(fun, partial):
            args, keywords, fun = (*fun.args, *args), fun.keywords | keywords, fun.func
        self.name: str = getattr(fun, "__name__", type(fun).__name__)
        self._home = getattr(fun, "__module__", None)
        for name, value in ({f"args[{i}]": a for i, a in enumerate(args)} | keywords).items():
            self.arguments[name] = getattr(value, "__name__", GIVEN) if callable(value) else GIVEN
            self._visit(name, value, self.arguments, 0)
        self._visit(self.name, fun, self.surroundings, 0)
        self.surroundings |= self.modules

    def _users(self, module: str | None) -> bool:
        """Whether a module is the user's own, and not a library's."""
        file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
        if (module or "").startswith("paper_repro."):
            return False
        return module in ("__main__", self._home) or bool(file and not file.startswith(_LIBRARIES))

    def _visit(self, name: str, value: Any, into: Findings, depth: int) -> None:
        if depth > DEPTH or len(into) >= FINDINGS:
            return
        with suppress(Exception):  # a user's object may do anything when it is looked at
            if (text := _plain(value)) is not None:
                into[name] = text
            elif id(value) not in self._seen or isinstance(value, tuple):
                self._seen.add(id(value))
                self._visit_parts(name, value, into, depth + 1)

    def _visit_parts(self, name: str, value: Any, into: Findings, depth: int) -> None:
        loose = self.surroundings if into is self.arguments else into
        parts: dict[str, Any] = {}
        if isinstance(value, Mapping | list | tuple):
            pairs = value.items() if isinstance(value, Mapping) else enumerate(value)
            parts = {f"{name}[{key!r}]": item for key, item in pairs if _plain(key)}
            if len(parts) > WIDTH:
                into[name], parts = _digest(repr([_plain(v) for v in parts.values()])), {}
            elif parts:  # an empty one is more often a log than a setting
                into[f"the keys of {name}"] = _digest(repr(sorted(parts)))
        elif isinstance(value, partial):
            parts = {
                f"{name}.{part}": getattr(value, part) for part in ("func", "args", "keywords")
            }
        elif isinstance(value, MethodType):
            parts, into = {name: value.__func__, "self": value.__self__}, loose
        elif isinstance(value, FunctionType):
            self._visit_function(name, value, loose, depth)
        elif isinstance(value, type):
            if self._users(value.__module__):
                members = {k: v for c in value.__mro__[-2::-1] for k, v in vars(c).items()}
                parts = {
                    f"{value.__qualname__}.{key}": getattr(item, "__func__", item)
                    for key, item in members.items()
                    if key == "__call__" or not key.startswith("_")
                }
                into = self._shelf(value.__module__, value.__qualname__)
        elif dataclasses.is_dataclass(value):
            parts = {f"{name}.{f.name}": getattr(value, f.name) for f in dataclasses.fields(value)}
            self._visit(name, type(value), loose, depth)
        elif isinstance(value, SimpleNamespace | argparse.Namespace):
            parts = {f"{name}.{key}": item for key, item in vars(value).items()}
        elif self._users(type(value).__module__):
            self._visit(name, type(value), loose, depth)
            parts, into = {f"{name}.{key}": item for key, item in vars(value).items()}, loose
        for part, item in parts.items():
            self._visit(part, item, into, depth)

    def _shelf(self, module: str, qualified: str) -> Findings:
        """Where to file what a function or class holds, by how it travels to another process."""
        copied = module == "__main__" or module not in sys.modules or "<" in qualified
        return self.surroundings if copied else self.modules

    def _visit_function(self, name: str, fun: FunctionType, into: Findings, depth: int) -> None:
        code, home = fun.__code__, fun.__globals__.get("__name__", "__main__")
        for variable, cell in zip(code.co_freevars, fun.__closure__ or (), strict=True):
            with suppress(ValueError):  # an empty cell
                if self._users(home) or callable(cell.cell_contents):  # a library's decorator
                    self._visit(f"{variable} in {name}", cell.cell_contents, into, depth)
        if not self._users(home):
            return
        codes = list(_codes(code))
        body = [(c.co_code, c.co_names, [_plain(k) for k in c.co_consts]) for c in codes]
        into[f"the code of {name} in Python 3.{sys.version_info[1]}"] = _digest(repr(body))
        positional = code.co_varnames[: code.co_argcount]
        defaults = dict(zip(positional[::-1], (fun.__defaults__ or ())[::-1], strict=False))
        for variable, default in (defaults | (fun.__kwdefaults__ or {})).items():
            self._visit(f"{variable} in {name}", default, into, depth)
        used = sorted({word for each in codes for word in each.co_names})
        self._visit_globals(home, fun.__globals__, used, self._shelf(home, fun.__qualname__), depth)

    def _visit_globals(
        self, module: str, names: dict[str, Any], used: list[str], into: Findings, depth: int
    ) -> None:
        for word in (word for word in used if word in names):
            value = names[word]
            if not isinstance(value, ModuleType):
                self._visit(f"{module}.{word}".removeprefix("__main__."), value, into, depth)
            elif depth < DEPTH and self._users(value.__name__):
                self._visit_globals(value.__name__, vars(value), used, self.modules, depth + 1)


def changes(then: Findings, now: Findings) -> str:
    """The earlier findings that no longer hold, in words; the first five."""
    found = []
    for name, before in then.items():
        if (after := now.get(name, "absent")) != before:
            hidden = "#" in before + after or GIVEN in (before, after)
            found.append(f"{name} differs" if hidden else f"{name} was {before} and is {after}")
    return "; ".join(found[:5])


def _counts(name: str, then: Findings, now: Findings) -> bool:
    """Whether a finding looks like a count of calls: a whole number that started from 0."""
    return then[name] == "0" and now.get(name, "").isdigit()


def _whole_argument(name: str) -> bool:
    return bool(re.fullmatch(r"\w+|args\[\d+\]", name))


def other_arguments(then: Findings | None, now: Findings) -> str:
    """How the arguments differ from those of a journal, if that records any."""
    if then is None:
        return ""
    new = {name: "absent" for name in now if name not in then and _whole_argument(name)}
    kept = {k: v for k, v in then.items() if _whole_argument(k) or not _counts(k, then, now)}
    return changes(kept | new, now)


def other_surroundings(then: Findings, now: Findings) -> str:
    """How the rest differs, apart from counters, switches and what is loaded on first use."""
    kept = {
        name: before
        for name, before in then.items()
        if name in now and before not in ("True", "False", "None") and not _counts(name, then, now)
    }
    return changes(kept, now)
