"""From the ``[program]`` table of a problem file to a program that is known to run."""

import os
import re
import shutil
import sys
from pathlib import Path

from paper_repro.cli.toml import Table
from paper_repro.driver.evaluation.program import Program, placeholders
from paper_repro.driver.evaluation.template import Template
from paper_repro.driver.problem.goal import Goal
from paper_repro.driver.problem.space import Space
from paper_repro.driver.problem.variables import Choice
from paper_repro.method.checks import require_one_of

BUILT_IN = ("here", "slot")  # placeholders that are no variables


def program_from(
    settings: Table, space: Space, goal: Goal | None, here: Path, folder: Path
) -> Program:
    """``here`` is the problem file's folder, and ``folder`` is where the evaluations go."""
    written = settings.get("command")
    if not written or not all(isinstance(word, str) for word in written):
        raise ValueError('[program] needs a command such as ["./simulate", "{x}"]')
    _check_reading(settings, goal)
    template = _template(settings, here)
    command = _located(_passing_every_variable(written, space, template), here, template)
    _require_executable(command[0].replace("{here}", str(here)), written[0])
    return Program(
        command=tuple(command),
        written=tuple(written),
        names=tuple(space.names),
        integer=tuple(space.integer.tolist()),
        here=here,
        folder=folder,
        result=settings.get("result"),
        pattern=settings.get("pattern"),
        decimal=settings.get("decimal", "."),
        goal=goal,
        outputs=settings.get("outputs", {}),
        choices={v.name: tuple(v.choices) for v in space.variables if isinstance(v, Choice)},
        template=template,
    )


def _check_reading(settings: Table, goal: Goal | None) -> None:
    """Refuse settings with which the program's output could not be read."""
    require_one_of("decimal mark", settings.get("decimal", "."), (".", ","))
    try:
        for pattern in (settings.get("pattern", ""), *settings.get("outputs", {}).values()):
            re.compile(pattern)
    except (re.error, TypeError) as error:
        raise ValueError(f"pattern is no regular expression: {error}") from None
    for key in ("result", "input"):
        file = Path(settings.get(key, ""))
        if file.is_absolute() or ".." in file.parts:
            raise ValueError(f"{key} must lie inside the evaluation's own folder")
    if "outputs" in settings and not goal:
        raise ValueError("outputs needs a [goal] that says which to optimise")


def _template(settings: Table, here: Path) -> Template | None:
    if "template" in settings:
        source = here / settings["template"]
        return Template.read(source, settings.get("input", source.name))
    if "input" in settings:
        raise ValueError("input needs a template to be filled in from")
    return None


def _passing_every_variable(words: list[str], space: Space, template: Template | None) -> list[str]:
    """The command. If nothing mentions a variable, they are all appended in order."""
    placeholder = placeholders(space.names)
    mentioned = {name for word in words for name in placeholder.findall(word) if name}
    passed = {name for name in mentioned if name in space.names or name not in BUILT_IN}
    if template:
        passed |= {name for name in space.names if f"{{{name}}}" in template.content}
    elif not passed:
        return [*words, *(f"{{{name}}}" for name in space.names)]

    for name in sorted(passed):
        require_one_of("variable in the command:", name, [*space.names, *BUILT_IN])
    for name, is_free in zip(space.names, space.free, strict=True):
        if is_free and name not in passed:
            who = "neither the command nor the template" if template else "the command never"
            raise ValueError(f"{who} passes {{{name}}} to the program")
    return words


def _located(words: list[str], here: Path, template: Template | None) -> list[str]:
    """The program runs in another folder, so it, and a script after it, are looked for here."""

    def located(word: str) -> str:
        is_filled_copy = template and Path(word) == Path(template.name)
        # Unlike Path.is_file, this one takes a word that is too long to be a file's name.
        is_here = not Path(word).is_absolute() and os.path.isfile(here / word)  # noqa: PTH113
        return f"{{here}}{os.sep}{word}" if is_here and not is_filled_copy else word

    return [*map(located, words[:2]), *words[2:]]


def _require_executable(program: str, as_written: str) -> None:
    executable = shutil.which(program)
    if executable is None:
        raise ValueError(f"{as_written!r} is not found or not executable")
    if sys.platform == "win32" and executable.lower().endswith((".bat", ".cmd")):
        raise ValueError("Windows runs a batch file through a shell; name a program")
