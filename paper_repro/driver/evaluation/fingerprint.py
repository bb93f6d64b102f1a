"""What a function's values depend on besides x, as far as one can see without calling it.

The search walks from the function through its arguments, defaults, closure and the module
variables that its code names. It enters the user's own code, and no library's. Each *finding* is a
name and a short text. A number stands as itself; any other value as a digest, since an argument
may be a password. Journals store the findings, so their wording is part of that format.
"""

import argparse
import dataclasses
import hashlib
import random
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

DEEPEST = 6  # steps from the function
WIDEST = 50  # a longer list or dict gets one digest for all its items
MOST_FINDINGS = 500
LIBRARY_FOLDERS = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
GIVEN = "given"  # the text of an argument that has parts, or cannot be read

Findings = dict[str, str]


class Fingerprint:
    """The findings about a function, in three groups.

    ``arguments`` were bound on purpose, by ``args`` or ``functools.partial``. ``surroundings`` is
    all else. ``modules`` is the part of that which another process gets by importing.

    ``generators`` names the random generators that would give another process the same numbers.
    With ``private``, a class's private methods are entered too, which a journal does not store.
    """

    def __init__(self, fun: Any, args: tuple[Any, ...] = (), private: bool = False) -> None:
        self.generators: list[str] = []
        self._private = private
        self.arguments: Findings = {}
        self.surroundings: Findings = {}
        self.modules: Findings = {}
        self._seen: set[int] = set()

        keywords: dict[str, Any] = {}
        while isinstance(fun, partial):
            args = (*fun.args, *args)
            keywords = fun.keywords | keywords
            fun = fun.func
        self.name: str = getattr(fun, "__name__", type(fun).__name__)
        self._own_module = getattr(fun, "__module__", None)

        positional = {f"args[{i}]": value for i, value in enumerate(args)}
        for name, value in (positional | keywords).items():
            self.arguments[name] = getattr(value, "__name__", GIVEN) if callable(value) else GIVEN
            self._visit(name, value, self.arguments, depth=0)
        self._visit(self.name, fun, self.surroundings, depth=0)
        self.surroundings |= self.modules

    def _visit(self, name: str, value: Any, group: Findings, depth: int) -> None:
        """Add a value to a group of findings; or, if it has parts, those."""
        if depth > DEEPEST or len(group) >= MOST_FINDINGS:
            return
        with suppress(Exception):  # a user's object may do anything when it is looked at
            text = _as_text(value)
            if text is not None:
                group[name] = text
            elif id(value) not in self._seen or isinstance(value, tuple):  # equal tuples are shared
                self._seen.add(id(value))
                self._visit_parts(name, value, group, depth + 1)

    def _visit_each(self, parts: dict[str, Any], group: Findings, depth: int) -> None:
        for name, part in parts.items():
            self._visit(name, part, group, depth)

    def _visit_parts(self, name: str, value: Any, group: Findings, depth: int) -> None:
        # Code and an object's state can change without a new purpose, so they are no arguments.
        incidental = self.surroundings if group is self.arguments else group

        if isinstance(value, np.random.Generator | np.random.RandomState | random.Random):
            if group is not self.modules or _has_fixed_seed(value):
                self.generators.append(name)
        elif isinstance(value, Mapping | list | tuple):
            self._visit_items(name, value, group, depth)
        elif isinstance(value, partial):
            self._visit_each(_attributes(name, value, ["func", "args", "keywords"]), group, depth)
        elif isinstance(value, MethodType):
            self._visit_each({name: value.__func__, "self": value.__self__}, incidental, depth)
        elif isinstance(value, FunctionType):
            self._visit_function(name, value, incidental, depth)
        elif isinstance(value, type):
            self._visit_class(value, depth)
        elif dataclasses.is_dataclass(value):
            fields = _attributes(name, value, [field.name for field in dataclasses.fields(value)])
            self._visit(name, type(value), incidental, depth)
            self._visit_each(fields, group, depth)
        elif isinstance(value, SimpleNamespace | argparse.Namespace):
            self._visit_each(_state(name, value), group, depth)
        elif self._is_users(type(value).__module__):
            self._visit(name, type(value), incidental, depth)
            self._visit_each(_state(name, value), incidental, depth)

    def _visit_items(self, name: str, container: Any, group: Findings, depth: int) -> None:
        pairs = container.items() if isinstance(container, Mapping) else enumerate(container)
        items = {f"{name}[{key!r}]": item for key, item in pairs if _as_text(key)}
        if len(items) > WIDEST:
            group[name] = digest(repr([_as_text(item) for item in items.values()]))
        elif items:  # an empty one is more often a log than a setting
            group[f"the keys of {name}"] = digest(repr(sorted(items)))
            self._visit_each(items, group, depth)

    def _visit_class(self, kind: type, depth: int) -> None:
        if not self._is_users(kind.__module__):
            return
        members: dict[str, Any] = {}
        for base in reversed(kind.__mro__[:-1]):  # all but `object`, the most derived last
            members |= vars(base)
        public = {
            f"{kind.__qualname__}.{name}": getattr(member, "__func__", member)
            for name, member in members.items()
            if name == "__call__"
            or not name.startswith("_")
            or (self._private and callable(member))
        }
        self._visit_each(public, self._group_for(kind.__module__, kind.__qualname__), depth)

    def _visit_function(self, name: str, fun: FunctionType, group: Findings, depth: int) -> None:
        code = fun.__code__
        module = fun.__globals__.get("__name__", "__main__")
        is_users = self._is_users(module)

        # Its closure. That of a library's decorator holds the user's function.
        for variable, cell in zip(code.co_freevars, fun.__closure__ or (), strict=True):
            with suppress(ValueError):  # an empty cell
                if is_users or callable(cell.cell_contents):
                    self._visit(f"{variable} in {name}", cell.cell_contents, group, depth)
        if not is_users:
            return

        # Its bytecode, which differs between versions of Python.
        blocks = list(_nested_code(code))
        body = [(each.co_code, each.co_names, [*map(_as_text, each.co_consts)]) for each in blocks]
        group[f"the code of {name} in Python 3.{sys.version_info.minor}"] = digest(repr(body))

        # Its defaults, which belong to its last parameters.
        positional = code.co_varnames[: code.co_argcount]
        defaults = dict(zip(reversed(positional), reversed(fun.__defaults__ or ()), strict=False))
        for variable, default in (defaults | (fun.__kwdefaults__ or {})).items():
            self._visit(f"{variable} in {name}", default, group, depth)

        # The module variables that it names.
        used = sorted({word for each in blocks for word in each.co_names})
        group = self._group_for(module, fun.__qualname__)
        self._visit_globals(module, fun.__globals__, used, group, depth)

    def _visit_globals(
        self, module: str, variables: dict[str, Any], used: list[str], group: Findings, depth: int
    ) -> None:
        for name in used:
            if name not in variables:
                continue
            value = variables[name]
            if not isinstance(value, ModuleType):
                self._visit(f"{module}.{name}".removeprefix("__main__."), value, group, depth)
            elif depth < DEEPEST and self._is_users(value.__name__):
                self._visit_globals(value.__name__, vars(value), used, self.modules, depth + 1)

    def _is_users(self, module: str | None) -> bool:
        """Whether a module is the user's own, and not a library's."""
        if (module or "").startswith("paper_repro."):
            return False
        if module in ("__main__", self._own_module):
            return True
        file = getattr(sys.modules.get(module or ""), "__file__", None)
        return bool(file and not file.startswith(LIBRARY_FOLDERS))

    def _group_for(self, module: str, qualified_name: str) -> Findings:
        """Another process gets a copy of a script's or a local definition, and imports the rest."""
        is_local = "<" in qualified_name
        is_copied = module == "__main__" or module not in sys.modules or is_local
        return self.surroundings if is_copied else self.modules


def digest(data: bytes | str) -> str:
    """A short text that changes when the data do."""
    raw = data.encode(errors="replace") if isinstance(data, str) else data
    return "#" + hashlib.sha256(raw).hexdigest()[:12]


def _as_text(value: Any) -> str | None:
    """The text of a value without parts; None for any other."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and 0 < abs(value) < 1e15:
        value = int(value)  # 2.0 is no change from 2
    if value is None or isinstance(value, Number | Enum | range):
        return str(value)
    if isinstance(value, str | bytes | PurePath):
        return digest(value if isinstance(value, bytes) else str(value))
    if isinstance(value, set | frozenset) and value:
        return digest(repr(sorted(_as_text(item) or "" for item in value)))
    if isinstance(value, np.ndarray) or (hasattr(value, "iloc") and hasattr(value, "to_numpy")):
        array = np.asarray(value)
        if array.dtype == object:
            return digest(repr([_as_text(item) for item in array.ravel()]))
        return digest(repr(array.shape).encode() + array.tobytes())
    return None


def _has_fixed_seed(generator: Any) -> bool:
    """Whether a new import would start it alike. The system's seeds are longer than typed ones."""
    seed = getattr(getattr(generator, "bit_generator", None), "seed_seq", None)
    entropy = getattr(seed, "entropy", 0)
    return not isinstance(entropy, int) or entropy < 2**64


def _attributes(name: str, value: Any, attributes: list[str]) -> dict[str, Any]:
    return {f"{name}.{attribute}": getattr(value, attribute) for attribute in attributes}


def _state(name: str, value: Any) -> dict[str, Any]:
    return {f"{name}.{attribute}": part for attribute, part in vars(value).items()}


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_code(constant)
