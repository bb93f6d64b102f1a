"""The trials of some cells: read wherever stored ones serve, and computed where none do.

A stored trial *serves* a cell if it has the cell's settings, or the same with more cycles or rows.
It is looked for in three places, in this order:

1. the cell's own file;
2. if that holds other settings, the file in a folder beside it that is named after the cell's;
3. any file of the same algorithm, problem and q in a library, such as the project's ``data``.

New trials go into the first or the second, so a file with other settings is left as it is.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from paper_repro.study.trials import runner, store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.runner import Job
from paper_repro.study.trials.settings import Params, digest

SET_ASIDE = "set-aside"  # a folder whose files serve no longer


@dataclass(frozen=True)
class Source:
    """A file, as the cell that it holds; and the records of the trials that are taken from it."""

    cell: Cell
    records: store.Records


class Supply:
    """The trials under ``root``. Any file under one of the ``libraries`` may be read as well."""

    def __init__(self, root: Path, libraries: Sequence[Path] = ()) -> None:
        self.root = root
        self._library_files: dict[tuple[str, ...], list[Path]] = defaultdict(list)
        for library in map(Path.resolve, libraries):
            for path in sorted(library.rglob("*.parquet")):
                if SET_ASIDE not in path.relative_to(library).parts:
                    self._library_files[_name_in_library(path)].append(path)

    # Computing.

    def missing(self, cells: Sequence[Cell]) -> list[Job]:
        """The trials that no file gives, each with the cell that it will be stored in."""
        jobs = []
        for cell in cells:
            if numbers := store.missing_trials(cell, self.records(cell)):
                home = self.home(cell)
                jobs += [(home, number) for number in numbers]
        return jobs

    def complete(self, cells: Sequence[Cell], workers: int = 0, scheduler: str = "") -> None:
        """Compute and store the missing trials, under the lock of their folders."""
        jobs = self.missing(cells)
        own_files = {cell.path for cell in cells}
        displaced = [home for home, _ in jobs if home.path not in own_files]
        if displaced:
            print(
                f"{len(displaced)} trials have other settings than the stored ones, which stay as "
                f"they are. The new ones go into files such as {self.root / displaced[0].path}.",
                file=sys.stderr,
            )
        with runner.writing(self.root / cell.folder for cell, _ in jobs):
            runner.run_jobs(jobs, self.root, workers, scheduler)

    def home(self, cell: Cell) -> Cell:
        """The cell, in the place where its new trials go."""
        path = self.root / cell.path
        if not path.exists():
            return cell
        header = store.read_header(path)
        wanted = store.settings_of(cell)
        if header.settings == wanted:
            return cell

        # Another revision is no other setting, but other code. That is an error.
        if header.settings["revision"] != wanted["revision"]:
            store.require_settings(path, header, wanted)
        return beside(cell)

    # Reading.

    def rows(self, cells: Sequence[Cell]) -> pd.DataFrame:
        """The stored evaluations, in the order of cells and trials, with a ``variant`` column."""
        if not cells:
            return pd.DataFrame()
        tables = [self._table(cell) for cell in cells]
        return pa.concat_tables(tables, promote_options="default").to_pandas()

    def records(self, cell: Cell) -> store.Records:
        """Those of the cell's stored trials, in order."""
        records: store.Records = {}
        for source in self.sources(cell):
            records |= source.records
        return dict(sorted(records.items()))

    def sources(self, cell: Cell) -> list[Source]:
        """The files that give the cell's stored trials, each trial once."""
        sources = []
        lacking = set(range(cell.count))
        for place in self._places(cell):
            path = self.root / place.path
            if not path.exists():
                continue
            header = store.read_header(path)
            taken = lacking & header.records.keys()
            if not (taken and _serves(header.settings, cell)):
                continue
            as_stored = replace(place, settings=_settings_as_stored(cell, header))
            sources.append(Source(as_stored, {number: header.records[number] for number in taken}))
            lacking -= taken
            if not lacking:
                break
        return sources

    def files(self, cells: Sequence[Cell]) -> list[Cell]:
        """The cells as they are stored, for a check of every file that the study reads."""
        files = []
        for cell in cells:
            sources = self.sources(cell)
            is_complete = sum(len(source.records) for source in sources) == cell.count
            if not is_complete:  # the check will name what it lacks
                files.append(self.home(cell))
            elif len(sources) == 1:
                files.append(sources[0].cell)
            else:  # they are complete together, so none has to be alone
                files += [replace(source.cell, count=0) for source in sources]
        return files

    def _table(self, cell: Cell) -> pa.Table:
        """The rows of a cell's trials, as far as its budget goes."""
        sources = self.sources(cell)
        found = {number: record for each in sources for number, record in each.records.items()}
        if missing := store.missing_trials(cell, found):
            raise store.UnusableTrials(f"{self.root / cell.path} lacks trials {missing}")

        parts = []
        for source in sources:
            table, _ = store.read_table(source.cell, self.root)
            parts.append(store.part_of(table, source.records, cell.settings["cycles"]))
        table = pa.concat_tables(parts, promote_options="default")
        if len(parts) > 1:
            table = table.sort_by("trial")
        return table.append_column("variant", pa.repeat(cell.variant, len(table)))

    def _places(self, cell: Cell) -> Iterator[Cell]:
        """The cell in each place where a file may serve it."""
        yield cell
        yield self.home(cell)
        for path in self._library_files.get(_name_in_library(cell.path), ()):
            # A user's own names mean nothing in another folder.
            if not cell.is_own or path.is_relative_to(self.root.resolve()):
                yield replace(cell, folder=str(path.parents[1]), experiment="", variant="")


def beside(cell: Cell) -> Cell:
    """The cell in a folder that is named after its settings, where no other cell has its file."""
    folder = Path(cell.variant, f"settings-{digest(store.settings_of(cell))}")
    return replace(cell, variant=str(folder))


def _name_in_library(path: Path) -> tuple[str, ...]:
    """The algorithm's folder and the file, whichever experiment they lie in."""
    return path.parts[-2:]


def _serves(stored: Params, cell: Cell) -> bool:
    """Whether trials with the stored settings hold all that the cell asks for."""
    wanted = store.settings_of(cell)
    if wanted.get("thin"):  # whole trials have all the rows of thin ones
        stored = stored | {"thin": True}
    # A longer run is cut short. Reports are made with the end in view, so they cannot be.
    if stored["cycles"] > wanted["cycles"] and not cell.has_reports:
        stored = stored | {"cycles": wanted["cycles"]}
    return stored == wanted


def _settings_as_stored(cell: Cell, header: store.Header) -> Params:
    """The cell's settings, with the values that the file has for them."""
    return {key: header.settings[key] for key in cell.settings if key in header.settings}
