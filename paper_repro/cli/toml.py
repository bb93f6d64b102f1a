"""TOML as people type it: parsed with hints at their slips, and checked key by key."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from paper_repro.driver import sizes, text
from paper_repro.method.checks import require_one_of

Table = dict[str, Any]
Kind = tuple[type, ...]

NUMBER: Kind = (int, float)
WHOLE: Kind = (int,)
TEXT: Kind = (str,)
FLAG: Kind = (bool,)
LIST: Kind = (list,)
TABLE: Kind = (dict,)
IN_WORDS = {
    NUMBER: "a number",
    WHOLE: "a whole number",
    TEXT: "text in quotes",
    FLAG: "true or false",
    LIST: "a list in brackets, or tables in [[double brackets]]",
    TABLE: "a table",
}
UNDECODED = "\N{REPLACEMENT CHARACTER}"
# Characters that may explain why a line does not parse.
HINTS = {
    "\N{NO-BREAK SPACE}": "it has a no-break space",
    "“”‘’": "it has curly quotes",
    "\\": "text with backslashes goes in 'single quotes'",
    UNDECODED: "save the file as UTF-8",
}


def parse(path: Path) -> Table:
    """The file's tables, or an error that shows the line."""
    data = text.read_bytes(path, sizes.PROBLEM_BYTES)
    content = text.tidy(data.decode(text.encoding_of(data), "replace"))
    try:
        parsed = tomllib.loads(unicodedata.normalize("NFC", content))
        too_deep = _nests_deeper(parsed, sizes.NESTING)
    except RecursionError:
        too_deep = True
    except tomllib.TOMLDecodeError as error:
        raise ValueError(_explained(error, content)) from None
    if too_deep:
        raise ValueError(f"its brackets or tables nest deeper than the limit of {sizes.NESTING}")
    if UNDECODED in repr(parsed):  # in a comment it does no harm
        raise ValueError("its encoding is unknown; save it as UTF-8")
    return parsed


def require_entry(key: str, value: Any, kinds: dict[str, Kind], where: str) -> None:
    """Refuse a key that ``kinds`` lacks, or a value of another kind."""
    require_one_of(f"key in {where}:", key, kinds)
    if type(value) not in kinds[key]:
        raise ValueError(f"{key} in {where} must be {IN_WORDS[kinds[key]]}, not {value!r}")


def _explained(error: tomllib.TOMLDecodeError, content: str) -> str:
    lines = content.split("\n")
    place = re.search(r"line (\d+)", str(error))
    line = lines[int(place[1]) - 1] if place else lines[-1]
    hints = [hint for characters, hint in HINTS.items() if set(characters) & set(line)]
    return "; ".join([f"{error}: {line[:80]!r}", *hints])


def _nests_deeper(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    parts = value.values() if isinstance(value, dict) else value
    return any(levels <= 0 or _nests_deeper(part, levels - 1) for part in parts)
