"""``problem.toml``: the variables, the search and the program of the command line."""

import os
import re
import shutil
import sys
import tomllib
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paper_repro.driver import limits, text
from paper_repro.driver.program import PLACEHOLDER, Program
from paper_repro.driver.space import Space, Variable
from paper_repro.method.checks import require_one_of

_NUMBER = (int, float)
_KINDS: dict[tuple[type, ...], str] = {
    _NUMBER: "a number",
    (int,): "a whole number",
    (str,): "text in quotes",
    (bool,): "true or false",
    (list,): "a list in brackets",
    (dict,): "a table",
}
_Keys = dict[str, tuple[type, ...]]
_SECTIONS: dict[str, _Keys] = {
    "search": {
        "method": (str,),
        "q": (int,),
        "seed": (int,),
        "design": (str,),
        "prune": (int,),
        "asynchronous": (bool,),
    },
    "budget": {
        "max_cycles": (int,),
        "max_evaluations": (int,),
        "max_time": _NUMBER,
        "target": _NUMBER,
        "patience": (int,),
        "tolerance": _NUMBER,
        "max_failures": (int,),
    },
    "program": {
        "command": (list,),
        "result": (str,),
        "pattern": (str,),
        "decimal": (str,),
        "timeout": _NUMBER,
        "workers": (int,),
        "folder": (str,),
    },
}
_TYPING_TRAPS = {
    "\u00a0": "it has a no-break space",
    "“”‘’": "it has curly quotes",
    "\\": "text with backslashes goes in 'single quotes'",
    "\ufffd": "save the file as UTF-8",
}
_VARIABLE: _Keys = {"low": _NUMBER, "high": _NUMBER, "log": (bool,), "integer": (bool,)}


def _check(table: dict[str, Any], keys: _Keys, where: str) -> dict[str, Any]:
    for key, value in table.items():
        homes = [name for name, section in _SECTIONS.items() if key in section]
        if key not in keys and homes:
            raise ValueError(f"{key} belongs under [{homes[0]}], not in {where}")
        require_one_of(f"key in {where}:", key, keys)
        if type(value) not in keys[key]:
            raise ValueError(f"{key} in {where} must be {_KINDS[keys[key]]}, not {value!r}")
    return table


def _variable(name: str, entry: Any) -> Variable:
    # A name heads a spreadsheet's column, where = + - @ would start a formula.
    if not re.fullmatch(r"[^\W\d][^{}\n\r\t]*", name) or name.lower() in ("here", "result"):
        raise ValueError(
            f"variable {name!r}: a name starts with a letter, and is not here or result"
        )
    if type(entry) in _NUMBER:
        return Variable(entry, entry, name, integer=isinstance(entry, int))
    if isinstance(entry, list) and len(entry) == 2:
        entry = dict(zip(("low", "high"), entry, strict=True))
    if not isinstance(entry, dict) or {"low", "high"} - set(_check(entry, _VARIABLE, name)):
        raise ValueError(f"variable {name} must be [low, high], a table with both, or one number")
    return Variable(name=name, **entry)


def _deeper(value: Any, levels: int) -> bool:
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return any(levels <= 0 or _deeper(part, levels - 1) for part in parts)


def _parse(path: Path) -> dict[str, Any]:
    data = text.read_bytes(path, limits.PROBLEM_BYTES)
    content = text.tidy(data.decode(text.encoding_of(data), "replace"))
    try:
        parsed = tomllib.loads(unicodedata.normalize("NFC", content))
        too_deep = _deeper(parsed, limits.NESTING)
    except RecursionError:
        too_deep = True
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = content.split("\n")[int(place[1]) - 1 if place else -1]
        hints = [hint for marks, hint in _TYPING_TRAPS.items() if set(marks) & set(line)]
        raise ValueError("; ".join([f"{error}: {line[:80]!r}", *hints])) from None
    if too_deep:
        raise ValueError(f"its brackets or tables nest deeper than the limit of {limits.NESTING}")
    if "\ufffd" in repr(parsed):  # in a comment it does no harm
        raise ValueError("its encoding is unknown; save it as UTF-8")
    return parsed


@dataclass(frozen=True)
class ProblemFile:
    """The checked content. ``search`` and ``budget`` are arguments of ``minimize``."""

    path: Path
    space: Space
    search: dict[str, Any]
    budget: dict[str, Any]
    program: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "ProblemFile":
        """Read a file; an error names it."""
        try:
            tables = _check(
                _parse(path), dict.fromkeys(["variables", *_SECTIONS], (dict,)), "the file"
            )
            if not tables.get("variables"):
                raise ValueError("it needs a [variables] table")
            space = Space([_variable(*item) for item in tables["variables"].items()])
            sections = (_check(tables.get(n, {}), keys, f"[{n}]") for n, keys in _SECTIONS.items())
            return cls(path, space, *sections)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    @property
    def _folder(self) -> Path:
        """Where the evaluations and the journal go."""
        name: str = self.program.get("folder", f"{self.path.stem}-runs")
        return self.path.absolute().parent / name

    def task(self) -> Program:
        """The program, once it is known that it can be run."""
        settings, here = self.program, self.path.absolute().parent
        written = settings.get("command")
        if not written or not all(isinstance(word, str) for word in written):
            raise ValueError(
                f'{self.path}: [program] needs a command such as ["./simulate", "{{x}}"]'
            )
        require_one_of("decimal mark", settings.get("decimal", "."), (".", ","))
        try:
            re.compile(settings.get("pattern", ""))
        except re.error as error:
            raise ValueError(f"{self.path}: pattern is no regular expression: {error}") from None
        result = Path(settings.get("result", ""))
        if result.is_absolute() or ".." in result.parts:
            raise ValueError(f"{self.path}: result must lie inside the evaluation's own folder")
        return Program(
            command=self._located(self._with_values(written), here),
            written=tuple(written),
            names=tuple(self.space.names),
            integer=tuple(self.space.integer.tolist()),
            here=here,
            folder=self._folder,
            **{key: settings[key] for key in ("result", "pattern", "decimal") if key in settings},
        )

    def _with_values(self, words: list[str]) -> list[str]:
        used = {m[1] for word in words for m in PLACEHOLDER.finditer(word) if m[1]}
        used -= {"here", "slot"} - set(self.space.names)
        if not used:
            return [*words, *(f"{{{name}}}" for name in self.space.names)]
        for name in sorted(used):
            require_one_of("variable in the command:", name, [*self.space.names, "here", "slot"])
        for name, free in zip(self.space.names, self.space.free, strict=True):
            if free and name not in used:
                raise ValueError(f"{self.path}: the command never passes {{{name}}} to the program")
        return words

    def _located(self, words: list[str], here: Path) -> tuple[str, ...]:
        """The program runs elsewhere, so it, and a script after it, are looked for here."""
        for i, word in enumerate(words[:2]):
            if not Path(word).is_absolute() and os.path.isfile(here / word):  # noqa: PTH113
                words[i] = f"{{here}}{os.sep}{word}"
        executable = shutil.which(words[0].replace("{here}", str(here)))
        if executable is None:
            raise ValueError(
                f"{self.path}: {self.program['command'][0]!r} is not found or not executable"
            )
        if sys.platform == "win32" and executable.lower().endswith((".bat", ".cmd")):
            raise ValueError(
                f"{self.path}: Windows runs a batch file through a shell; name a program"
            )
        return tuple(words)
