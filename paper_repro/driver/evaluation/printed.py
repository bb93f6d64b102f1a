"""Finding numbers in what a program has printed or written."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from paper_repro.driver import text
from paper_repro.driver.evaluation.outcome import Outcome, failure

TAIL = 2**20  # bytes read from the end of an output
MARK_LENGTHS = {"utf-16": 2, "utf-32": 4}
COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
LABEL = re.compile(r"^[^=:]*[=:]")
NAME_AND_VALUE = re.compile(r"^([^=:\n]{1,100})[=:](.*)$", re.MULTILINE)
NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)


def tail(path: Path) -> str:
    """The end of a file as plain text."""
    with path.open("rb") as file:
        start = file.read(200)
        skipped = max(0, path.stat().st_size - TAIL)
        file.seek(skipped // 4 * 4)  # not into the middle of a wide character
        data = file.read()
    encoding = text.encoding_of(start)
    if encoding in MARK_LENGTHS and not data.startswith(start[:2]):
        data = start[: MARK_LENGTHS[encoding]] + data  # the mark gives the byte order
    return COLOUR_CODE.sub("", text.tidy(data.decode(encoding, "replace")))


def last_line(output: str) -> str:
    """The last line that is not blank."""
    return output.strip().rpartition("\n")[2].strip()


def read_value(output: str, pattern: str | None, decimal: str) -> Outcome:
    """The last match of ``pattern``; or else the last line: a number, perhaps after = or :."""
    if not pattern:
        return _as_number(LABEL.sub("", last_line(output)), decimal)
    matches = list(re.finditer(pattern, output, re.MULTILINE))
    if not matches:
        return failure(f"the output has no match for {pattern!r}")
    last = matches[-1]
    group = 1 if last.re.groups else 0
    whole = _whole_number(last, group, decimal)
    if whole == (last[group] or ""):
        return _as_number(whole, decimal)
    warning = (
        f"the pattern {pattern!r} cuts a number in two, as before an exponent or after a minus. "
        "The whole number is used; to match all of it, write (\\S+)"
    )
    return _as_number(whole, decimal).having(warning=warning)


def _whole_number(match: re.Match[str], group: int, decimal: str) -> str:
    """The group's text; or the number that it is a part of, if the match ends or begins in that."""
    start, end = match.span(group)
    line_start = match.string.rfind("\n", 0, max(start, 0)) + 1
    mark = re.escape(decimal)
    # A minus is no sign where it joins two words, as in run-3.
    numbers = re.compile(rf"((?<![\w-])[-−])?(\d+({mark}\d*)?|{mark}\d+)([eEdD][-+]?\d+)?")
    for number in numbers.finditer(match.string, line_start):
        if number.start() >= end:
            break
        lies_within = number.start() <= start and end <= number.end()
        is_cut = number.start() < match.start() or match.end() < number.end()
        ends_a_sentence = number[0] == match[group] + decimal
        if lies_within and is_cut and not ends_a_sentence:
            return number[0]
    return match[group] or ""


def read_named(output: str, decimal: str) -> dict[str, Any]:
    """A JSON object, whole or on the last line; or else each last ``name = number`` on a line."""
    for candidate in (output, last_line(output)):
        with suppress(ValueError, RecursionError):
            parsed = json.loads(candidate)
            if isinstance(parsed, dict):
                return parsed
    written = {text.plain(name): value for name, value in NAME_AND_VALUE.findall(output)}
    outcomes = {name: _as_number(value, decimal) for name, value in written.items()}
    return {name: outcome.f for name, outcome in outcomes.items() if not outcome.cause}


def _as_number(written: str, decimal: str) -> Outcome:
    written = text.plain(written)
    if NOT_FINITE.fullmatch(written):
        return Outcome(float(written))
    # Programs do not group digits: "1 234" or "1,234" is more likely two numbers.
    separators = " '" + ("," if decimal == "." else ".")
    is_grouped = any(separator in written for separator in separators)
    value = None if is_grouped else text.number(written, decimal)
    if value is None:
        return failure(f"expected one number, not {written[:80]!r}; see `pattern` and `decimal`")
    return Outcome(value)
