"""Showing the pipeline's outputs in a notebook."""

from pathlib import Path
from typing import Any

from IPython.display import Image, Markdown

from paper_repro.retired import tables
from paper_repro.study.report.common import experiment, results
from paper_repro.study.report.common.experiment import ABSENT
from paper_repro.study.report.numbers import RESULTS


class Experiment(experiment.Experiment):
    """It also shows what other notebooks have saved, and saves without a folder of its own."""

    def __init__(self, name: str, section: str = "trials", **parameters: Any) -> None:
        super().__init__(name, section, **parameters)
        self.results_folder = self.folder / RESULTS
        self.tables_folder = self.folder / tables.FOLDER
        self.plots_folder = self.folder / tables.PLOTS

    def figure(self, name: str) -> Any:
        """A saved figure."""
        path = self._saved(f"{name}.png")
        return Image(path.read_bytes(), alt=name) if path else Markdown(ABSENT.format(name))

    def table(self, name: str, beside: bool = False) -> Any:
        """A saved table; with ``beside``, the one with the article's values."""
        path = self._saved(f"{name}_beside.md" if beside else f"{name}.md")
        return Markdown(path.read_text("utf-8") if path else ABSENT.format(name))

    def rows(self, name: str, condition: str) -> Any:
        """The rows of a result that meet a pandas query."""
        if not results.find(name, self.root):
            return Markdown(ABSENT.format(name))
        return self.show(self.result(name).query(condition))

    def claims(self, *sections: str) -> Any:
        """The claims of some sections of the article."""
        table = self.result("claims")
        return self.show(table[table.section.isin(sections)].drop(columns=["section", "rule"]))

    def verification(self) -> Any:
        """What ``verify`` checked."""
        summaries = sorted((self.root / "data" / "verified").glob("*.txt"))
        return Markdown("".join(path.read_text("utf-8") for path in summaries))

    def _saved(self, file: str) -> Path | None:
        return max((self.root / "figures").glob(f"*/{file}"), default=None)


class Compendium(Experiment):
    """The outputs of the project that holds the current folder."""

    def __init__(self) -> None:
        super().__init__("")
