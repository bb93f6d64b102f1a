"""What a notebook shows and saves: tables, figures, and the numbers that the paper quotes."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from paper_repro.method.checks import require_flag
from paper_repro.study.report import layouts, style, tables
from paper_repro.study.report.numbers import RESULTS, Number, Numbers
from paper_repro.study.trials.settings import (
    Params,
    differences,
    digest,
    from_yaml,
    load,
    project_root,
)

READERS_FOLDER = Path("build", "experiments")
STAGE = "DVC_STAGE"  # set while a stage of the pipeline runs


class Outputs:
    """Those of one notebook. They go to ``data/results/NOTEBOOK`` and ``figures/NOTEBOOK``.

    If any of its ``parameters`` is not None, they are labelled, and go under ``build/`` instead.
    """

    def __init__(self, notebook: str, **parameters: Any) -> None:
        matplotlib.rcdefaults()  # a user's matplotlibrc must not change the committed files
        self.notebook = notebook
        self.root = project_root()
        self.params = load(self.root / "params.yaml")
        self.changes = _given(parameters)
        self.numbers = Numbers(self.params["label"])

        self.folder = self.root
        if self.changes:
            _refuse_in_pipeline(self.changes)
            self.folder = self.root / READERS_FOLDER / f"{notebook}-{digest(self.changes)}"
            self.add_to_label("Changed experiment", {}, self.changes)
        self.results_folder = self.folder / RESULTS / notebook
        self.figures_folder = self.folder / "figures" / notebook

    @property
    def label(self) -> str:
        """What heads every output, unless the settings are those that the paper reports."""
        return self.numbers.label

    def add_to_label(self, heading: str, usual: Params, now: Params) -> None:
        """Name each setting in which the two differ."""
        if changed := [f"{name} = {value}" for name, _, value in differences(usual, now)]:
            sentence = f"{heading}: {', '.join(changed)}"
            self.numbers.label = f"{self.label}. {sentence}" if self.label else sentence

    # What it shows.

    def banner(self) -> Any:
        """The label, if there is one, and where the outputs then go."""
        if not self.label:
            return None
        where = self.folder.relative_to(self.root).as_posix()
        destination = f" The outputs go to `{where}`." if self.changes else ""
        return Markdown(f"> **{self.label}.**{destination}")

    def show(self, table: pd.DataFrame) -> Any:
        """Any table."""
        return Markdown(tables.markdown(tables.as_text(table)) if len(table) else "*None.*")

    def say(self, text: str = "", *more: str, when: object = True) -> Any:
        """Sentences that a cell has put together from results, ``when`` there are such results."""
        return Markdown(" ".join([text, *more])) if when else None

    # The numbers that the paper, the README and the findings quote.

    def record(self, texts: Mapping[str, object] | None = None, /, **more: object) -> None:
        """Give results their names. Whatever quotes one links to the cell that made this call.

        Parameters
        ----------
        texts, more
            Each result by its name, as it is to be printed: in a dict, or as keywords.
        """
        shown = []
        for name, text in (dict(texts or {}) | more).items():
            number = self.numbers.by_name[name] = Number(name, str(text), self.notebook)
            shown.append(f'<span id="{number.anchor}"></span>`{name}`: {text}')
        if shown:
            display(Markdown(f"*For the paper.* {' · '.join(shown)}"))

    def expect(self, holds: object, sentence: str) -> None:
        """Check what the paper's prose takes for granted. If that is false, it says so in red.

        Parameters
        ----------
        holds
            Whether it is true of these results.
        sentence
            The same in words.
        """
        if not holds and not self.label:
            self.numbers.unfounded.append(sentence)
            display(Markdown(f"> **The text says that {sentence}, which no longer holds.**"))

    def save_numbers(self) -> None:
        """Write all that was recorded. It is a notebook's last step."""
        self.numbers.write(_made(self.results_folder))

    # Its other outputs.

    def save_metrics(self, **metrics: float) -> None:
        """Write the headlines that ``dvc metrics show`` prints."""
        text = json.dumps(metrics, indent=1) + "\n"
        (_made(self.results_folder) / "metrics.json").write_bytes(text.encode())

    def save_result(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Write ``NAME.csv``, and return the table. Seven digits hide rounding."""
        path = _made(self.results_folder) / f"{name}.csv"
        table.to_csv(path, index=False, float_format="%.7g", lineterminator="\n")
        return table

    def save_table(self, name: str, table: pd.DataFrame, caption: str, show: bool = True) -> None:
        """Write a table as Markdown, LaTeX and CSV into `figures/NOTEBOOK`.

        Parameters
        ----------
        name
            Of its files.
        table, caption
            What they hold.
        show
            Whether the notebook shows it too.
        """
        is_laid_out = table.columns.nlevels > 1
        text = table if is_laid_out else tables.as_text(table)
        if self.label:
            caption = f"{self.label}. {caption}"
        for ending, content in tables.files(text, caption).items():
            (_made(self.figures_folder) / f"{name}.{ending}").write_bytes(content.encode())
        if show:
            title = f"Table {name.removeprefix('table')[0]}. " if name.startswith("table") else ""
            display(Markdown(f"*{title}{caption}*"), tables.shown(text))

    def save_comparison(
        self, number: int, cells: pd.DataFrame, article: pd.DataFrame, beside: bool
    ) -> None:
        """Write one of Tables 3-7, alone and beside the article's values, and show one form."""
        require_flag("beside", beside)
        own = cells[cells.table == number]
        if own.empty:  # a changed experiment may lack its problems
            for name in (f"table{number}", f"table{number}_beside"):
                self.save_table(name, pd.DataFrame(columns=["None"]), "No trials.", show=False)
            return
        caption = layouts.meaning(number, reference=own.algorithm.iloc[0])
        self.save_table(f"table{number}", layouts.comparison(own), caption, show=not beside)
        caption += " Ours beside the article's."
        self.save_table(f"table{number}_beside", layouts.comparison(own, article), caption, beside)

    def save_figure(self, name: str, figure: Figure | None, caption: str) -> None:
        """Write a figure as PDF and PNG into `figures/NOTEBOOK`, and show it.

        Parameters
        ----------
        name
            Of its files.
        figure
            One of matplotlib's; or `None`, if these settings give no trials for it.
        caption
            Shown below it.
        """
        if figure is None:
            figure, axes = style.panel(5, 0.8)
            axes.axis("off")
            figure.text(0.5, 0.3, f"These settings give no trials for {name}.", ha="center")
        path = _made(self.figures_folder) / name
        style.save(figure, path, self.label)
        first_sentence = caption.partition(". ")[0]
        picture = Image(path.with_suffix(".png").read_bytes(), alt=first_sentence)
        display(picture, Markdown(f"*{caption}*"))


def _given(parameters: Params) -> Params:
    """Those that are not None, at any depth. Plain papermill passes a list or a dict as text."""
    given = {}
    for name, value in parameters.items():
        if isinstance(value, str):
            value = from_yaml(value)
        if isinstance(value, dict):
            value = _given(value) or None
        if value is not None:
            given[name] = value
    return given


def _made(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _refuse_in_pipeline(changes: Params) -> None:
    """A stage has to write the committed outputs, which a changed experiment leaves alone."""
    if stage := os.environ.get(STAGE):
        raise ValueError(
            f"the notebook of the stage {stage} was saved with {', '.join(changes)} set in its "
            "first cell. Put None back there. To change the study itself, edit params.yaml"
        )
