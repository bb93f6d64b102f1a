"""An external program as the objective: one folder an evaluation, and no shell."""

import itertools
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paper_repro.driver import text
from paper_repro.driver.outcome import Outcome, _ended, _reported, failure, worker_slot
from paper_repro.driver.worker import describe_exit

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([^\W\d][^{}]*)\}")
TAIL = 2**20  # bytes read from the end of an output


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
            name: str(int(value)) if whole else repr(float(value))
            for name, whole, value in zip(self.names, self.integer, x, strict=True)
        }
        words = [
            PLACEHOLDER.sub(lambda m: values[m[1]] if m[1] else m[0][0], w) for w in self.command
        ]
        try:
            folder = self._new_folder(number)
            (folder / "command.txt").write_text("\n".join(words) + "\n", encoding="utf-8")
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
                outcome = read_value(output, self.pattern, self.decimal)
        except OSError as error:
            return failure(error)
        cause = outcome.cause and f"{outcome.cause} (in {folder.name})"
        return _reported(Outcome(outcome.f, cause), outside=getattr(outcome, "outside", False))
