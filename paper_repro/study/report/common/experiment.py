"""What an experiment's notebook starts from: its settings, its trials, and where its outputs go."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from paper_repro.driver.text import replace_file
from paper_repro.study import parameters as from_outside
from paper_repro.study.report.common import layouts, results, style, tables
from paper_repro.study.report.common.compendium import ABSENT, Compendium
from paper_repro.study.statistics import claims
from paper_repro.study.statistics.findings import Evidence
from paper_repro.study.statistics.replicated import published
from paper_repro.study.trials import plan
from paper_repro.study.trials.changes import changed
from paper_repro.study.trials.settings import digest, label_of, load
from paper_repro.study.trials.supply import Supply

READERS_FOLDER = Path("build", "experiments")


class Experiment(Compendium):
    """One notebook's view of the study.

    ``section`` is the part of ``params.yaml`` that it runs. Each of the other arguments that is
    not None changes the experiment: its outputs are then labelled, and go under ``build/``.
    """

    def __init__(self, name: str, section: str = "trials", **parameters: Any) -> None:
        super().__init__()
        matplotlib.rcdefaults()  # a user's matplotlibrc must not change the committed files
        mended = from_outside.check_injected()
        given = {key: mended.get(key, value) for key, value in parameters.items()}
        self.changes = {key: value for key, value in given.items() if value is not None}
        self.params = load(Path(os.environ.get(from_outside.SETTINGS, self.root / "params.yaml")))
        self.params["label"] = label_of(self.params)
        self.folder = Path(os.environ.get(from_outside.OUTPUT, self.root))
        self.supply = Supply(self.root)

        if self.changes:
            _refuse_in_pipeline(self.changes)
            self.params = changed(self.params, section, self.changes)
            self.folder = self.root / READERS_FOLDER / f"{name}-{digest(self.changes)}"
            self.supply = Supply(self.root / READERS_FOLDER, libraries=[self.root / "data"])
        plan.every_cell(self.params)  # refuses a bad setting before any trial runs

    def banner(self) -> Any:
        """The label of a changed experiment or a profile, and where its outputs go."""
        if not self.changes:
            return super().banner()
        where = self.folder.relative_to(self.root).as_posix()
        return Markdown(f"> **{self.params['label']}.** The outputs go to `{where}`.")

    def trials(self, experiment: str, algorithms: Sequence[str] | None = None) -> pd.DataFrame:
        """Every evaluation of an experiment. Trials that are not stored are computed now."""
        cells = plan.cells(self.params, experiment)
        cells = [cell for cell in cells if algorithms is None or cell.algorithm in algorithms]
        self.supply.complete(cells, *from_outside.pool())
        return self.supply.rows(cells)

    def folder_for_compare(self, experiment: str) -> Path:
        """Where an experiment's calls of ``compare`` keep their trials.

        A changed experiment gets a copy of the stored ones, which it may add to or set aside.
        """
        stored = self.root / "data" / experiment
        folder = self.supply.root / "data" / experiment
        for path in stored.rglob("*.parquet"):
            copy = folder / path.relative_to(stored)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                replace_file(copy, path.read_bytes())
        return folder

    def result(self, name: str) -> pd.DataFrame:
        """A result that this or an earlier notebook has saved."""
        is_own = (self.folder / results.FOLDER / f"{name}.csv").exists()
        return results.read(name, self.folder if is_own else self.root)

    def judge(self, evidence: Evidence, *sections: str) -> Any:
        """The article's claims in some sections, with their verdicts on this evidence."""
        if self.changes.keys() & {"problems", "algorithms"}:
            return Markdown("*The claims concern the article's own problems and algorithms.*")
        table = claims.audit(evidence, Evidence(published(self.root)), sections)
        return self.show(table.drop(columns=["section", "rule"]))

    def save_result(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Write ``data/results/NAME.csv``, and return the table. Seven digits hide rounding."""
        path = self._made(results.FOLDER) / f"{name}.csv"
        table.to_csv(path, index=False, float_format="%.7g", lineterminator="\n")
        return table

    def save_table(self, name: str, table: pd.DataFrame, caption: str, show: bool = True) -> None:
        """Write a table as Markdown, LaTeX and CSV, and show it."""
        is_laid_out = table.columns.nlevels > 1
        text = table if is_laid_out else tables.as_text(table)
        if self.params["label"]:
            caption = f"{self.params['label']}. {caption}"
        for ending, content in tables.files(text, caption).items():
            (self._made(tables.FOLDER) / f"{name}.{ending}").write_bytes(content.encode())
        if show:
            title = f"Table {name.removeprefix('table')[0]}. " if name.startswith("table") else ""
            display(Markdown(f"*{title}{caption}*"), tables.shown(text))

    def save_comparison(
        self, number: int, cells: pd.DataFrame, article: pd.DataFrame, beside: bool
    ) -> None:
        """Write one of Tables 3-7, alone and beside the article's values, and show one form."""
        own = cells[cells.table == number]
        for with_article, name in ((False, f"table{number}"), (True, f"table{number}_beside")):
            caption = layouts.caption(number, own, with_article)
            if own.empty:
                self.save_table(name, pd.DataFrame(columns=["None"]), caption, show=False)
            else:
                table = layouts.comparison(own, article if with_article else None)
                self.save_table(name, table, caption, show=beside == with_article)

    def save_figure(self, name: str, figure: Figure | None, caption: str) -> None:
        """Write a figure as PDF and PNG, and show it. None says that it has no trials."""
        if figure is None:
            figure, _ = style.panels(1, 1, 5, 0.8)
            figure.axes[0].axis("off")
            figure.text(0.5, 0.3, ABSENT.format(name).strip("*"), ha="center")
        path = self._made(style.FOLDER) / name
        style.save(figure, path, self.params["label"])
        first_sentence = caption.partition(". ")[0]
        picture = Image(path.with_suffix(".png").read_bytes(), alt=first_sentence)
        display(picture, Markdown(f"*{caption}*"))

    def _made(self, folder: Path) -> Path:
        (self.folder / folder).mkdir(parents=True, exist_ok=True)
        return self.folder / folder


def _refuse_in_pipeline(changes: dict[str, Any]) -> None:
    """A stage has to write the committed outputs, which a changed experiment leaves alone."""
    if stage := os.environ.get(from_outside.STAGE):
        raise ValueError(
            f"the notebook of the stage {stage} was saved with {', '.join(changes)} set in its "
            "first cell. Put None back there. To change the study itself, edit params.yaml"
        )
