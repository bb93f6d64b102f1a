"""The journal: a header line, then one JSON line for each evaluation.

``docs/formats.md`` describes the format.
"""

import json
import math
import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from paper_repro.driver import _locks, limits, text
from paper_repro.driver.calling._fingerprint import other_arguments, other_surroundings
from paper_repro.driver.goal import Goal
from paper_repro.driver.history import Evaluation, Result
from paper_repro.driver.space import Space
from paper_repro.driver.variables import Choice, Variable

KIND, VERSION = "paper_repro", 2
_FINDINGS = ("arguments", "surroundings")  # keys of the header that are compared entry by entry


def _line(record: dict[str, Any]) -> bytes:
    written = json.dumps(record, ensure_ascii=False, allow_nan=False) + "\n"
    return written.encode(errors="backslashreplace")


def _lock_of(path: Path) -> Path:
    return Path(f"{path.resolve()}.lock")


class _Content(NamedTuple):
    header: dict[str, Any]
    stored: dict[int, Evaluation]
    announced: set[int]  # the points that have had a line while pending
    body: bytes  # the whole lines after the header, in UTF-8


def _header(path: Path, line: str) -> dict[str, Any]:
    header = None
    with suppress(ValueError, RecursionError):
        header = json.loads(line)
    if not isinstance(header, dict) or header.get("journal") != KIND:
        raise ValueError(f"{path} is not a journal; it was left as it is")
    if header.get("version") not in (1, VERSION):
        found = header.get("version")
        raise ValueError(
            f"journal {path} has version {found!r}; this release reads 1 and {VERSION}"
        )
    return header


def _evaluation(record: dict[str, Any], header: dict[str, Any]) -> Evaluation:
    entries = [(record["x"][v["name"]], v.get("choices")) for v in header["variables"]]
    x = np.array(
        [names.index(x) if isinstance(x, str | bool) else x for x, names in entries], dtype=float
    )
    if not np.isfinite(x).all():
        raise ValueError("x is not finite")
    evaluation = Evaluation(
        x, int(record["cycle"]), str(record["member"]), str(record.get("note") or "")
    )
    if not record.get("pending"):
        evaluation.f = math.nan if record["f"] is None else float(record["f"])
    evaluation.error = record.get("error", header["version"] == 1 and record["f"] is None)
    evaluation.retry, evaluation.detail = record.get("retry", False), record.get("detail", "")
    evaluation.outputs = record.get("outputs") and dict(record["outputs"])
    return evaluation


def _parse(path: Path, data: bytes) -> _Content:
    encoding = text.encoding_of(data)
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"  # keep odd bytes
    lines = text.tidy(data.decode(encoding, errors)).split("\n")
    filled = [(place, line) for place, line in enumerate(lines, 1) if line.strip()]
    content = _Content(_header(path, filled[0][1] if filled else ""), {}, set(), b"")
    for place, line in filled[1:]:
        try:
            record = json.loads(line)
            content.stored[int(record["n"])] = _evaluation(record, content.header)
            if record.get("pending"):
                content.announced.add(int(record["n"]))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            if place < len(lines) or not isinstance(error, json.JSONDecodeError):
                cause = f"it lacks {error}" if isinstance(error, KeyError) else error
                raise ValueError(f"journal {path}, line {place} is damaged: {cause}") from None
            filled.pop()  # a write that was cut short
    return content._replace(
        body="".join(f"{line}\n" for _, line in filled[1:]).encode(errors=errors)
    )


def read_journal(path: str | os.PathLike[str]) -> Result:
    """The finished evaluations of a journal, whose run may still be going on. Nothing is written.

    The result also has ``running``, and ``pending``: the points that a run is evaluating or will
    try again, as far as the journal knows of them.
    """
    path = Path(path)
    header, stored, *_ = _parse(path, text.read_bytes(path, limits.FILE_BYTES))
    try:
        space = Space([(Choice if "choices" in v else Variable)(**v) for v in header["variables"]])
        goal = Goal(**header.get("goal") or {})
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"journal {path}, line 1 is damaged: {error}") from None
    evaluations = [stored[number] for number in sorted(stored)]
    result = Result.of(evaluations, space, f"read from {path}", goal)
    result["running"] = _locks.held(_lock_of(path))
    waiting = [e.x for e in evaluations if e.f is None or e.retry]
    result["pending"] = np.reshape(waiting, (-1, len(space.names)))
    return result


class Journal:
    """An open, locked journal. ``stored`` holds its evaluations by number."""

    def __init__(self, path: str | os.PathLike[str], run: dict[str, Any]) -> None:
        self.path, self._run = Path(path), run
        if self.path.is_dir():
            raise ValueError(f"journal {self.path} is a folder")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._lock = _locks.acquire(_lock_of(self.path), f"journal {path} is in use by another run")
        try:
            self._load()
            self._file = self.path.open("ab", buffering=0)
        except BaseException:
            self._lock.release()
            raise

    def _load(self) -> None:
        today = {"journal": KIND, "version": VERSION} | self._run
        data = text.read_bytes(self.path, limits.FILE_BYTES) if self.path.exists() else b""
        content = _Content(today, {}, set(), b"")
        if not _line(today).startswith(data):  # or else new, or cut short before its first result
            content = _parse(self.path, data)
            self._require_same_run(content.header)
            if any(e.f is not None and not e.error for e in content.stored.values()):
                self._compare_functions(content.header)
            elif content.header["version"] == VERSION:  # nothing has worked, so f may be mended
                content = content._replace(header=today)
        self._header, self.stored, self._announced, body = content
        if _line(self._header) + body != data:
            text.replace_file(self.path, _line(self._header) + body)

    def _refusal(self, difference: str, remedy: str = "") -> ValueError:
        return ValueError(
            f"journal {self.path} is from another run: {difference}. Use another journal, or the "
            f"earlier settings{remedy}"
        )

    def _require_same_run(self, header: dict[str, Any]) -> None:
        for key in [*self._run, "goal", "constraints"]:
            if key not in _FINDINGS and header.get(key) != self._run.get(key):
                raise self._refusal(f"its {key} is {header.get(key)!r}, not {self._run.get(key)!r}")

    def _compare_functions(self, header: dict[str, Any]) -> None:
        """Refuse other arguments. Warn of other changes, which may be repairs."""
        if words := other_arguments(header.get("arguments"), self._run.get("arguments", {})):
            remedy = '; if the values still hold, delete "arguments" from its first line'
            raise self._refusal(f"of the function's arguments, {words}", remedy)
        then, now = (each.get("surroundings") or {} for each in (header, self._run))
        if words := other_surroundings(then, now):
            warnings.warn(
                f"the function has changed since journal {self.path} began: {words}. The "
                "journal's values are used as they are; if they no longer hold, use another",
                stacklevel=5,
            )

    def append(self, number: int, evaluation: Evaluation) -> None:
        """Put an evaluation on the disk before returning. A write that fails leaves no trace."""
        if evaluation.f is None and self._header["version"] == 1:
            self._migrate()
        x = {}
        for variable, value in zip(self._run["variables"], evaluation.x.tolist(), strict=True):
            named = isinstance(variable.get("choices", [0])[0], str | bool)
            x[variable["name"]] = variable["choices"][int(value)] if named else value
        record = {
            "n": number,
            "cycle": evaluation.cycle,
            "member": evaluation.member,
            "f": evaluation.f if evaluation.status == "ok" else None,
            "x": x,
        }
        optional = {
            key: getattr(evaluation, key) for key in ("outputs", "note", "error", "retry", "detail")
        }
        optional["pending"] = evaluation.f is None
        line = _line(record | {key: value for key, value in optional.items() if value})
        size = os.fstat(self._file.fileno()).st_size
        try:
            while line:
                line = line[self._file.write(line) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(size)
            error.filename = error.filename or str(self.path)
            raise

    def _migrate(self) -> None:
        """To version 2, since a reader of version 1 would take a pending point for a failure."""
        self._header = self._header | {"version": VERSION}
        self._file.close()
        text.replace_file(
            self.path, _line(self._header) + _parse(self.path, self.path.read_bytes()).body
        )
        self._file = self.path.open("ab", buffering=0)

    def close(self) -> None:
        """Let another run have the journal."""
        try:
            self._file.close()
        finally:
            self._lock.release()
