"""What a notebook's cells call to show the pipeline's outputs."""

from typing import Any

import pandas as pd
from IPython.display import Image, Markdown

from paper_repro.study.report.common import results, style, tables
from paper_repro.study.trials import settings

ABSENT = "*This profile has no trials for {}.*"


class Compendium:
    """The outputs of the project that holds the current folder."""

    def __init__(self) -> None:
        self.root = settings.project_root()
        self.params = settings.load(self.root / "params.yaml")

    def banner(self) -> Any:
        """The profile's label, if it has one."""
        return Markdown(f"> **{self.params['label']}.**") if self.params["label"] else None

    def result(self, name: str) -> pd.DataFrame:
        """A file of ``data/results``."""
        return results.read(name, self.root)

    def figure(self, name: str) -> Any:
        """A file of ``figures/plots``."""
        path = self.root / style.FOLDER / f"{name}.png"
        if not path.exists():
            return Markdown(ABSENT.format(name))
        return Image(path.read_bytes(), alt=name)

    def table(self, name: str, beside: bool = False) -> Any:
        """A file of ``figures/tables``; with ``beside``, the one with the article's values."""
        path = self.root / tables.FOLDER / (f"{name}_beside.md" if beside else f"{name}.md")
        return Markdown(path.read_text("utf-8") if path.exists() else ABSENT.format(name))

    def show(self, table: pd.DataFrame) -> Any:
        """Any selection of results."""
        return Markdown(tables.markdown(tables.as_text(table)) if len(table) else "*None.*")

    def rows(self, name: str, condition: str) -> Any:
        """The rows of a result that meet a pandas query."""
        if not (self.root / results.FOLDER / f"{name}.csv").exists():
            return Markdown(ABSENT.format(name))
        return self.show(self.result(name).query(condition))

    def say(self, text: str = "", *more: str, when: object = True) -> Any:
        """Sentences that a cell has put together from results, ``when`` there are such results."""
        return Markdown(" ".join([text, *more])) if when else None

    def claims(self, *sections: str) -> Any:
        """The claims of some sections of the article."""
        table = self.result("claims")
        return self.show(table[table.section.isin(sections)].drop(columns=["section", "rule"]))

    def verification(self) -> Any:
        """What the ``verify`` stage checked."""
        return Markdown((self.root / "data" / "verified.txt").read_text("utf-8"))
