"""``problem.toml``: the variables, the search and the program of the command line."""

import math
import os
import re
import shutil
import sys
import tomllib
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scipy.optimize import LinearConstraint

from paper_repro.driver import limits, text
from paper_repro.driver.calling._template import Template
from paper_repro.driver.goal import Goal
from paper_repro.driver.program import PLACEHOLDER, Program
from paper_repro.driver.space import Space
from paper_repro.driver.variables import Choice, Variable
from paper_repro.method.checks import require_one_of

_NUMBER = (int, float)
_KINDS: dict[tuple[type, ...], str] = {
    _NUMBER: "a number",
    (int,): "a whole number",
    (str,): "text in quotes",
    (bool,): "true or false",
    (list,): "a list in brackets, or tables in [[double brackets]]",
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
        "outputs": (dict,),
        "template": (str,),
        "input": (str,),
    },
}
_TABLES: _Keys = dict.fromkeys(("variables", "goal", *_SECTIONS), (dict,))
_TABLES["constraints"] = (list,)
_TYPING_TRAPS = {
    "\u00a0": "it has a no-break space",
    "“”‘’": "it has curly quotes",
    "\\": "text with backslashes goes in 'single quotes'",
    "\ufffd": "save the file as UTF-8",
}
_VARIABLE: _Keys = {
    "low": _NUMBER,
    "high": _NUMBER,
    "log": (bool,),
    "integer": (bool,),
    "step": _NUMBER,
}
_GOAL: _Keys = {"minimize": (str,), "maximize": (str,), "noisy": (bool,), "limits": (dict,)}
_SIDES: _Keys = {"low": _NUMBER, "high": _NUMBER}
_CONSTRAINT: _Keys = {"sum": (list,), "weights": (dict,), "equals": _NUMBER} | _SIDES


def _check(table: dict[str, Any], keys: _Keys, where: str) -> dict[str, Any]:
    for key, value in table.items():
        homes = [name for name, section in _SECTIONS.items() if key in section]
        if key not in keys and homes:
            raise ValueError(f"{key} belongs under [{homes[0]}], not in {where}")
        require_one_of(f"key in {where}:", key, keys)
        if type(value) not in keys[key]:
            raise ValueError(f"{key} in {where} must be {_KINDS[keys[key]]}, not {value!r}")
    return table


def _variable(name: str, entry: Any) -> Variable | Choice:
    # A name heads a spreadsheet's column, where = + - @ would start a formula.
    if not re.fullmatch(r"[^\W\d][^{}\n\r\t]*", name) or name.lower() in ("here", "result"):
        raise ValueError(
            f"variable {name!r}: a name starts with a letter, and is not here or result"
        )
    if type(entry) in _NUMBER:
        return Variable(entry, entry, name, integer=isinstance(entry, int))
    listed = [entry] if isinstance(entry, str) else entry
    if isinstance(listed, list) and any(isinstance(each, str | bool) for each in listed):
        if len(listed) == 2 and all(text.number(str(each)) is not None for each in listed):
            raise ValueError(
                f"variable {name}: a range has no quotes; two such names need {{ choices = [...] }}"
            )
        return Choice(listed, name)
    if isinstance(entry, dict) and "choices" in entry:
        return Choice(_check(entry, {"choices": (list,)}, name)["choices"], name)
    if isinstance(entry, list) and len(entry) == 2:
        entry = dict(zip(("low", "high"), entry, strict=True))
    if not isinstance(entry, dict) or {"low", "high"} - set(_check(entry, _VARIABLE, name)):
        raise ValueError(
            f"variable {name} must be [low, high], a table with both, one number, a list of "
            "names, or { choices = [...] }"
        )
    return Variable(name=name, **entry)


def _goal(table: dict[str, Any]) -> Goal | None:
    if "minimize" in _check(table, _GOAL, "[goal]") and "maximize" in table:
        raise ValueError("[goal] takes minimize or maximize, not both")
    limits = {}
    for name, sides in table.get("limits", {}).items():
        if not isinstance(sides, dict):
            raise ValueError(f"the limit on {name} must be a table, such as {{ high = 0.5 }}")
        limits[name] = _check(sides, _SIDES, f"the limit on {name}").get("low"), sides.get("high")
    output = table.get("maximize", table.get("minimize", "result"))
    return Goal(output, "maximize" in table, limits, table.get("noisy", False)) if table else None


def _constraint(number: int, table: Any, names: list[str]) -> LinearConstraint:
    where = f"[[constraints]] number {number}"
    if not isinstance(table, dict) or ("sum" in _check(table, _CONSTRAINT, where)) == (
        "weights" in table
    ):
        raise ValueError(f"{where} needs either sum = [names] or weights = {{ name = number }}")
    if ("equals" in table) == bool(table.keys() & _SIDES.keys()):
        raise ValueError(f"{where} needs either equals, or low or high")
    terms = [(name, 1) for name in table.get("sum", ())] + list(table.get("weights", {}).items())
    row = [0.0] * len(names)
    for name, weight in terms:
        require_one_of(f"variable in {where}:", name, names)
        row[names.index(name)] += _check({"a weight": weight}, {"a weight": _NUMBER}, where)[
            "a weight"
        ]
    low, high = (
        table.get("equals", table.get(*side)) for side in (("low", -math.inf), ("high", math.inf))
    )
    return LinearConstraint([row], low, high)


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
    goal: Goal | None = None
    constraints: tuple[LinearConstraint, ...] = ()

    @classmethod
    def read(cls, path: Path) -> "ProblemFile":
        """Read a file; an error names it."""
        try:
            tables = _check(_parse(path), _TABLES, "the file")
            if not tables.get("variables"):
                raise ValueError("it needs a [variables] table")
            space = Space([_variable(*item) for item in tables["variables"].items()])
            sections = (_check(tables.get(n, {}), keys, f"[{n}]") for n, keys in _SECTIONS.items())
            listed = enumerate(tables.get("constraints", ()), 1)
            constraints = tuple(_constraint(*each, space.names) for each in listed)
            search, budget, program = sections
            return cls(
                path, space, search, budget, program, _goal(tables.get("goal", {})), constraints
            )
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    @property
    def _outputs(self) -> list[str]:
        """The names that a sheet needs as columns, the goal's first."""
        return self.goal._names if self.goal else ["result"]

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
            for pattern in (settings.get("pattern", ""), *settings.get("outputs", {}).values()):
                re.compile(pattern)
        except (re.error, TypeError) as error:
            raise ValueError(f"{self.path}: pattern is no regular expression: {error}") from None
        for key in ("result", "input"):
            if (file := Path(settings.get(key, ""))).is_absolute() or ".." in file.parts:
                raise ValueError(f"{self.path}: {key} must lie inside the evaluation's own folder")
        template = None
        if "template" in settings:
            source = here / settings["template"]
            template = Template.read(source, settings.get("input", source.name))
        elif "input" in settings:
            raise ValueError(f"{self.path}: input needs a template to be filled in from")
        if "outputs" in settings and not self.goal:
            raise ValueError(f"{self.path}: outputs needs a [goal] that says which to optimise")
        return Program(
            command=self._located(self._with_values(written, template), here, template),
            written=tuple(written),
            names=tuple(self.space.names),
            integer=tuple(self.space.integer.tolist()),
            here=here,
            folder=self._folder,
            goal=self.goal,
            outputs=settings.get("outputs", {}),
            choices={
                v.name: tuple(v.choices) for v in self.space.variables if isinstance(v, Choice)
            },
            template=template,
            **{key: settings[key] for key in ("result", "pattern", "decimal") if key in settings},
        )

    def _with_values(self, words: list[str], template: Template | None) -> list[str]:
        used = {m[1] for word in words for m in PLACEHOLDER.finditer(word) if m[1]}
        used -= {"here", "slot"} - set(self.space.names)
        if template:
            used |= {name for name in self.space.names if f"{{{name}}}" in template.content}
        elif not used:
            return [*words, *(f"{{{name}}}" for name in self.space.names)]
        for name in sorted(used):
            require_one_of("variable in the command:", name, [*self.space.names, "here", "slot"])
        for name, free in zip(self.space.names, self.space.free, strict=True):
            if free and name not in used:
                who = "neither the command nor the template" if template else "the command never"
                raise ValueError(f"{self.path}: {who} passes {{{name}}} to the program")
        return words

    def _located(self, words: list[str], here: Path, template: Template | None) -> tuple[str, ...]:
        """The program runs elsewhere, so it, and a script after it, are looked for here."""
        for i, word in enumerate(words[:2]):
            if template and Path(word) == Path(template.name):
                continue  # the filled copy, in the evaluation's folder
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
