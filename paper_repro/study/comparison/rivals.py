"""Rivals' trials that are read and not computed: the project's, and another comparison's."""

import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from os import PathLike
from pathlib import Path

import pandas as pd

from paper_repro.study.audit.files import are_same
from paper_repro.study.comparison.request import Request
from paper_repro.study.comparison.result import Comparison
from paper_repro.study.statistics.outcomes import CELL
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.grid import Grid
from paper_repro.study.trials.provenance import PACKAGE
from paper_repro.study.trials.supply import Supply
from paper_repro.study.trials.trial import values_on_design

LANDMARK = Path("published", "published.csv")  # by which the project's `data` is known


@contextmanager
def projects_trials(data: str | PathLike[str] | None) -> Iterator[list[Path]]:
    """The project's ``data``: in a clone or an archive, or by default in the checkout, if any."""
    if data is None:
        checkouts = (Path.cwd(), *Path.cwd().parents, PACKAGE.parent)
        yield _first_with_landmark(root / "data" for root in checkouts)
        return

    given = Path(data).expanduser().resolve()
    if not given.exists():
        raise ValueError(f"data: {given} does not exist")
    with tempfile.TemporaryDirectory(prefix="paper_repro-") as unpacked:
        root = given if given.is_dir() else _unpack(given, Path(unpacked))
        # An archive usually wraps the project in one more folder.
        found = _first_with_landmark([root, root / "data", *sorted(root.glob("*/data"))])
        if not found:
            raise ValueError(
                f"data: {given} is no clone or archive of paper_repro: it lacks data/{LANDMARK}"
            )
        yield found


def _first_with_landmark(places: Iterable[Path]) -> list[Path]:
    """The first of these that is the project's ``data``, in a list; or an empty one."""
    return [place for place in places if (place / LANDMARK).exists()][:1]


def _unpack(archive: Path, folder: Path) -> Path:
    """Nothing is written outside the folder, and a link becomes a copy."""
    from setuptools.archive_util import UnrecognizedFormat, unpack_archive

    def only_data(name: str, target: str) -> str | None:
        return target if name.endswith((".parquet", LANDMARK.name)) else None

    try:
        unpack_archive(str(archive), str(folder), only_data)
    except (UnrecognizedFormat, tarfile.TarError, zipfile.BadZipFile, zlib.error, EOFError):
        raise ValueError(f"data: {archive} is damaged, or no zip or tar archive") from None
    return folder


def as_stored(cell: Cell, supply: Supply) -> Cell:
    """A rival's cell, with thin rows if more of its trials are stored so. No test needs more."""
    if cell.is_own or cell.keep != "all":
        return cell
    thin = replace(cell, keep="thin")
    return thin if len(supply.records(thin)) > len(supply.records(cell)) else cell


def cut_to(request: Request, theirs: Comparison) -> Comparison:
    """Another comparison's entries, as far as the request goes. No trial may be lacking."""
    rows = theirs.rows[theirs.rows.algorithm.isin(theirs.entries)]
    _require_enough(theirs, rows, request)
    is_asked_for = (
        rows.problem.isin(list(request.problems))
        & rows.q.isin(request.batch_sizes)
        & (rows.trial < request.trials)
        & (rows.cycle <= request.cycles)
    )
    asked_for = rows[is_asked_for]
    _require_same_designs(asked_for, request)

    source = f"From the comparison of {', '.join(theirs.entries)}"
    return replace(
        theirs,
        rows=asked_for,
        doubts=[f"{source}: {doubt}" for doubt in theirs.doubts],
        counted_by_cycle=[name for name in theirs.counted_by_cycle if name in theirs.entries],
    )


def _require_enough(theirs: Comparison, rows: pd.DataFrame, request: Request) -> None:
    counts = rows.groupby(CELL).trial.nunique()
    usable = rows[rows.trial < request.trials].groupby(CELL).trial.nunique()
    for entry, name, q in product(theirs.entries, request.problems, request.batch_sizes):
        if usable.get((name, entry, q), 0) < request.trials or theirs.cycles < request.cycles:
            raise ValueError(
                f"the rival {entry!r} lacks {request.trials} trials of {request.cycles} cycles on "
                f"{name} at q = {q}, and cannot be run here. Its comparison has "
                f"problems={list(theirs.problems)}, q={rows.q.unique().tolist()}, "
                f"trials={counts.min()}, cycles={theirs.cycles}"
            )


def _require_same_designs(rows: pd.DataFrame, request: Request) -> None:
    """A problem of theirs may be another function, or have another box, under the same name."""
    first_designs = rows[(rows.trial == 0) & (rows.cycle == 0) & (rows.q == rows.q.iloc[0])]
    for name, designs in first_designs.groupby("problem"):
        # The design is the same for every algorithm and q, so any cell of the problem will do.
        (cell,) = Grid(["random"], [name], [1], 1, 1, own_problems=request.own_problems).cells()
        ours = values_on_design(cell, 0)
        for entry, theirs in designs.groupby("algorithm").f:
            if not are_same(ours, theirs.to_numpy(), negligible=0):
                raise ValueError(
                    f"the rival {entry!r} began from another design on {name}, so its trials "
                    "cannot be paired. Its problem of that name is another function or box"
                )
