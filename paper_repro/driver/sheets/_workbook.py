"""Excel workbooks. openpyxl reads them, but would drop charts and pictures in saving, so new rows
go straight into the worksheet's XML and every other part of the file is copied as it is."""

import io
import posixpath
import warnings
import zipfile
from typing import Any
from xml.dom import minidom

from paper_repro.driver import limits

UNCOMPUTED = "= (a formula without a stored value: open and save the workbook)"
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
Cells = dict[int, Any]  # by column, from 0


def _openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise ValueError(
            'a workbook needs pip install ".[excel]"; or save the sheet as CSV'
        ) from None
    return openpyxl


def worksheets(data: bytes, decimal: str) -> dict[str, list[list[str]]]:
    """The cells of each worksheet as text, from row 1 and column A."""
    load, found = _openpyxl().load_workbook, {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > 4 * limits.FILE_BYTES:
                raise ValueError(f"it unpacks to over {4 * limits.FILE_BYTES // 2**20} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the parts that it would drop
            books = [
                load(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            ]
            for values, formulas in zip(*(book.worksheets for book in books), strict=True):
                values.reset_dimensions(), formulas.reset_dimensions()  # writers misstate them
                rows = zip(values.rows, formulas.rows, strict=True)
                found[values.title] = [
                    [_text(*c, decimal) for c in zip(*r, strict=True)] for r in rows
                ]
    except Exception as error:
        raise ValueError(
            f"it is no readable .xlsx workbook ({error}); save the sheet as CSV"
        ) from None
    return found


def _text(cell: Any, formula: Any, decimal: str) -> str:
    if cell.value is None:  # a formula that gives "" has the type of a text
        return UNCOMPUTED if formula.data_type == "f" and cell.data_type == "n" else ""
    return repr(cell.value).replace(".", decimal) if type(cell.value) is float else str(cell.value)


def blank() -> bytes:
    """A new workbook, whose one worksheet is called Sheet."""
    _openpyxl().Workbook().save(file := io.BytesIO())
    return file.getvalue()


def _part_of(archive: zipfile.ZipFile, title: str) -> str:
    book, links = (
        minidom.parseString(archive.read(f"xl/{name}"))
        for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    sheet = next(
        s for s in book.getElementsByTagNameNS("*", "sheet") if s.getAttribute("name") == title
    )
    targets = {
        r.getAttribute("Id"): r.getAttribute("Target")
        for r in links.getElementsByTagNameNS("*", "Relationship")
    }
    return posixpath.normpath(
        posixpath.join("xl", targets[sheet.getAttributeNS(_RELATION, "id")])
    ).lstrip("/")


def _child(parent: Any, tag: str, place: int, label: str, number: Any) -> Any:
    """The row or cell at a place, put in its order if it is new. A label may have been left out."""
    at = 0
    for child in (c for c in parent.childNodes if c.localName == tag):
        at = number(child.getAttribute("r")) if child.hasAttribute("r") else at + 1
        if at >= place:
            break
    else:
        child = None
    if child is None or at > place:
        child = parent.insertBefore(_element(parent, tag), child)
        child.setAttribute("r", label)
    return child


def _element(beside: Any, tag: str) -> Any:
    name = f"{beside.prefix}:{tag}" if beside.prefix else tag
    return beside.ownerDocument.createElementNS(beside.namespaceURI, name)


def _put(cell: Any, value: Any) -> None:
    """A name goes in as a text, which no spreadsheet takes for a formula, a number or a date."""
    for old in list(cell.childNodes):
        cell.removeChild(old)
    cell.setAttribute("t", "inlineStr" if isinstance(value, str) else "n")
    for tag in ("is", "t") if isinstance(value, str) else ("v",):
        cell = cell.appendChild(_element(cell, tag))
    cell.appendChild(cell.ownerDocument.createTextNode(str(value)))


def with_rows(data: bytes, title: str, first: int, rows: list[Cells]) -> bytes:
    """The workbook with these cells from row number ``first`` on. They keep their formats."""
    names = _openpyxl().utils.cell
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        part = _part_of(old, title)
        page = minidom.parseString(old.read(part))
        (table,) = page.getElementsByTagNameNS("*", "sheetData")
        for line, cells in enumerate(rows, first):
            row = _child(table, "row", line, str(line), int)
            if row.hasAttribute("spans"):
                row.removeAttribute("spans")
            for column, value in cells.items():
                label = f"{names.get_column_letter(column + 1)}{line}"
                _put(
                    _child(row, "c", column + 1, label, lambda r: names.coordinate_to_tuple(r)[1]),
                    value,
                )
        for extent in page.getElementsByTagNameNS("*", "dimension"):  # optional, and now too small
            extent.parentNode.removeChild(extent)  # type: ignore[union-attr]
        for entry in old.infolist():
            new.writestr(entry, page.toxml("UTF-8") if entry.filename == part else old.read(entry))
    return out.getvalue()
