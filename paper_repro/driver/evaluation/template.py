"""A program's input file, filled in for each point."""

import re
from dataclasses import dataclass
from pathlib import Path

from paper_repro.driver import sizes, text


@dataclass(frozen=True)
class Template:
    """Only ``{name}`` of a known name is replaced, so an input's own braces need no doubling."""

    name: str  # of the file in an evaluation's folder
    content: str
    encoding: str

    @classmethod
    def read(cls, path: Path, name: str) -> "Template":
        """Bytes of an unknown code page, and the line ends, are kept as they are."""
        data = text.read_bytes(path, sizes.FILE_BYTES)
        encoding = text.encoding_of(data)
        return cls(name, data.decode(encoding, "surrogateescape"), encoding)

    def write(self, folder: Path, values: dict[str, str]) -> None:
        """Write the filled-in copy into an evaluation's folder."""
        known = "|".join(map(re.escape, values))
        filled = re.sub(rf"\{{({known})\}}", lambda match: values[match[1]], self.content)
        path = folder / self.name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(filled.encode(self.encoding, "surrogateescape"))
