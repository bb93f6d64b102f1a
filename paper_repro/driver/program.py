"""An external program as the objective: one folder an evaluation, and no shell."""

import itertools
import json
import re
import subprocess
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from paper_repro.driver import text
from paper_repro.driver.calling._fingerprint import _digest
from paper_repro.driver.calling._template import Template
from paper_repro.driver.goal import Goal
from paper_repro.driver.outcome import Outcome, _ended, _reported, failure, worker_slot
from paper_repro.driver.variables import Choice, _as_given
from paper_repro.driver.worker import describe_exit

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([^\W\d][^{}]*)\}")
TAIL = 2**20  # bytes read from the end of an output
_MOST_OUTPUTS = 200  # that are kept beside those of the goal: the last ones


def _tail(path: Path) -> str:
    with path.open("rb") as file:
        encoding = text.encoding_of(start := file.read(200))
        file.seek(max(0, path.stat().st_size - TAIL) // 4 * 4)
        data = file.read()
    if encoding in ("utf-16", "utf-32") and not data.startswith(start[:2]):
        data = start[: 2 if encoding == "utf-16" else 4] + data  # the mark gives the byte order
    return re.sub(r"\x1b\[[\d;]*m", "", text.tidy(data.decode(encoding, "replace")))


def _last_line(output: str) -> str:
    return output.strip().rpartition("\n")[2].strip()


def read_value(output: str, pattern: str | None, decimal: str) -> Outcome:
    """The last match of ``pattern``; or else the last line: a number, perhaps after = or :."""
    if pattern:
        matches = list(re.finditer(pattern, output, re.MULTILINE))
        if not matches:
            return failure(f"the output has no match for {pattern!r}")
        written = matches[-1][min(1, matches[-1].re.groups)] or ""
    else:
        written = re.sub(r"^[^=:]*[=:]", "", _last_line(output))
    written = text.plain(written)
    if re.fullmatch(r"[+-]?(nan|inf|infinity)", written, re.IGNORECASE):
        return Outcome(float(written))
    # Programs do not group digits: "1 234" or "1,234" is more likely two numbers.
    grouped = re.search(r"[ ']", written) or ("," if decimal == "." else ".") in written
    value = None if grouped else text.number(written, decimal)
    if value is None:
        return failure(f"expected one number, not {written[:80]!r}; see `pattern` and `decimal`")
    return Outcome(value)


def _read_named(output: str, decimal: str) -> dict[str, Any]:
    """A JSON object, whole or on the last line; or else each last ``name = number`` on a line."""
    for candidate in (output, _last_line(output)):
        with suppress(ValueError, RecursionError):
            if isinstance(found := json.loads(candidate), dict):
                return found
    lines = re.findall(r"^([^=:\n]{1,100})[=:](.*)$", output, re.MULTILINE)
    last = {text.plain(name): read_value(f"={value}", None, decimal) for name, value in lines}
    return {name: outcome.f for name, outcome in last.items() if not outcome.cause}


@dataclass(frozen=True)
class Program:
    """The task of running ``command``, with each ``{name}`` replaced by its value."""

    command: tuple[str, ...]
    written: tuple[str, ...]  # the command before its files were located, for the journal
    names: tuple[str, ...]
    integer: tuple[bool, ...]
    here: Path
    folder: Path
    result: str | None = None
    pattern: str | None = None
    decimal: str = "."
    _: KW_ONLY
    goal: Goal | None = None  # with one, the outputs are read by name
    outputs: dict[str, str] = field(default_factory=dict)  # a pattern for some of them
    choices: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    template: Template | None = None

    @property
    def _fingerprint(self) -> dict[str, str]:
        """What else decides the values, for a journal."""
        parts = {"outputs": self.outputs, "template": self.template and self.template.content}
        return {name: _digest(repr(part)) for name, part in parts.items() if part}

    def _written(self, name: str, whole: bool, value: float) -> str:
        if choices := self.choices.get(name):
            return str(_as_given(Choice(choices), value))
        return str(int(value)) if whole else repr(float(value))

    def _outcome(self, output: str) -> Outcome:
        if self.goal is None:
            return read_value(output, self.pattern, self.decimal)
        found, needed = _read_named(output, self.decimal), self.goal._names
        named = dict(list(found.items())[-_MOST_OUTPUTS:]) | {
            n: found[n] for n in needed if n in found
        }
        patterns: dict[str, str | None] = dict(self.outputs)
        if self.pattern or (not named or self.goal.output == "result") and needed[0] not in named:
            patterns.setdefault(self.goal.output, self.pattern)
        for name, pattern in patterns.items():
            outcome = read_value(output, pattern, self.decimal)
            if outcome.cause and name in needed:
                return failure(f"{name}: {outcome.cause}")
            named[name] = outcome.f
        try:
            return self.goal._read(named)
        except (TypeError, ValueError) as error:
            return failure(str(error))

    def _new_folder(self, number: int) -> Path:
        """An interrupted attempt keeps its folder, and its files cannot pass for a result."""
        for attempt in itertools.count(1):
            folder = self.folder / (f"{number:05}" + (f"-{attempt}" if attempt > 1 else ""))
            if not folder.exists():
                folder.mkdir(parents=True)
                break
        return folder

    def __call__(self, number: int, x: Any) -> Outcome:
        values = {"here": str(self.here), "slot": str(worker_slot())} | {
            name: self._written(name, whole, value)
            for name, whole, value in zip(self.names, self.integer, x, strict=True)
        }
        words = [
            PLACEHOLDER.sub(lambda m: values[m[1]] if m[1] else m[0][0], w) for w in self.command
        ]
        try:
            folder = self._new_folder(number)
            (folder / "command.txt").write_text("\n".join(words) + "\n", encoding="utf-8")
            if self.template:
                self.template.write(folder, values)
            out, err = folder / "stdout.txt", folder / "stderr.txt"
            with out.open("wb") as stdout, err.open("wb") as stderr:
                ended = subprocess.run(words, cwd=folder, stdout=stdout, stderr=stderr, check=False)
            if ended.returncode:
                how = describe_exit(ended.returncode)
                outcome = _ended(
                    f"the program ended {how}: {_last_line(_tail(err))}", ended.returncode
                )
            else:
                output = _tail(folder / self.result if self.result else out)
                outcome = self._outcome(output)
        except OSError as error:
            return failure(error)
        cause = outcome.cause and f"{outcome.cause} (in {folder.name})"
        return _reported(Outcome(outcome.f, cause), **getattr(outcome, "__dict__", {}))
