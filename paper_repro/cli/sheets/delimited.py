"""Text files with delimited columns: their encoding, their delimiter and their rows."""

import csv
import io

from paper_repro.cli.sheets.headings import Rows, likeliest_header
from paper_repro.driver import text

DELIMITERS = ",;\t|"
END = "the end"  # a line that we add, to see whether the reader gets that far
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"  # the first bytes of .xls, and of an encrypted .xlsx


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and its encoding: the one given, or else the one that the bytes show."""
    if data.startswith(OLD_WORKBOOK):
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


def split(content: str, needed: list[str]) -> tuple[str, list[str], Rows]:
    """The delimiter and the header that give every needed column, and the rows below."""
    misses = []
    for delimiter in DELIMITERS:
        reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
        header = likeliest_header(reader, needed)
        if not header.missing:
            rows = _rows_after(reader.line_num, content, delimiter)
            # Files that were joined repeat their header.
            return delimiter, header.cells, [row for row in rows if row[1] != header.cells]
        misses.append(header)
    raise min(misses, key=lambda header: len(header.missing)).refusal()


def _rows_after(skipped: int, content: str, delimiter: str) -> Rows:
    """The rows that are not blank. A quote that is never closed must not swallow them."""
    lines = [*content.split("\n")[skipped:], END]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows = [(skipped + reader.line_num, cells) for cells in reader]
    _, last_cells = rows.pop()
    if last_cells != [END]:
        last_good_line = rows[-1][0] if rows else skipped
        raise ValueError(f"line {last_good_line + 1} opens a quote that never closes")
    return [(line, cells) for line, cells in rows if any(map(text.plain, cells))]
