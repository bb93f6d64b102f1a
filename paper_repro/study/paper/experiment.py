"""What an experiment's notebook starts from: its settings, its trials, and where its outputs go."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from paper_repro.method.checks import require_one_of, require_whole
from paper_repro.study import notebooks, plan, runner, store
from paper_repro.study.analysis import claims, results
from paper_repro.study.analysis.replicated import published
from paper_repro.study.paper import figures, layouts, style, tables
from paper_repro.study.paper.compendium import ABSENT, Compendium

_SCRATCH = Path("build", "experiments")


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:10]


def _serves(stored: plan.Cell, cell: plan.Cell) -> bool:
    """Whether a cell's trials are the first cycles of another's, which thin rows do not give."""
    have, want = (store._in_full(each.settings) for each in (stored, cell))
    if not stored._thin and have["cycles"] > want["cycles"]:
        have["cycles"] = want["cycles"]
    keys = ("problem", "algorithm", "q")
    return have == want and all(getattr(stored, key) == getattr(cell, key) for key in keys)


class Experiment(Compendium):
    """One notebook's view of the study.

    ``section`` is the part of ``params.yaml`` that it runs. Each of the other arguments that is
    not None changes the experiment: its outputs are then labelled, and go under ``build/``.
    """

    def __init__(self, name: str, section: str = "trials", **parameters: Any) -> None:
        super().__init__()
        matplotlib.rcdefaults()  # a user's matplotlibrc must not change the committed files
        self.params = self._study = plan.load(
            Path(os.environ.get(notebooks._SETTINGS, self.root / "params.yaml"))
        )
        self.changes = {key: value for key, value in parameters.items() if value is not None}
        self.folder = Path(os.environ.get(notebooks._OUTPUT, self.root))
        if self.changes:
            self.params = _changed(self.params, section, self.changes)
            self.folder = self.root / _SCRATCH / f"{name}-{_digest(self.changes)}"
        plan._every_cell(self.params)  # refuses a bad setting before any trial runs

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
        if self.changes:
            frames = self._borrowed(cells)
        else:
            folder = self.root / "data" / experiment / ("lcb" if experiment == "trials" else "")
            folder.mkdir(parents=True, exist_ok=True)  # DVC expects it, even if it has no cell
            self._compute([cell for cell in cells if self._lacks(cell)], self.root)
            frames = [store.read(cell, self.root)[0] for cell in cells]
        kept = [
            rows[(rows.trial < cell.count) & (rows.cycle <= cell.settings["cycles"])]
            for cell, rows in zip(cells, frames, strict=True)
        ]
        named = [rows.assign(variant=c.variant) for c, rows in zip(cells, kept, strict=True)]
        return pd.concat(named, ignore_index=True) if named else pd.DataFrame()

    def _lacks(self, cell: plan.Cell) -> bool:
        try:
            if store._superseded(cell, self.root):
                return True  # the runner names it as stale
            path = self.root / cell.path
            return not (
                path.exists() and set(range(cell.count)) <= set(store.records(cell, self.root))
            )
        except (OSError, ValueError, KeyError, TypeError):
            return True  # the runner names the damage

    def _compute(self, cells: list[plan.Cell], root: Path, only: list[int] | None = None) -> None:
        if cells:
            workers = int(os.environ.get(notebooks._WORKERS, 0))
            runner.run(cells, root, workers, os.environ.get(notebooks._SCHEDULER, ""), only)

    def _borrowed(self, cells: list[plan.Cell]) -> list[pd.DataFrame]:
        """Each cell's rows: the study's own where they serve, and else from a scratch store."""
        stored = [cell for cell in plan._every_cell(self._study) if not self._lacks(cell)]
        sources, wanted = [], dict[range, list[plan.Cell]]()
        for cell in cells:
            fitting = (c for c in stored if c.problem == cell.problem and _serves(c, cell))
            found = max(fitting, key=lambda c: c.count, default=None)
            own = replace(cell, variant=_digest(cell.settings))
            sources.append([(found, self.root)] * bool(found))
            if (first := found.count if found else 0) < cell.count:
                wanted.setdefault(range(first, cell.count), []).append(own)
                sources[-1].append((own, self.root / _SCRATCH))
        for numbers, group in wanted.items():
            self._compute(group, self.root / _SCRATCH, list(numbers))
        return [pd.concat(store.read(c, root)[0] for c, root in each if c) for each in sources]

    def result(self, name: str) -> pd.DataFrame:
        """A result that this or an earlier notebook has saved."""
        own = (self.folder / results.FOLDER / f"{name}.csv").exists()
        return results.read(name, self.folder if own else self.root)

    def save_result(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Write ``data/results/NAME.csv``, and return the table. Seven digits hide rounding."""
        path = self._place(results.FOLDER) / f"{name}.csv"
        table.to_csv(path, index=False, float_format="%.7g", lineterminator="\n")
        return table

    def save_table(self, name: str, table: pd.DataFrame, caption: str, show: bool = True) -> None:
        """Write a table as Markdown, LaTeX and CSV, and show it."""
        label, text = (
            self.params["label"],
            table if table.columns.nlevels > 1 else tables.as_text(table),
        )
        caption = f"{label}. {caption}" if label else caption
        for ending, content in tables._files(text, caption).items():
            (self._place(tables.FOLDER) / f"{name}.{ending}").write_bytes(content.encode())
        if show:
            title = f"Table {name[5]}. " if name.startswith("table") else ""
            display(Markdown(f"*{title}{caption}*"), tables._shown(text))

    def save_comparison(
        self, number: int, cells: pd.DataFrame, article: pd.DataFrame, beside: bool
    ) -> None:
        """Write one of Tables 3-7, alone and beside the article's values, and show one form."""
        own, caption = cells[cells.table == number], layouts.CAPTIONS[number]
        if own.algorithm.nunique() and own.algorithm.iloc[0] not in ("cpei", "lcb"):
            caption = caption.replace("CPEI", own.algorithm.iloc[0].upper())
        for name, theirs, more in (
            ("", None, ""),
            ("_beside", article, " Ours beside the article's."),
        ):
            table = layouts.comparison(own, theirs) if len(own) else pd.DataFrame(columns=["None"])
            shown = bool(len(own)) and beside == bool(name)
            self.save_table(f"table{number}{name}", table, caption + more, shown)

    def judge(self, evidence: claims.Evidence, *sections: str) -> Any:
        """The article's claims in some sections, with their verdicts on this evidence."""
        if self.changes.keys() & {"problems", "algorithms"}:
            return Markdown("*The claims concern the article's own problems and algorithms.*")
        table = claims.audit(evidence, claims.Evidence(published(self.root)), sections)
        return self.show(table.drop(columns=["section", "rule"]))

    def save_figure(self, name: str, figure: Figure | None, caption: str) -> None:
        """Write a figure as PDF and PNG, and show it. None says that the trials for it lack."""
        if figure is None:
            figure = style.panels(1, 1, 5, 0.8)[0]
            figure.axes[0].axis("off")
            figure.text(0.5, 0.3, ABSENT.format(name).strip("*"), ha="center")
        path = self._place(figures.FOLDER) / name
        style.save(figure, path, self.params["label"])
        picture = Image(path.with_suffix(".png").read_bytes(), alt=caption.partition(". ")[0])
        display(picture, Markdown(f"*{caption}*"))

    def _place(self, folder: Path) -> Path:
        (self.folder / folder).mkdir(parents=True, exist_ok=True)
        return self.folder / folder


def _changed(params: plan.Params, section: str, changes: dict[str, Any]) -> plan.Params:
    """The settings with a reader's parameters, under a label that names them."""
    own: plan.Params = {}
    reading = changes.get("reading", {})
    if not isinstance(reading, dict):
        raise ValueError(
            f"reading must be a dict, such as {{'design': 'maximin'}}, not {reading!r}"
        )
    for key in reading:
        require_one_of("key of reading", key, [*params["reading"], "pruning"])
    for name, value in changes.items():
        if name in ("problems", "algorithms", "q", "betas"):
            value = list(value) if isinstance(value, list | tuple) else [value]
            if not value:
                raise ValueError(f"{name} must not be empty")
        if name == "betas":
            reading = plan.merged(reading, {"hard": {"betas": value}})
        elif name == "alpha":
            reading = plan.merged(reading, {"weighted": {"alpha": value}})
        elif name in ("trials", "cycles"):
            require_whole(name, value, 1, 1000)
            own["count" if name == "trials" else name] = value
        elif name != "reading":
            own[name] = value
    label = "Changed experiment: " + ", ".join(f"{k} = {v}" for k, v in changes.items())
    label = ". ".join(filter(None, [params["label"], label]))
    return plan._narrowed(plan.merged(params, {"reading": reading, "label": label}), section, own)
