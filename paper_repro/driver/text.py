"""Text files as people save them, and numbers as they write them."""

import codecs
import os
import re
import shutil
import unicodedata
from pathlib import Path

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TYPOGRAPHIC = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "’": "'"})


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, unless it is too large."""
    if path.stat().st_size > limit:
        raise ValueError(f"{path} is larger than the limit of {limit // 2**20} MiB")
    return path.read_bytes()


def encoding_of(data: bytes) -> str:
    """The Unicode encoding that the bytes show; UTF-8 where they show none."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each Latin letter.
    even = data[:200:2].count(0)
    odd = data[1:200:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + 2:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def tidy(text: str) -> str:
    """LF line ends, and none of the marks that editors leave at either end."""
    return re.sub(r"\r*\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a\0")


def replace_file(path: Path, data: bytes) -> None:
    """Replace the content in one step, so that a kill leaves the old or the new."""
    path = path.resolve()
    partial = path.with_name(path.name + ".partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except OSError:  # a full disk gets its room back
        partial.unlink(missing_ok=True)
        raise
    if path.exists():
        shutil.copymode(path, partial)
    partial.replace(path)


def plain(text: str) -> str:
    """Without padding, invisible characters, or typographic forms of digits and signs."""
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHIC)
    return "".join(c for c in text if unicodedata.category(c) != "Cf").strip()


def number(text: str, decimal: str = ".") -> float | None:
    """The number in ``text`` with this decimal mark, or None.

    Digits may be grouped in threes, and the exponent may be Fortran's: 1.5D+03, 1.5-103.
    """
    separator = "[, ']" if decimal == "." else "[. ']"
    pattern = (
        r"(?P<sign>[+-]?)"
        rf"(?P<whole>[1-9]\d{{0,2}}(?:{separator}\d{{3}})+|\d*)"
        rf"(?:{re.escape(decimal)}(?P<fraction>\d*))?"
        r"(?:[eEdDqQ](?P<exponent>[+-]?\d+)|(?P<bare_exponent>[+-]\d{3}))?"
    )
    match = re.fullmatch(pattern, plain(text))
    if not match or not (match["whole"] or match["fraction"]):
        return None
    if match["bare_exponent"] and not match["fraction"]:  # 1-103 is more likely a range
        return None
    whole = re.sub(separator, "", match["whole"])
    exponent = match["exponent"] or match["bare_exponent"] or 0
    return float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{exponent}")
