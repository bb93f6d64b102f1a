"""The text of a journal: a header line, then one JSON line for each evaluation.

``docs/formats.md`` describes the format.
"""

import json
import math
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint

from paper_repro.driver import text
from paper_repro.driver.problem.variables import Choice, Variable
from paper_repro.driver.record.history import GIVEN, Evaluation

KIND = "paper_repro"
VERSION = 2

Record = dict[str, Any]  # one line


@dataclass
class Content:
    """What a journal holds."""

    header: Record
    evaluations: dict[int, Evaluation] = field(default_factory=dict)  # by number
    announced: set[int] = field(default_factory=set)  # those that have had a line while pending
    unjudged: set[int] = field(default_factory=set)  # given points of an early release
    body: bytes = b""  # the whole lines after the header, in UTF-8


def as_line(record: Record) -> bytes:
    """A record as it stands in the file."""
    written = json.dumps(record, ensure_ascii=False, allow_nan=False) + "\n"
    return written.encode(errors="backslashreplace")


def variable_record(variable: Variable | Choice) -> Record:
    """A variable as the header has it. One without a step is as version 1 wrote it."""
    if isinstance(variable, Choice):
        return {"choices": list(variable.choices), "name": variable.name}
    return {key: value for key, value in asdict(variable).items() if value is not None}


def variable_from(record: Record) -> Variable | Choice:
    """The reverse of ``variable_record``."""
    return Choice(**record) if "choices" in record else Variable(**record)


def linear_constraint_from(record: Record) -> LinearConstraint:
    """From an entry of the header's ``constraints`` that has weights."""
    low, high = json.loads(record["between"].replace("inf", "Infinity"))
    return LinearConstraint(record["A"], low, high)


def evaluation_record(number: int, evaluation: Evaluation, variables: list[Record]) -> Record:
    """The line of an evaluation. A choice of names stands by its name."""
    x = {}
    for variable, value in zip(variables, evaluation.x.tolist(), strict=True):
        choices = variable.get("choices")
        has_names = choices and isinstance(choices[0], str | bool)
        x[variable["name"]] = variable["choices"][int(value)] if has_names else value
    always = {
        "n": number,
        "cycle": evaluation.cycle,
        "member": evaluation.member,
        "f": evaluation.f if evaluation.status == "ok" else None,
        "x": x,
    }
    if evaluation.member == GIVEN:  # also if there is none, to show that the point was judged
        always["objection"] = evaluation.objection
    where_they_apply = {
        "outputs": evaluation.outputs,
        "note": evaluation.note,
        "error": evaluation.error,
        "retry": evaluation.retry,
        "detail": evaluation.detail,
        "pending": evaluation.is_pending,
        "objection": evaluation.objection,
        "arrived": evaluation.arrived,
    }
    return always | {key: value for key, value in where_they_apply.items() if value}


def _evaluation_from(record: Record, header: Record) -> Evaluation:
    coordinates = []
    for variable in header["variables"]:
        value = record["x"][variable["name"]]
        is_name = isinstance(value, str | bool)
        coordinates.append(variable.get("choices").index(value) if is_name else value)
    x = np.array(coordinates, dtype=float)
    if not np.isfinite(x).all():
        raise ValueError("x is not finite")

    f = None
    if not record.get("pending"):
        f = math.nan if record["f"] is None else float(record["f"])
    # Version 1 does not tell an error from a returned NaN.
    error_if_unsaid = header["version"] == 1 and record["f"] is None
    return Evaluation(
        x,
        int(record["cycle"]),
        str(record["member"]),
        str(record.get("note") or ""),
        f,
        error=record.get("error", error_if_unsaid),
        retry=record.get("retry", False),
        detail=record.get("detail", ""),
        outputs=dict(record["outputs"]) if record.get("outputs") else None,
        objection=str(record.get("objection") or ""),
        arrived=int(record.get("arrived") or 0),
    )


def parse(path: Path, data: bytes) -> Content:
    """The content of a journal's bytes. A last line that was cut short is dropped."""
    encoding = text.encoding_of(data)
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"  # keep odd bytes
    lines = text.tidy(data.decode(encoding, errors)).split("\n")
    numbered = [(place, line) for place, line in enumerate(lines, 1) if line.strip()]
    first_line = numbered[0][1] if numbered else ""
    content = Content(_header(path, first_line))

    whole_lines = []
    for place, line in numbered[1:]:
        try:
            record = json.loads(line)
            number = int(record["n"])
            content.evaluations[number] = _evaluation_from(record, content.header)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            if place == len(lines) and isinstance(error, json.JSONDecodeError):
                break
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"journal {path}, line {place} is damaged: {cause}") from None
        if record.get("pending"):
            content.announced.add(number)
        if record["member"] == GIVEN and "objection" not in record:
            content.unjudged.add(number)
        else:
            content.unjudged.discard(number)
        whole_lines.append(line + "\n")
    content.body = "".join(whole_lines).encode(errors=errors)
    return content


def parse_header(path: Path, start: bytes) -> Record:
    """The header, from the first bytes of a journal."""
    lines = text.tidy(start.decode(text.encoding_of(start), "replace")).strip().split("\n")
    return _header(path, lines[0])


def _header(path: Path, line: str) -> Record:
    header = None
    with suppress(ValueError, RecursionError):
        header = json.loads(line)
    if not isinstance(header, dict) or header.get("journal") != KIND:
        raise ValueError(f"{path} is not a journal; it was left as it is")
    version = header.get("version")
    if version not in (1, VERSION):
        raise ValueError(
            f"journal {path} has version {version!r}; this release reads 1 and {VERSION}"
        )
    return header
