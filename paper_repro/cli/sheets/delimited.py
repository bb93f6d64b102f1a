"""Text files with delimited columns: their encoding, their delimiter and their rows."""

import csv
import re
from itertools import chain
from typing import Any

from paper_repro.cli.sheets.headings import Rows, likeliest_header
from paper_repro.driver import text

DELIMITERS = ",;\t|"
LINE = re.compile(r"([^\r\n]*)(?:\r*\n|\r|\Z)")
END = "the end\x1a"  # a line that we add, to see whether the reader gets that far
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
    content = content.lstrip("\ufeff").rstrip("\x1a\0")
    misses = []
    for delimiter in DELIMITERS:
        lines = (f"{line[1]}\n" for line in LINE.finditer(content))
        reader = csv.reader(chain(lines, [END]), delimiter=delimiter, skipinitialspace=True)
        header = likeliest_header(reader, needed)
        if not header.missing:
            return delimiter, header.cells, _remaining_rows(reader)
        misses.append(header)
    raise min(misses, key=lambda header: len(header.missing)).refusal()


def _remaining_rows(reader: Any) -> Rows:
    """One at a time, so that a vast file is refused early. An open quote must not swallow them."""
    first_line = reader.line_num + 1
    for cells in reader:
        if cells == [END]:
            return
        if cells and cells[-1].endswith(f"\n{END}"):
            raise ValueError(f"line {first_line} opens a quote that never closes")
        yield reader.line_num, cells
        first_line = reader.line_num + 1
