"""The trials of some cells: read wherever stored ones serve, and computed where none do.

A stored trial *serves* a cell if it has the cell's settings, or the same with more cycles or rows.
New trials go into the cell's own file. If that holds other settings, it is left as it is, and
they go into a folder beside it that is named after theirs.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from paper_repro.study.trials import runner, store
from paper_repro.study.trials.cell import Cell, Keeps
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
        self._folders_with: dict[Path, list[Path]] = defaultdict(list)  # by algorithm and file
        for library in libraries:
            for path in sorted(library.absolute().rglob("*.parquet")):
                if SET_ASIDE not in path.relative_to(library.absolute()).parts:
                    self._folders_with[Path(*path.parts[-2:])].append(path.parents[1])

    def home(self, cell: Cell) -> Cell:
        """The cell, in the place where its new trials go."""
        path = self.root / cell.path
        if not path.exists():
            return cell
        header = store.read_header(path)
        wanted = store.settings_of(cell)
        if header.settings == wanted:
            return cell
        if header.settings["revision"] != wanted["revision"]:  # no setting, but other code
            store.require_settings(path, header, wanted)
        return replace(cell, variant=str(Path(cell.variant, f"settings-{digest(wanted)}")))

    def sources(self, cell: Cell) -> list[Source]:
        """The files that give the cell's stored trials, each trial once."""
        found = []
        lacking = set(range(cell.count))
        wanted = store.settings_of(cell)
        for candidate in self._candidates(cell):
            path = self.root / candidate.path
            if not path.exists():
                continue
            header = store.read_header(path)
            taken = {number: header.records[number] for number in lacking & header.records.keys()}
            if taken and _serves(header.settings, wanted, cell.keeps):
                stated = cell.settings.keys() & header.settings.keys()
                as_stored = {key: header.settings[key] for key in stated}
                found.append(Source(replace(candidate, settings=as_stored), taken))
                lacking -= taken.keys()
            if not lacking:
                break
        return found

    def records(self, cell: Cell) -> store.Records:
        """Those of the cell's stored trials, in order."""
        found = [pair for source in self.sources(cell) for pair in source.records.items()]
        return dict(sorted(found))

    def missing(self, cells: Sequence[Cell]) -> list[Job]:
        """The trials that no file gives, each with the cell that it will be stored in."""
        jobs = []
        for cell in cells:
            stored = self.records(cell)
            if len(stored) < cell.count:
                home = self.home(cell)
                jobs += [(home, number) for number in range(cell.count) if number not in stored]
        return jobs

    def complete(self, cells: Sequence[Cell], workers: int = 0, scheduler: str = "") -> None:
        """Compute and store the missing trials."""
        jobs = self.missing(cells)
        own_files = {cell.path for cell in cells}
        if displaced := [cell for cell, _ in jobs if cell.path not in own_files]:
            example = self.root / displaced[0].path
            print(
                f"{len(displaced)} trials have other settings than the stored ones, which stay as "
                f"they are. The new ones go into files such as {example}.",
                file=sys.stderr,
            )
        runner.run_jobs(jobs, self.root, workers, scheduler)

    def rows(self, cells: Sequence[Cell]) -> pd.DataFrame:
        """The stored evaluations, in the order of cells and trials, with a ``variant`` column."""
        frames = []
        for cell in cells:
            parts = []
            for source in self.sources(cell):
                rows, _ = store.read(source.cell, self.root)
                in_budget = rows.cycle <= cell.settings["cycles"]
                parts.append(rows[rows.trial.isin(source.records) & in_budget])
            in_order = pd.concat(parts).sort_values("trial", kind="stable")
            frames.append(in_order.assign(variant=cell.variant))
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    def files(self, cells: Sequence[Cell]) -> list[Cell]:
        """The cells as they are stored, for a check of every file that the study reads."""
        stored = []
        for cell in cells:
            sources = self.sources(cell)
            if sum(len(source.records) for source in sources) < cell.count:
                stored.append(self.home(cell))  # the check will name what it lacks
            elif len(sources) == 1:
                stored.append(sources[0].cell)
            else:  # none of them has to be complete
                stored += [replace(source.cell, count=0) for source in sources]
        return stored

    def _candidates(self, cell: Cell) -> Iterator[Cell]:
        """The cell in each place where a file may serve it: its own, its home, the libraries."""
        yield cell
        yield self.home(cell)
        for folder in self._folders_with.get(Path(*cell.path.parts[-2:]), ()):
            # A user's own names mean nothing in another folder.
            if not cell.is_own or folder.is_relative_to(self.root.absolute()):
                yield replace(cell, folder=str(folder), experiment="", variant="")


def _serves(stored: Params, wanted: Params, keeps: Keeps) -> bool:
    if keeps is Keeps.PROGRESS:
        stored = stored | {"thin": True}
    # Reports are made with the end of the run in view, so they serve no shorter one.
    may_be_cut = keeps is not Keeps.REPORTS and stored["cycles"] > wanted["cycles"]
    return wanted == (stored | {"cycles": wanted["cycles"]} if may_be_cut else stored)
