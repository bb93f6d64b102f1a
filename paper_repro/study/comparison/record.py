"""The record of a comparison: one file with all of it. ``docs/formats.md`` describes it."""

import hashlib
import json
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from paper_repro.driver.search.optimizer import DEFAULT_METHOD
from paper_repro.method.arrays import Array
from paper_repro.study.comparison import scoring
from paper_repro.study.comparison.result import Comparison, in_order, joined
from paper_repro.study.statistics.runtimes import CELL_AND_TRIAL
from paper_repro.study.trials import migration, store
from paper_repro.study.trials.problems import Problem, Problems, name_of, problem
from paper_repro.teams.named import FOR_BOUNDS_ONLY

FORMAT = 3  # a folder of format 1 has trial files and no record
RECORD = "_comparison.parquet"  # pandas.read_parquet(folder) passes over a name that starts so
ANY_RECORD = "_comparison*.parquet"
REMEDY = "Restore it; or move it away, and call compare again."
HEADER_FIELDS = ("entries", "rivals", "cycles", "doubts", "counted_by_cycle")  # of a Comparison


@dataclass(frozen=True)
class RecordedProblem(Problem):
    """Somebody's own problem, as far as a folder knows it. It cannot be evaluated."""

    def __post_init__(self) -> None:
        """Its bounds may be unknown, so nothing is checked."""


def not_at_hand(x: Array) -> float:
    """In place of its function."""
    raise ValueError("a folder holds no function; pass the Problem itself, from its author's code")


def write(path: Path, found: Comparison) -> None:
    """Store a comparison. An earlier record with rows that it lacks stays under another name."""
    if path.exists():
        earlier, now = (_identities(each) for each in (read(path), found))
        if not earlier.isin(now).all():
            digest = hashlib.sha256(path.read_bytes()).hexdigest()[:16]
            kept = path.rename(path.with_name(ANY_RECORD.replace("*", f"-{digest}")))
            print(f"The earlier comparison is kept in {kept}, which load opens.", file=sys.stderr)

    header = {key: getattr(found, key) for key in HEADER_FIELDS}
    problems = {name: _described(test) for name, test in found.problems.items()}
    header |= {"format": FORMAT, "problems": problems, "default": FOR_BOUNDS_ONLY}
    store.write_file(path, found.rows, header)


def upgrade(path: Path) -> None:
    """Before trial files may change: a record of format 2 needs them."""
    if path.exists() and _header_of(path)["format"] != FORMAT:
        write(path, read(path))


def read(path: Path) -> Comparison:
    """Of any format that has a record."""
    header = _header_of(path)
    with store.naming_damage(path, REMEDY):
        problems = Problems()
        for name, own in header["problems"].items():
            problems[name] = RecordedProblem(fun=not_at_hand, **own) if own else problem(name)
        terms = {key: header[key] for key in HEADER_FIELDS}
        rows = pq.read_table(path, page_checksum_verification=True, partitioning=None).to_pandas()
        found = Comparison(rows, problems=problems, **terms)
        if header["format"] == 2:
            return _from_format_2(found, header, path.parent)
        return _with_default_of_its_day(found, header["default"])


def _header_of(path: Path) -> dict[str, Any]:
    with store.naming_damage(path, REMEDY):
        header: dict[str, Any] = json.loads(pq.read_metadata(path).metadata[store.KEY])
        if header["format"] not in (2, FORMAT):
            raise store.UnusableTrials(
                f"{path.parent} has format {header['format']}, and this release reads up to "
                f"{FORMAT}. Upgrade paper_repro"
            )
    return header


def _identities(found: Comparison) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(found.rows[[*CELL_AND_TRIAL, "cycle", "f"]])


def _described(test: Problem) -> dict[str, Any] | None:
    """All of a user's problem but its function. One of ours is known by its name."""
    if name_of(test):
        return None
    return {
        "label": test.label,
        "bounds": np.array(test.bounds).tolist(),
        "optimum": None if test.optimum is None else float(test.optimum),
        "local_minima": test.local_minima and str(test.local_minima),
        "description": str(test.description),
        "tolerance": None if test.tolerance is None else float(test.tolerance),
        "suite": test.suite,
    }


def _with_default_of_its_day(found: Comparison, team: str) -> Comparison:
    """The name "auto" must not stand for another team than it does today."""
    if team == FOR_BOUNDS_ONLY:
        return found

    def renamed(names: list[str]) -> list[str]:
        return list(dict.fromkeys(team if name == DEFAULT_METHOD else name for name in names))

    rows = found.rows
    if team in found.rivals:  # it has the very same trials
        rows = rows[rows.algorithm != DEFAULT_METHOD].reset_index(drop=True)
    return replace(
        found,
        rows=rows.assign(algorithm=rows.algorithm.replace(DEFAULT_METHOD, team)),
        rivals=renamed(found.rivals),
        counted_by_cycle=renamed(found.counted_by_cycle),
    )


def _from_format_2(found: Comparison, header: dict[str, Any], root: Path) -> Comparison:
    """It has only the rows that were read elsewhere, and names the trial files with the others."""
    parts = [found.rows]
    for place, numbers in header["files"].items():
        path = root / place
        if ".." in Path(place).parts or Path(place).is_absolute() or not path.is_file():
            raise ValueError(f"its folder lacks the file {place}")
        table, (cell, records) = store.read_table(path)
        if set(numbers) - set(records) or cell.cycles < found.cycles:
            raise ValueError(f"{place} lacks some of its trials")
        rows = store.part_of(table, numbers, found.cycles).to_pandas()
        if path.parent.name == DEFAULT_METHOD:  # the store has renamed it, but the record has not
            rows["algorithm"] = DEFAULT_METHOD
        parts.append(rows)

    found = _with_default_of_its_day(replace(found, rows=joined(parts)), migration.EARLIER_DEFAULT)
    found = in_order(found, header["q"])

    # That release took any optimum on trust.
    for name in scoring.with_refuted_optimum(found.rows, found.problems):
        test = found.problems[name]
        found.problems[name] = replace(test, optimum=None)
        found.doubts.append(f"{test.label} has values below its stated optimum, which is not used.")
    return found
