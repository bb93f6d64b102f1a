"""The trials of some cells: read wherever stored ones serve, and computed where none do.

A stored trial *serves* a cell if it has the cell's settings, or the same with more cycles or rows.
It is looked for in the cell's own file first, and then in every file of some libraries, such as the
project's ``data``. New trials go into the cell's own file. If that holds other settings, it stays
as it is, and they go into a folder beside it.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from paper_repro.study.trials import runner, store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.pool import Pool
from paper_repro.study.trials.runner import Job


class Source(NamedTuple):
    """A file, the cell that it holds, and the records of the trials that are taken from it."""

    path: Path
    cell: Cell
    records: store.Records


class Supply:
    """Any file under one of the ``libraries`` may be read."""

    def __init__(self, *libraries: Path) -> None:
        self._libraries = libraries

    # Computing.

    def missing(self, cells: Sequence[Cell]) -> list[Job]:
        """The trials that no file gives, each with the cell that it will be stored in."""
        jobs: dict[tuple[Path, int], Job] = {}  # two cells may ask for one trial
        for cell in cells:
            stored = self.records(cell)
            if numbers := [number for number in range(cell.trials) if number not in stored]:
                home = _home(cell)
                jobs |= {(home.path, number): (home, number) for number in numbers}
        return list(jobs.values())

    def complete(self, cells: Sequence[Cell], pool: Pool) -> int:
        """Compute and store the missing trials, under the lock of their folders; and count them."""
        jobs = self.missing(cells)
        own_files = {cell.path for cell in cells}
        if displaced := [home for home, _ in jobs if home.path not in own_files]:
            print(
                f"{len(displaced)} trials have other settings than the stored ones, which stay as "
                f"they are. The new ones go into files such as {displaced[0].path}.",
                file=sys.stderr,
            )
        with runner.writing(cell.folder for cell, _ in jobs):
            runner.run(jobs, pool)
        return len(jobs)

    # Reading.

    def rows(self, cells: Sequence[Cell]) -> pd.DataFrame:
        """The stored evaluations, in the order of cells and trials, with a column ``grid``."""
        tables = [self._table(cell) for cell in cells]
        if not tables:
            tables = [pa.schema(store.TYPES | {"grid": pa.string()}).empty_table()]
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
        lacking = set(range(cell.trials))
        for path in self._places(cell):
            stored, records = store.read_header(path)
            taken = lacking & records.keys()
            if taken and _serves(stored, cell):
                sources.append(Source(path, stored, {number: records[number] for number in taken}))
                lacking -= taken
            if not lacking:
                break
        return sources

    def _table(self, cell: Cell) -> pa.Table:
        """The rows of a cell's trials, as far as its budget goes."""
        sources = self.sources(cell)
        found = {number for source in sources for number in source.records}
        if missing := sorted(set(range(cell.trials)) - found):
            raise store.UnusableTrials(f"{cell.path} lacks trials {missing}")

        parts = []
        for source in sources:
            table, _ = store.read_table(source.path)
            parts.append(store.part_of(table, source.records, cell.cycles))
        table = pa.concat_tables(parts, promote_options="default")
        if len(parts) > 1:
            table = table.sort_by("trial")
        return table.append_column("grid", pa.repeat(cell.grid, len(table)))

    def _places(self, cell: Cell) -> Iterator[Path]:
        """The files that may serve it. Most cells need only the first."""
        if cell.path.exists():
            yield cell.path
        if cell.beside().path.exists():
            yield cell.beside().path
        for path in self._files_by_name[cell.path.name]:
            # A user's own names mean nothing in another folder.
            if path.exists() and (not cell.is_own or store.is_directly_in(cell.folder, path)):
                yield path

    @cached_property
    def _files_by_name(self) -> dict[str, list[Path]]:
        """A file's name has its problem and its q."""
        files = defaultdict(list)
        for library in self._libraries:
            for path in store.files_in(library):
                files[path.name].append(path)
        return files


def _home(cell: Cell) -> Cell:
    """The cell, in the place where its new trials go."""
    if not cell.path.exists():
        return cell
    stored, _ = store.read_header(cell.path)
    if stored.settings == cell.settings:
        return cell

    # Another revision is no other setting, but other code. That is an error.
    in_both = stored.revisions.keys() & cell.revisions.keys()
    if any(stored.revisions[team] != cell.revisions[team] for team in in_both):
        raise store.stale(cell.path, stored.settings, cell.settings)
    return cell.beside()


def _serves(stored: Cell, wanted: Cell) -> bool:
    """Whether the stored trials hold all that is wanted."""
    # Every file has each new best value, which is all that thin rows are asked for.
    if wanted.keep in ("thin", "improvements") and not stored.has_reports:
        stored = replace(stored, keep=wanted.keep)
    # A longer run is cut short, unless it had its end in view.
    plans_ahead = wanted.has_reports or (wanted.peer and wanted.peer.plans_by_budget)
    if stored.cycles > wanted.cycles and not plans_ahead:
        stored = replace(stored, cycles=wanted.cycles)
    return stored.settings == wanted.settings
