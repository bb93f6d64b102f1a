"""An external program as the objective: one folder an evaluation, and no shell."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any

from paper_repro.driver.evaluation import capture
from paper_repro.driver.evaluation.outcome import Outcome, describe_exit, exit_failure, failure
from paper_repro.driver.evaluation.outputs import read_outcome
from paper_repro.driver.evaluation.printed import last_line, read_named, read_value, tail
from paper_repro.driver.evaluation.template import Template
from paper_repro.driver.evaluation.worker import worker_slot
from paper_repro.driver.problem.goal import Goal
from paper_repro.driver.problem.variables import Choice, as_given

MOST_OUTPUTS = 200  # that are kept beside those of the goal: the last ones


def placeholders(names: Iterable[str]) -> re.Pattern[str]:
    """A doubled brace, or {name}: one of these, or what starts with a letter and may be a typo."""
    name = "|".join([*map(re.escape, names), r"[^\W\d][^{}]*"])
    return re.compile(rf"\{{\{{|\}}\}}|\{{({name})\}}")


@dataclass(frozen=True)
class Program:
    """The task of running ``command``, with each ``{name}`` replaced by its value."""

    command: tuple[str, ...]
    written: tuple[str, ...]  # the command before its files were located, for the journal
    names: tuple[str, ...]  # of the variables
    integer: tuple[bool, ...]
    here: Path  # the problem file's folder
    folder: Path  # where the evaluations' folders go
    result: str | None = None  # a file to read in place of the standard output
    pattern: str | None = None
    decimal: str = "."
    _: KW_ONLY
    goal: Goal | None = None  # with one, the outputs are read by name
    outputs: dict[str, str] = field(default_factory=dict)  # a pattern for some of them
    choices: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    template: Template | None = None

    def __call__(self, number: int, x: Any) -> Outcome:
        values = {"here": str(self.here), "slot": str(worker_slot())}
        for name, is_integer, value in zip(self.names, self.integer, x, strict=True):
            values[name] = self._as_text(name, is_integer, value)
        try:
            folder = self._new_folder(number)
            outcome = self._run(folder, values)
        except OSError as error:
            return failure(error)
        if outcome.cause:
            return replace(outcome, cause=f"{outcome.cause} (in {folder.name})")
        return outcome

    def what_decides_values(self) -> list[Any]:
        """For a journal: its settings, and the content of each file that its command names."""
        reading = [self.result, self.pattern, self.decimal, self.outputs]
        files = [_content_of(path) for path in self._files_named()]
        return [self.written, reading, self.template, files]

    def _files_named(self) -> list[Path]:
        words = [word.replace("{here}", str(self.here)) for word in self.command]
        words[0] = shutil.which(words[0]) or words[0]
        for name, choices in self.choices.items():
            passing = [word for word in words if f"{{{name}}}" in word]
            words += [
                word.replace(f"{{{name}}}", str(each)) for word in passing for each in choices
            ]
        values = [word.partition("=")[2] for word in words]  # as in --mesh=FILE
        places = [self.folder / "any evaluation" / word for word in (*words, *values) if word]
        paths = [os.path.normpath(place) for place in places]
        # Unlike Path.is_file, this one takes a word that is too long to be a file's name.
        return [Path(path) for path in paths if os.path.isfile(path)]  # noqa: PTH113

    def _as_text(self, name: str, is_integer: bool, value: float) -> str:
        if name in self.choices:
            return str(as_given(Choice(self.choices[name]), value))
        return str(int(value)) if is_integer else repr(float(value))

    def _new_folder(self, number: int) -> Path:
        """An interrupted attempt keeps its folder, and its files cannot pass for a result."""
        folder = self.folder / f"{number:05}"
        attempt = 1
        while folder.exists():
            attempt += 1
            folder = self.folder / f"{number:05}-{attempt}"
        folder.mkdir(parents=True)
        return folder

    def _run(self, folder: Path, values: dict[str, str]) -> Outcome:
        def fill(placeholder: re.Match[str]) -> str:
            name = placeholder[1]
            return values[name] if name else placeholder[0][0]  # of a doubled brace, one

        words = [placeholders(values).sub(fill, word) for word in self.command]
        (folder / "command.txt").write_text("\n".join(words) + "\n", encoding="utf-8")
        if self.template:
            self.template.write(folder, values)

        printed = folder / "stdout.txt"
        complaints = folder / "stderr.txt"
        code = capture.run(words, folder, printed, complaints)
        capture.require_room(folder)
        if code:
            last_words = last_line(tail(complaints))
            return exit_failure(f"the program ended {describe_exit(code)}: {last_words}", code)

        output = tail(folder / self.result if self.result else printed)
        if self.goal is None:
            return read_value(output, self.pattern, self.decimal)
        return self._read_outputs(output, self.goal)

    def _read_outputs(self, output: str, goal: Goal) -> Outcome:
        # First the outputs that name themselves.
        needed = goal.needed_outputs
        found = read_named(output, self.decimal)
        named = dict(list(found.items())[-MOST_OUTPUTS:])
        named |= {name: found[name] for name in needed if name in found}

        # Then those that have a pattern. The goal's own may also be a bare number on the last line.
        patterns: dict[str, str | None] = dict(self.outputs)
        may_be_bare = goal.output not in named and (not named or goal.output == "result")
        if self.pattern or may_be_bare:
            patterns.setdefault(goal.output, self.pattern)
        for name, pattern in patterns.items():
            outcome = read_value(output, pattern, self.decimal)
            if outcome.fatal:
                return outcome
            if outcome.cause and name in needed:
                return failure(f"{name}: {outcome.cause}")
            named[name] = outcome.f

        try:
            return read_outcome(named, goal)
        except (TypeError, ValueError) as error:
            return failure(str(error))


def _content_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
