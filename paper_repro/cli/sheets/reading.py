"""From a file to a ``Sheet``: find the table, and read each row as an experiment."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paper_repro.cli.sheets import delimited, workbook
from paper_repro.cli.sheets.cells import FAILED, decimal_mark, is_number_or_failure, place_among
from paper_repro.cli.sheets.headings import RESULT, Rows, folded, folded_heading, likeliest_header
from paper_repro.cli.sheets.sheet import Sheet
from paper_repro.driver import sizes, text
from paper_repro.driver.problem.space import Space
from paper_repro.driver.problem.variables import Choice, Variable, has_names
from paper_repro.method.checks import require_one_of

ZIP = b"PK\x03\x04"  # the first bytes of an .xlsx file


class _Row(NamedTuple):
    line: int
    cells: dict[str, str]  # of the variables and the outputs, by name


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
    if len(set(map(folded, names))) < len(names):
        raise ValueError("names that differ only in case cannot head a sheet's columns")
    free_variables = [name for name, free in zip(space.names, space.free, strict=True) if free]
    needed = [*free_variables, *outputs]
    data = text.read_bytes(path, sizes.FILE_BYTES) if path.exists() else b""
    is_workbook = data.startswith(ZIP) if data else path.suffix.lower() == ".xlsx"

    # A new sheet is written like this. What a file shows takes its place.
    sheet = Sheet(space, names, delimiter=";" if decimal == "," else ",", decimal=decimal or ".")
    try:
        if is_workbook:
            rows = _open_workbook(sheet, data or workbook.blank(), needed, worksheet)
        else:
            rows = _open_text(sheet, data, needed, encoding)
        table = _named_cells(rows, sheet.header, names)
        if table and not _holds_values(table[0], space):  # a row of units, say
            line = table.pop(0).line
            sheet.remarks.append(f"Line {line} has no values, and is taken for part of the header.")
        if not is_workbook and not decimal:
            sheet.decimal = decimal_mark(_numeric_cells(table, space), sheet.delimiter)
        for row in table:
            _add_experiment(sheet, row, outputs)
    except (ValueError, LookupError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
    return sheet


def _open_text(sheet: Sheet, data: bytes, needed: list[str], encoding: str | None) -> Rows:
    """Note in ``sheet`` how the file is written, and return the rows below its header."""
    content, encoding = delimited.decode(data, encoding)
    if not text.tidy(content).strip():
        return []
    sheet.content = content
    sheet.encoding = encoding
    sheet.delimiter, sheet.header, rows = delimited.split(text.tidy(content), needed)
    return rows


def _open_workbook(sheet: Sheet, data: bytes, needed: list[str], title: str | None) -> Rows:
    """Note in ``sheet`` which worksheet has the table, and return the rows below its header."""
    pages = workbook.worksheets(data, sheet.decimal)
    if title is not None:
        require_one_of("worksheet", title, pages)
        pages = {title: pages[title]}
    if not any(any(cells) for page in pages.values() for cells in page):
        sheet.worksheet = workbook.Worksheet(data, next(iter(pages)), last_row=0)
        return []

    headers = {name: likeliest_header(page, needed) for name, page in pages.items()}
    fitting = [name for name, header in headers.items() if not header.missing]
    if not fitting:
        raise min(headers.values(), key=lambda header: len(header.missing)).refusal()
    if len(fitting) > 1:
        raise ValueError(f"the worksheets {', '.join(fitting)} all fit; give --worksheet")
    (title,) = fitting
    header = headers[title]
    numbered = [(line, cells[: len(header.cells)]) for line, cells in enumerate(pages[title], 1)]
    rows = numbered[header.place :]

    # New rows go below the last entry in our own columns, whatever stands beside them.
    our_names = {folded(name) for name in [*sheet.space.names, *needed]}
    ours = {k for k, heading in enumerate(header.cells) if folded(heading) in our_names}
    used = [line for line, cells in rows if any(c for k, c in enumerate(cells) if k in ours)]
    sheet.header = header.cells
    sheet.content = title
    sheet.worksheet = workbook.Worksheet(data, title, last_row=max(used))
    return rows[1:]


def _named_cells(rows: Rows, header: list[str], names: list[str]) -> list[_Row]:
    """The rows that have anything under these names, and are no comment."""
    headings = [folded_heading(heading) for heading in header]
    columns = {name: headings.index(folded(name)) for name in names if folded(name) in headings}
    for name in columns:
        if headings.count(folded(name)) > 1:
            raise ValueError(f"two columns are named {name}")

    table = []
    for line, row in rows:
        if any(map(text.plain, row[len(header) :])):
            raise ValueError(
                f"line {line} has more cells than the header; is a decimal comma unquoted?"
            )
        cells = {name: text.plain(row[k]) if k < len(row) else "" for name, k in columns.items()}
        if any(cells.values()) and not row[0].lstrip().startswith("# "):
            table.append(_Row(line, cells))
    if len(table) > sizes.POINTS:
        raise ValueError(f"it has more rows than the limit of {sizes.POINTS:,}")
    return table


def _choices_of_names(space: Space) -> dict[str, Sequence[str]]:
    return {variable.name: variable.choices for variable in space.variables if has_names(variable)}


def _holds_values(row: _Row, space: Space) -> bool:
    choices = _choices_of_names(space)

    def is_value(name: str, cell: str) -> bool:
        if name in choices:
            return place_among(choices[name], cell) is not None
        return is_number_or_failure(cell)

    return any(is_value(name, cell) for name, cell in row.cells.items())


def _numeric_cells(table: list[_Row], space: Space) -> list[tuple[int, str]]:
    choices = _choices_of_names(space)
    return [
        (row.line, cell) for row in table for name, cell in row.cells.items() if name not in choices
    ]


def _add_experiment(sheet: Sheet, row: _Row, outputs: Sequence[str]) -> None:
    """A row is finished once it has all its outputs, or one of them says that it failed."""
    x = [_coordinate(variable, row, sheet.decimal) for variable in sheet.space.variables]
    (point,) = sheet.space.points(np.array([x], dtype=float), f"line {row.line}", anywhere=True)
    values = {name: _output(name, row, sheet.decimal) for name in outputs}
    lacking = [name for name in outputs if not row.cells[name]]
    has_failed = any(FAILED.fullmatch(row.cells[name]) for name in outputs)

    if has_failed or not lacking:
        sheet.finished.append((point, values[outputs[0]]))
        sheet.outputs.append(values)
        return
    sheet.pending.append(point)
    if len(lacking) < len(outputs):
        sheet.remarks.append(f"Line {row.line} counts as pending until it has {lacking[0]}.")


def _coordinate(variable: Variable | Choice, row: _Row, decimal: str) -> float:
    cell = row.cells.get(variable.name, "")
    if not cell and variable.low == variable.high:
        return variable.low
    if isinstance(variable, Variable) or not has_names(variable):
        return _number(variable.name, row, decimal)
    place = place_among(variable.choices, cell)
    if place is None:
        names = [str(choice) for choice in variable.choices]
        require_one_of(f"{variable.name} on line {row.line}:", cell, names)
        return names.index(cell)
    return place


def _output(name: str, row: _Row, decimal: str) -> float:
    if not row.cells[name] or FAILED.fullmatch(row.cells[name]):
        return math.nan
    return _number(name, row, decimal, hint="; leave it empty if pending, or write failed")


def _number(name: str, row: _Row, decimal: str, hint: str = "") -> float:
    cell = row.cells[name]
    number = text.number(cell, decimal)
    if number is None:
        raise ValueError(f"line {row.line}: {name} is {cell!r}, which is not a number{hint}")
    return number
