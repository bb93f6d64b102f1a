"""A spreadsheet of results: CSV saved in any locale, or a workbook."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from paper_repro.driver import limits, text
from paper_repro.driver.sheets import _workbook
from paper_repro.driver.space import Space
from paper_repro.driver.variables import Choice, _as_given
from paper_repro.method.arrays import Array
from paper_repro.method.checks import require_one_of

RESULT = "result"
DELIMITERS = ",;\t|"
HEADER_WITHIN = 50  # rows; a title and remarks may stand above the header
FAILED = re.compile(r"fail(ed)?|error|nan|[+-]?inf(inity)?|#[^#\s]+", re.IGNORECASE)
END = "the end"
Rows = list[tuple[int, list[str]]]  # with their line numbers


def _key(name: str) -> str:
    return " ".join(text.plain(name).casefold().split())


def _inert(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return re.sub(r"^(?=\s*[=+\-@])", "'", name)


@dataclass
class Sheet:
    """The points of a file, and how it is written, so that new rows can match."""

    space: Space
    header: list[str]
    delimiter: str = ","
    decimal: str = "."
    encoding: str = "utf-8-sig"  # without the mark, Excel takes UTF-8 for a code page
    content: str = ""
    finished: list[tuple[Array, float]] = field(default_factory=list)
    pending: list[Array] = field(default_factory=list)
    outputs: list[dict[str, float]] = field(default_factory=list)  # of each finished point
    remarks: list[str] = field(default_factory=list)  # on rows that were read in a special way
    _book: tuple[bytes, str, int] | None = None  # a workbook, the worksheet, and its last used row

    def _cells(self, x: Array) -> dict[int, Any]:
        """A point's values by column."""
        keys = list(map(_key, self.header))
        values = {
            _key(v.name): _as_given(v, each)
            for v, each in zip(self.space.variables, x, strict=True)
        }
        return {
            keys.index(k): str(v) if isinstance(v, bool) else v
            for k, v in values.items()
            if k in keys
        }

    def lines(self, X: Array, header: bool) -> str:
        """The points as rows of this file, with empty results."""
        out = io.StringIO()
        writer = csv.writer(out, delimiter=self.delimiter, lineterminator="\n")
        if header:
            writer.writerow(map(_inert, self.header))
        for x in X:
            cells = {
                column: _inert(v) if isinstance(v, str) else f"{v:.15g}".replace(".", self.decimal)
                for column, v in self._cells(x).items()
            }
            writer.writerow(cells.get(column, "") for column in range(len(self.header)))
        return out.getvalue()

    def append(self, path: Path, X: Array) -> None:
        """Add rows to the file, in its own encoding and line ends."""
        if self._book:
            data, title, last = self._book
            rows = [dict(enumerate(self.header))] * (not last) + list(map(self._cells, X))
            text.replace_file(path, _workbook.with_rows(data, title, last + 1, rows))
            return
        ending = re.search(r"\r\n|\r|\n|$", self.content)
        end = (ending and ending[0]) or "\n"
        kept = self.content.rstrip("\x1a\0")
        kept += end if kept and not kept.endswith(("\n", "\r")) else ""
        added = self.lines(X, header=not kept).replace("\n", end)
        try:
            text.replace_file(path, (kept + added).encode(self.encoding))
        except UnicodeEncodeError as error:
            lacking = error.object[error.start : error.end]
            raise ValueError(f"{path}: its code page lacks {lacking!r}; save it as UTF-8") from None


def read(
    path: Path,
    space: Space,
    decimal: str | None = None,
    encoding: str | None = None,
    *,
    outputs: Sequence[str] = (RESULT,),
    worksheet: str | None = None,
) -> Sheet:
    """The sheet in ``path``; an empty one if there is no file yet. The goal's output is first."""
    names = [*space.names, *outputs]
    if len(set(map(_key, names))) < len(names):
        raise ValueError("names that differ only in case cannot head a sheet's columns")
    data = text.read_bytes(path, limits.FILE_BYTES) if path.exists() else b""
    needed = [name for name, free in zip(space.names, space.free, strict=True) if free] + list(
        outputs
    )
    empty = Sheet(space, names, ";" if decimal == "," else ",", decimal or ".")
    try:
        if data.startswith(b"PK\x03\x04") or (not data and path.suffix.lower() == ".xlsx"):
            sheet, rows = _in_workbook(data or _workbook.blank(), empty, needed, worksheet)
            decimal = sheet.decimal
        else:
            content, encoding = _decode(data, encoding)
            if not text.tidy(content).strip():
                return empty
            delimiter, header, rows = _split(text.tidy(content), needed)
            sheet = Sheet(space, header, delimiter, encoding=encoding, content=content)
        _fill(sheet, _table(sheet, rows, names), list(outputs), decimal)
    except (ValueError, LookupError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
    return sheet


def _nearest_header(
    rows: Iterable[list[str]], needed: list[str]
) -> tuple[list[str], int, list[str]]:
    """Of the first rows, the one that lacks the fewest columns: those, its place, and its cells."""
    nearest: tuple[list[str], int, list[str]] = needed, 0, []
    for place, header in zip(range(HEADER_WITHIN), rows, strict=False):
        keys = {_key(cell.removeprefix("'")) for cell in header}
        missing = [name for name in needed if _key(name) not in keys]
        if len(missing) < len(nearest[0]) or not nearest[2]:
            nearest = missing, place, header
        if not missing:
            break
    return nearest


def _no_header(missing: list[str], header: list[str]) -> ValueError:
    hint = "" if "".join(missing).isascii() else "; if it is there, give --encoding"
    hint += "; name the results' column under [goal]" * (RESULT in missing)
    return ValueError(f"no column named {', '.join(missing)} among {header}{hint}")


def _in_workbook(
    data: bytes, sheet: Sheet, needed: list[str], title: str | None
) -> tuple[Sheet, Rows]:
    pages = _workbook.worksheets(data, sheet.decimal)
    if title is not None:
        require_one_of("worksheet", title, pages)
        pages = {title: pages[title]}
    if not any(cell for page in pages.values() for row in page for cell in row):
        sheet._book = data, next(iter(pages)), 0
        return sheet, []
    found = {name: _nearest_header(page, needed) for name, page in pages.items()}
    title = min(found, key=lambda name: len(found[name][0]))
    (missing, place, sheet.header), fitting = found[title], [n for n in found if not found[n][0]]
    if missing:
        raise _no_header(missing, sheet.header)
    if len(fitting) > 1:
        raise ValueError(f"the worksheets {', '.join(fitting)} all fit; give --worksheet")
    rows = [(line, row[: len(sheet.header)]) for line, row in enumerate(pages[title], 1)][place:]
    ours = [
        k
        for k, name in enumerate(sheet.header)
        if _key(name) in map(_key, [*sheet.space.names, *needed])
    ]
    last = max(line for line, row in rows if any(cell for k, cell in enumerate(row) if k in ours))
    sheet._book, sheet.content = (data, title, last), title
    return sheet, rows[1:]


def _decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this workbook is old or encrypted; save the sheet as CSV or .xlsx")
    chosen = encoding or text.encoding_of(data)
    try:
        return data.decode(chosen), chosen
    except UnicodeDecodeError:
        if encoding or chosen != "utf-8":
            raise
    # Some code page. A wrong guess cannot change a number: it can only fail to find a heading.
    try:
        return data.decode("cp1252"), "cp1252"
    except UnicodeDecodeError:
        return data.decode("latin-1"), "latin-1"


def _split(content: str, needed: list[str]) -> tuple[str, list[str], Rows]:
    """The delimiter and the header that give every needed column, and the rows below."""
    misses = []
    for delimiter in DELIMITERS:
        reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
        missing, _, header = _nearest_header(reader, needed)
        if not missing:
            return delimiter, header, _rows(content, delimiter, reader.line_num, header)
        misses.append((missing, header))
    raise _no_header(*min(misses, key=lambda miss: len(miss[0])))


def _rows(content: str, delimiter: str, skipped: int, header: list[str]) -> Rows:
    """The rows below the header. A quote that is never closed must not swallow them."""
    lines = [*content.split("\n")[skipped:], END]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows = [(skipped + reader.line_num, row) for row in reader]
    if rows.pop()[1] != [END]:
        raise ValueError(
            f"line {(rows[-1][0] if rows else skipped) + 1} opens a quote that never closes"
        )
    return [(line, row) for line, row in rows if any(map(text.plain, row)) and row != header]


def _decimal_mark(cells: list[tuple[int, str]], delimiter: str) -> str:
    """The mark that the file's own numbers prove, or else that its delimiter implies."""
    proofs: dict[str, tuple[int, str]] = {}
    doubts = []
    for line, cell in cells:
        point, comma = text.number(cell, "."), text.number(cell, ",")
        if (point is None) != (comma is None):
            proofs.setdefault("," if point is None else ".", (line, cell))
        elif point != comma:
            doubts.append((line, cell))
    if len(proofs) == 2:
        both = " and ".join(f"{cell!r} on line {line}" for line, cell in proofs.values())
        raise ValueError(f"it mixes decimal marks: {both}")
    if proofs:
        return next(iter(proofs))
    usual = "," if delimiter == ";" else "."
    for line, cell in doubts:
        if usual not in cell or delimiter not in ",;":
            raise ValueError(f"line {line}: {cell!r} is ambiguous; give --decimal . or --decimal ,")
    return usual


def _table(sheet: Sheet, rows: Rows, names: list[str]) -> list[tuple[int, dict[str, str]]]:
    """The line number and the named cells of each row that has any."""
    keys = [_key(name.removeprefix("'")) for name in sheet.header]
    columns = {name: keys.index(_key(name)) for name in names if _key(name) in keys}
    for name in columns:
        if keys.count(_key(name)) > 1:
            raise ValueError(f"two columns are named {name}")
    table = []
    for line, row in rows:
        if any(map(text.plain, row[len(keys) :])):
            raise ValueError(
                f"line {line} has more cells than the header; is a decimal comma unquoted?"
            )
        cells = {name: text.plain(row[i]) if i < len(row) else "" for name, i in columns.items()}
        if any(cells.values()) and not row[0].lstrip().startswith("# "):
            table.append((line, cells))
    if len(table) > limits.POINTS:
        raise ValueError(f"it has more rows than the limit of {limits.POINTS:,}")
    return table


def _choice(choices: Sequence[Any], cell: str) -> int | None:
    """The place of a name. Case counts only where two names differ in nothing else."""
    for form in (text.plain, _key):
        forms = {form(cell), form(cell.removeprefix("'"))}
        if len(places := [i for i, name in enumerate(choices) if form(str(name)) in forms]) == 1:
            return places[0]
    return None


def _fill(
    sheet: Sheet, table: list[tuple[int, dict[str, str]]], outputs: list[str], decimal: str | None
) -> None:
    space = sheet.space
    named = {v.name: v.choices for v in space.variables if isinstance(v, Choice) and v._text}

    def is_data(name: str, cell: str) -> bool:
        if name in named:
            return _choice(named[name], cell) is not None
        return bool(FAILED.fullmatch(cell)) or any(
            text.number(cell, mark) is not None for mark in ".,"
        )

    if table and not any(is_data(*item) for item in table[0][1].items()):
        sheet.remarks.append(
            f"Line {table.pop(0)[0]} has no values, and is taken for part of the header."
        )
    written = [(line, cell) for line, cells in table for k, cell in cells.items() if k not in named]
    sheet.decimal = decimal or _decimal_mark(written, sheet.delimiter)

    def value(line: int, name: str, cell: str) -> float:
        if name in outputs and (not cell or FAILED.fullmatch(cell)):
            return math.nan
        parsed = _choice(named[name], cell) if name in named else text.number(cell, sheet.decimal)
        if parsed is None and name in named:
            require_one_of(f"{name} on line {line}:", cell, map(str, named[name]))
        if parsed is None:
            hint = "; leave it empty if pending, or write failed" if name in outputs else ""
            raise ValueError(f"line {line}: {name} is {cell!r}, which is not a number{hint}")
        return parsed

    for line, cells in table:
        x = [
            value(line, v.name, cells[v.name]) if v.low < v.high or cells.get(v.name) else v.low
            for v in space.variables
        ]
        point = space.points(np.array([x], dtype=float), f"line {line}", anywhere=True)[0]
        found = {name: value(line, name, cells[name]) for name in outputs}
        lacking = [name for name in outputs if not cells[name]]
        if lacking and not any(FAILED.fullmatch(cells[name]) for name in outputs):
            sheet.pending.append(point)
            if len(lacking) < len(outputs):
                sheet.remarks.append(f"Line {line} counts as pending until it has {lacking[0]}.")
        else:
            sheet.finished.append((point, found[outputs[0]]))
            sheet.outputs.append(found)
