"""The numbers that our prose quotes. Each is recorded by the notebook's cell that computes it."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from paper_repro.driver.text import replace_file

RESULTS = Path("data", "results")  # it has a folder for each notebook
FILE = "numbers.json"


@dataclass(frozen=True)
class Number:
    """A result in words, and the code cell that recorded it, counted from 1."""

    text: str
    notebook: str
    cell: int

    @property
    def address(self) -> str:
        """That of the cell in the report, from the project's folder."""
        return f"report/{self.notebook}.html#cell-{self.cell}"


@dataclass
class Numbers:
    """Those of one notebook, or of all."""

    label: str = ""  # if the settings are not the study's
    unfounded: list[str] = field(default_factory=list)  # what the prose says, but does not hold
    by_name: dict[str, Number] = field(default_factory=dict)

    @property
    def warning(self) -> str:
        """What must head every page that quotes them, if anything."""
        if self.label or not self.unfounded:
            return self.label
        return f"The text says that {self.unfounded[0]}, which no longer holds"

    def write(self, folder: Path) -> None:
        """Into a notebook's folder of results."""
        text = json.dumps(asdict(self), indent=1, ensure_ascii=False) + "\n"
        replace_file(folder / FILE, text.encode())


def gather(root: Path = Path()) -> Numbers:
    """Those of all notebooks. A name may stand in one only."""
    everything = Numbers()
    for path in sorted((root / RESULTS).glob(f"*/{FILE}")):
        own = json.loads(path.read_bytes())
        everything.label = everything.label or own["label"]
        everything.unfounded += own["unfounded"]
        for name, number in own["by_name"].items():
            if other := everything.by_name.get(name):
                raise ValueError(f"{other.notebook} and {path.parent.name} both record {name!r}")
            everything.by_name[name] = Number(**number)
    return everything
