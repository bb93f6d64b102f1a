"""What an experiment's notebook starts from: its settings, its trials, and its outputs."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Markdown, display

from paper_repro.driver.text import replace_file
from paper_repro.method.checks import require_one_of
from paper_repro.study.pipeline import change
from paper_repro.study.pipeline.outputs import READERS_FOLDER, Outputs
from paper_repro.study.trials import blocks
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.pool import Pool
from paper_repro.study.trials.settings import SHARED, Params, merged
from paper_repro.study.trials.supply import Supply

# Beside an experiment's trials: the settings of its first run, which the paper reports.
REPORTED = "_settings.json"
SHORT_FOR = {"betas": "hard", "alpha": "weighted"}  # settings in these sections of the reading


class Experiment(Outputs):
    """One experiment of `params.yaml`, as a notebook sees it: its trials, and where results go.

    With any change, the outputs are labelled, and go under `build/` with any new trials.

    Parameters
    ----------
    name
        That of its block, under `experiments`.
    notebook
        The notebook's file name, without `.ipynb`. It names the folders of the outputs.
    others
        By name, any parameters of the notebook that change its outputs and no trial.
    changes
        The notebook's parameters; `None` leaves a setting alone. They are keys of a grid, such as
        `trials`, `cycles`, `problems` or `reading`; `betas` and `alpha`, which are short for those
        of the reading; and `grids`, a dict of such changes for single grids.

    Examples
    --------
    >>> from paper_repro.study import Experiment
    >>> study = Experiment("pilot", "99_mine", problems=["branin"], trials=3)
    >>> study.label
    "Changed experiment: problems = ['branin'], trials = 3"
    >>> [cell.algorithm for cell in study.cells("reading")]
    ['cors-rbf', 'ego-pei', 'cpei']
    """

    def __init__(
        self, name: str, notebook: str, others: Params | None = None, **changes: Any
    ) -> None:
        super().__init__(notebook, **changes, **others or {})
        self.name = self.numbers.experiment = name
        self._reported = self._label_departures(name)

        # A reader's own trials stay out of the project's data.
        libraries = [self.root / "data" / each for each in self.params["experiments"]]
        data = self.root / "data"
        if self.changes:
            data = self.root / READERS_FOLDER / "data"
            libraries.append(data)
        self.supply = Supply(*libraries)
        of_trials = {key: value for key, value in self.changes.items() if key in changes}
        self.params = blocks.changed(self.params, name, _in_full(of_trials))
        self.grids = blocks.grids_of(self.params, name, data)

    def other(self, name: str) -> "Experiment":
        """Another experiment, unchanged, whose trials this notebook reads too."""
        self._label_departures(name)
        return Experiment(name, self.notebook)

    def cells(self, *grids: str) -> list[Cell]:
        """One for each algorithm, problem and batch size: of some grids, or by default of all."""
        for grid in grids:
            require_one_of("grid", grid, self.params["experiments"][self.name])
        return [cell for cell in blocks.cells_of(self.grids) if cell.grid in (grids or self.grids)]

    def trials(self, *grids: str) -> pd.DataFrame:
        """A row for each stored evaluation, with a trial file's columns and `grid`.

        Stored trials are read, and missing ones run on all cores first. Where a change gives other
        trials than the paper's, a table sets the two against each other.

        Parameters
        ----------
        grids
            The names of some; by default all.
        """
        cells = self.cells(*grids)
        self.supply.complete(cells, Pool.from_environment())
        rows = self.supply.rows(cells)
        if not (self._file(self.name).exists() or self.changes):
            self._file(self.name).parent.mkdir(parents=True, exist_ok=True)
            text = json.dumps(self._reported, indent=1, ensure_ascii=False) + "\n"
            replace_file(self._file(self.name), text.encode())

        if self.label:
            for note in change.limits_of(cells, rows, self.params["statistics"]["alpha"]):
                display(Markdown(f"> {note}"))
            self._show_effect(cells)
        return rows

    def cost(self, *grids: str) -> pd.DataFrame:
        """CPU time of the stored trials, for each processor apart: one can be ten times as fast."""
        lines = [
            (cell.algorithm, cell.q, record["processor"], record["cpu_seconds"] / 3600)
            for cell in self.cells(*grids)
            for record in self.supply.records(cell).values()
        ]
        keys = ["algorithm", "q", "processor"]
        hours = pd.DataFrame(lines, columns=[*keys, "hours"]).groupby(keys).hours
        return hours.agg(trials="count", core_hours="sum").reset_index()

    def _file(self, experiment: str) -> Path:
        return self.root / "data" / experiment / REPORTED

    def _label_departures(self, experiment: str) -> Params:
        """Say how params.yaml departs from an experiment's reported settings, and return those."""
        require_one_of("experiment", experiment, self.params["experiments"])
        today = {section: self.params[section] for section in SHARED}
        today["experiments"] = {experiment: self.params["experiments"][experiment]}
        path = self._file(experiment)
        reported: Params = json.loads(path.read_bytes()) if path.exists() else today
        self.add_to_label("Changed settings", reported, today)
        return reported

    def _show_effect(self, cells: Sequence[Cell]) -> None:
        unchanged = blocks.cells_of(blocks.grids_of(self._reported, self.name, self.root / "data"))
        effects = change.effects(cells, unchanged, self.supply)
        if len(effects):
            display(Markdown(change.LEGEND), self.show(effects))


def _in_full(changes: Params) -> Params:
    """With each short name in its place in the reading."""
    in_full = {key: value for key, value in changes.items() if key not in SHORT_FOR}
    for key in changes.keys() & SHORT_FOR.keys():
        in_full = merged(in_full, {"reading": {SHORT_FOR[key]: {key: changes[key]}}})
    return in_full
