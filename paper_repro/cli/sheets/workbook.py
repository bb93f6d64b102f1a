"""Excel workbooks: reading their cells, and adding rows.

openpyxl reads them, but would drop charts and pictures in saving. So new rows go straight into
the worksheet's XML, and every other part of the file is copied as it is.
"""

import io
import posixpath
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from xml.dom import minidom

from paper_repro.driver import sizes

UNCOMPUTED = "= (a formula without a stored value: open and save the workbook)"
RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

Cells = dict[int, Any]  # of one row, by column from 0


def worksheets(data: bytes, decimal: str) -> dict[str, list[list[str]]]:
    """The cells of each worksheet as text, from row 1 and column A."""
    load = _openpyxl().load_workbook
    try:
        _require_modest_size(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the parts that it would drop
            with_values = load(io.BytesIO(data), read_only=True, data_only=True)
            with_formulas = load(io.BytesIO(data), read_only=True, data_only=False)
            return {
                page.title: _as_text(page, with_formulas[page.title], decimal)
                for page in with_values.worksheets
            }
    except Exception as error:
        raise ValueError(
            f"it is no readable .xlsx workbook ({error}); save the sheet as CSV"
        ) from None


def blank() -> bytes:
    """A new workbook, whose one worksheet is called Sheet."""
    file = io.BytesIO()
    _openpyxl().Workbook().save(file)
    return file.getvalue()


@dataclass(frozen=True)
class Worksheet:
    """The place in a workbook where new rows go."""

    data: bytes  # of the whole workbook
    title: str
    last_row: int  # that is in use, from 1; or 0

    def with_rows(self, rows: list[Cells]) -> bytes:
        """The workbook with these cells below the last row. They keep their formats."""
        file = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(self.data)) as old, zipfile.ZipFile(file, "w") as new:
            part = _part_of(old, self.title)
            page = minidom.parseString(old.read(part))
            _write_rows(page, self.last_row + 1, rows)
            for entry in old.infolist():
                content = page.toxml("UTF-8") if entry.filename == part else old.read(entry)
                new.writestr(entry, content)
        return file.getvalue()


def _openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise ValueError(
            'a workbook needs pip install ".[excel]"; or save the sheet as CSV'
        ) from None
    return openpyxl


def _require_modest_size(data: bytes) -> None:
    most = 4 * sizes.FILE_BYTES
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > most:
            raise ValueError(f"it unpacks to over {most // 2**20} MiB")


def _as_text(values: Any, formulas: Any, decimal: str) -> list[list[str]]:
    def text_of(cell: Any, formula: Any) -> str:
        if type(cell.value) is float:
            return repr(cell.value).replace(".", decimal)
        if cell.value is not None:
            return str(cell.value)
        # A formula that gives "" has the type of a text. One never computed has that of a number.
        return UNCOMPUTED if formula.data_type == "f" and cell.data_type == "n" else ""

    # Some programs misstate the size of a worksheet.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = zip(values.rows, formulas.rows, strict=True)
    return [list(map(text_of, cells, their_formulas)) for cells, their_formulas in rows]


def _part_of(archive: zipfile.ZipFile, title: str) -> str:
    """The name in the archive of a worksheet's XML."""
    book = minidom.parseString(archive.read("xl/workbook.xml"))
    links = minidom.parseString(archive.read("xl/_rels/workbook.xml.rels"))
    link_of = {
        sheet.getAttribute("name"): sheet.getAttributeNS(RELATIONSHIPS, "id")
        for sheet in book.getElementsByTagNameNS("*", "sheet")
    }
    target_of = {
        link.getAttribute("Id"): link.getAttribute("Target")
        for link in links.getElementsByTagNameNS("*", "Relationship")
    }
    return posixpath.normpath(posixpath.join("xl", target_of[link_of[title]])).lstrip("/")


def _write_rows(page: Any, first: int, rows: list[Cells]) -> None:
    addresses = _openpyxl().utils.cell

    def column_of(address: str) -> int:
        return int(addresses.coordinate_to_tuple(address)[1])

    (table,) = page.getElementsByTagNameNS("*", "sheetData")
    for line, cells in enumerate(rows, first):
        row = _child(table, "row", str(line), int)
        for column, value in cells.items():
            address = f"{addresses.get_column_letter(column + 1)}{line}"
            _set_value(_child(row, "c", address, column_of), value)
        if row.hasAttribute("spans"):  # optional, and perhaps too small now
            row.removeAttribute("spans")
    for extent in page.getElementsByTagNameNS("*", "dimension"):  # likewise
        extent.parentNode.removeChild(extent)


def _child(parent: Any, tag: str, address: str, place_of: Callable[[str], int]) -> Any:
    """The row or cell at an address, put in its order if it is new."""
    wanted = place_of(address)
    place = 0
    following = None
    for child in parent.childNodes:
        if child.localName != tag:
            continue
        # One without an address follows the one before it.
        place = place_of(child.getAttribute("r")) if child.hasAttribute("r") else place + 1
        if place == wanted:
            return child
        if place > wanted:
            following = child
            break
    new = parent.insertBefore(_element(parent, tag), following)
    new.setAttribute("r", address)
    return new


def _set_value(cell: Any, value: Any) -> None:
    """A name goes in as a text, which no spreadsheet takes for a formula, a number or a date."""
    for old in list(cell.childNodes):
        cell.removeChild(old)
    if isinstance(value, str):
        cell.setAttribute("t", "inlineStr")
        holder = cell.appendChild(_element(cell, "is")).appendChild(_element(cell, "t"))
    else:
        cell.setAttribute("t", "n")
        holder = cell.appendChild(_element(cell, "v"))
    holder.appendChild(cell.ownerDocument.createTextNode(str(value)))


def _element(beside: Any, tag: str) -> Any:
    """A new element, with the namespace and the prefix of another."""
    name = f"{beside.prefix}:{tag}" if beside.prefix else tag
    return beside.ownerDocument.createElementNS(beside.namespaceURI, name)
