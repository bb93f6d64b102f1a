"""``problem.toml``: the variables, the goal, the constraints, the search and the program."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scipy.optimize import LinearConstraint

from paper_repro.cli import toml
from paper_repro.cli.command import program_from
from paper_repro.cli.toml import FLAG, LIST, NUMBER, TABLE, TEXT, WHOLE, Kind, Table
from paper_repro.driver import text
from paper_repro.driver.evaluation.program import Program
from paper_repro.driver.problem.goal import Goal
from paper_repro.driver.problem.space import Space
from paper_repro.driver.problem.variables import Choice, Variable
from paper_repro.method.checks import require_one_of

# The keys of each table, and the kind of their values.
SECTIONS = {
    "search": {
        "method": TEXT,
        "q": WHOLE,
        "seed": WHOLE,
        "design": TEXT,
        "prune": WHOLE,
        "asynchronous": FLAG,
    },
    "budget": {
        "max_cycles": WHOLE,
        "max_evaluations": WHOLE,
        "max_time": NUMBER,
        "target": NUMBER,
        "patience": WHOLE,
        "tolerance": NUMBER,
        "max_failures": WHOLE,
    },
    "program": {
        "command": LIST,
        "result": TEXT,
        "pattern": TEXT,
        "decimal": TEXT,
        "timeout": NUMBER,
        "workers": WHOLE,
        "folder": TEXT,
        "outputs": TABLE,
        "template": TEXT,
        "input": TEXT,
    },
}
FILE = dict.fromkeys(["variables", "goal", *SECTIONS], TABLE) | {"constraints": LIST}
SIDES = {"low": NUMBER, "high": NUMBER}
VARIABLE = SIDES | {"log": FLAG, "integer": FLAG, "step": NUMBER}
GOAL = {"minimize": TEXT, "maximize": TEXT, "noisy": FLAG, "limits": TABLE}
CONSTRAINT = {"sum": LIST, "weights": TABLE, "equals": NUMBER} | SIDES

# A name heads a spreadsheet's column, where = + - @ would start a formula.
NAME = re.compile(r"(?![=+\-@'\s])(?=.*[^\W\d])[^{}\n\r\t]+")


@dataclass(frozen=True)
class ProblemFile:
    """The checked content. ``search`` and ``budget`` are arguments of ``minimize``."""

    path: Path
    space: Space
    search: Table
    budget: Table
    program: Table
    goal: Goal | None = None
    constraints: tuple[LinearConstraint, ...] = ()

    @classmethod
    def read(cls, path: Path) -> "ProblemFile":
        """Read a file; an error names it."""
        try:
            tables = toml.parse(path)
            _check(tables, FILE, "the file")
            if not tables.get("variables"):
                raise ValueError("it needs a [variables] table")
            space = Space([_variable(name, entry) for name, entry in tables["variables"].items()])
            constraints = tuple(
                _constraint(table, f"[[constraints]] number {number}", space.names)
                for number, table in enumerate(tables.get("constraints", ()), 1)
            )
            sections = {name: tables.get(name, {}) for name in SECTIONS}
            for name, section in sections.items():
                _check(section, SECTIONS[name], f"[{name}]")
            goal = _goal(tables["goal"]) if tables.get("goal") else None
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        return cls(path, space, **sections, goal=goal, constraints=constraints)

    @property
    def outputs(self) -> list[str]:
        """The names that a sheet needs as columns, the goal's first."""
        return self.goal.needed_outputs if self.goal else ["result"]

    @property
    def folder(self) -> Path:
        """Where the evaluations go."""
        name: str = self.program.get("folder", f"{self.path.stem}-runs")
        return self.path.absolute().parent / name

    @property
    def journal(self) -> Path:
        """The journal of its run."""
        return self.folder / "journal.jsonl"

    def task(self) -> Program:
        """The program, once it is known that it can be run."""
        here = self.path.absolute().parent
        try:
            return program_from(self.program, self.space, self.goal, here, self.folder)
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from None


def _check(table: Table, kinds: dict[str, Kind], where: str) -> None:
    for key, value in table.items():
        homes = [name for name, section in SECTIONS.items() if key in section]
        if key not in kinds and homes:
            raise ValueError(f"{key} belongs under [{homes[0]}], not in {where}")
        toml.require_entry(key, value, kinds, where)


def _variable(name: str, entry: Any) -> Variable | Choice:
    if not NAME.fullmatch(name) or name.lower() in ("here", "result"):
        raise ValueError(
            f"variable {name!r}: a name has a letter and no brace, does not start with any of "
            "= + - @ ', and is not here or result"
        )
    # One value fixes it.
    if type(entry) in NUMBER:
        return Variable(entry, entry, name, integer=isinstance(entry, int))
    if isinstance(entry, str):
        return Choice([entry], name)

    # A list holds names, or the two bounds.
    if isinstance(entry, list) and any(isinstance(each, str | bool) for each in entry):
        if len(entry) == 2 and all(text.number(str(each)) is not None for each in entry):
            raise ValueError(
                f"variable {name}: a range has no quotes; two such names need {{ choices = [...] }}"
            )
        return Choice(entry, name)
    if isinstance(entry, list) and len(entry) == 2:
        entry = {"low": entry[0], "high": entry[1]}

    if isinstance(entry, dict) and "choices" in entry:
        _check(entry, {"choices": LIST}, name)
        return Choice(entry["choices"], name)
    if isinstance(entry, dict):
        _check(entry, VARIABLE, name)
        if "low" in entry and "high" in entry:
            return Variable(name=name, **entry)
    raise ValueError(
        f"variable {name} must be [low, high], a table with both, one number, a list of "
        "names, or { choices = [...] }"
    )


def _goal(table: Table) -> Goal:
    _check(table, GOAL, "[goal]")
    if "minimize" in table and "maximize" in table:
        raise ValueError("[goal] takes minimize or maximize, not both")
    limits = {}
    for name, sides in table.get("limits", {}).items():
        if not isinstance(sides, dict):
            raise ValueError(f"the limit on {name} must be a table, such as {{ high = 0.5 }}")
        _check(sides, SIDES, f"the limit on {name}")
        limits[name] = (sides.get("low"), sides.get("high"))
    output = table["maximize"] if "maximize" in table else table.get("minimize", "result")
    return Goal(output, "maximize" in table, limits, table.get("noisy", False))


def _constraint(table: Any, where: str, names: list[str]) -> LinearConstraint:
    if isinstance(table, dict):
        _check(table, CONSTRAINT, where)
    if not isinstance(table, dict) or ("sum" in table) == ("weights" in table):
        raise ValueError(f"{where} needs either sum = [names] or weights = {{ name = number }}")
    has_a_side = "low" in table or "high" in table
    if ("equals" in table) == has_a_side:
        raise ValueError(f"{where} needs either equals, or low or high")

    terms = [(name, 1) for name in table["sum"]] if "sum" in table else table["weights"].items()
    weights = [0.0] * len(names)
    for name, weight in terms:
        require_one_of(f"variable in {where}:", name, names)
        toml.require_entry("a weight", weight, {"a weight": NUMBER}, where)
        weights[names.index(name)] += weight

    if "equals" in table:
        return LinearConstraint([weights], table["equals"], table["equals"])
    return LinearConstraint([weights], table.get("low", -math.inf), table.get("high", math.inf))
