"""Trial files: one Parquet file for each cell. ``data/README.md`` describes the format."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from paper_repro.driver.text import replace_file
from paper_repro.method.pruning import DEPTH
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.plan import cells
from paper_repro.study.trials.settings import UNSTATED, Params, differences, merged
from paper_repro.study.trials.trial import Trial

FORMAT = 1
KEY = b"paper_repro"  # of the header, in the file's metadata
TYPES = {
    "problem": pa.string(),
    "algorithm": pa.string(),
    "q": pa.int32(),
    "trial": pa.int32(),
    "cycle": pa.int32(),
    "evaluation": pa.int32(),
    "member": pa.string(),
    "f": pa.float64(),
    "x": pa.list_(pa.float64()),
    "note": pa.string(),
    "fit_seconds": pa.float32(),
    "cycle_seconds": pa.float32(),
}
DELTA = "DELTA_BINARY_PACKED"  # the encoding for a column that counts upward
REMEDY = "Restore it, from git say, or move it away to have its trials recomputed."

Records = dict[int, dict[str, Any]]  # by the number of the trial


class UnusableTrials(ValueError):
    """A trial file is damaged, stale or incomplete. The message names it."""


class Header(NamedTuple):
    """What a file says of its trials."""

    settings: Params  # in full
    records: Records


def settings_of(cell: Cell) -> Params:
    """The settings, in full, that the header of a cell's file must have."""
    return _in_full(_stated_settings(cell))


def read_header(path: Path) -> Header:
    """The header of a trial file, which is much quicker to read than its rows."""
    with naming_damage(path):
        return _header(pq.read_metadata(path), path)


def read(cell: Cell, root: Path) -> tuple[pd.DataFrame, Records]:
    """The rows of a cell's file, and the record of each trial in it; empty without a file."""
    if not (root / cell.path).exists():
        return pd.DataFrame(), {}
    table, found = read_table(cell, root)
    return table.to_pandas(use_threads=False), found


def read_table(cell: Cell, root: Path) -> tuple[pa.Table, Records]:
    """``read``, as an Arrow table, which is far quicker to join with others.

    Released files of revision 1 still open, though no trial can be added to one: the quintet's,
    and those of CORS-RBF and CPEI under settings that state no least distance.
    """
    path = root / cell.path
    table, header = read_file(path)
    wanted = settings_of(cell)
    hard = cell.settings["reading"].get("hard")
    is_as_first_released = "least_distance" not in hard if hard else cell.algorithm == "quintet"
    if is_as_first_released and header.settings["revision"] == 1:
        wanted["revision"] = 1
    require_settings(path, header, wanted)
    return table, header.records


def read_file(path: Path) -> tuple[pa.Table, Header]:
    """Any trial file, whatever its settings."""
    with naming_damage(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        header = _header(file.metadata, path)
        table = file.read(use_threads=False)
        numbers, counts = np.unique(table["trial"].to_numpy(), return_counts=True)
        listed = {number: record["rows"] for number, record in header.records.items()}
        if dict(zip(numbers, counts, strict=True)) != listed:
            raise ValueError("its rows do not match its list of trials")
    return table, header


def part_of(table: pa.Table, trials: Collection[int], cycles: int) -> pa.Table:
    """The rows of some trials, up to a cycle."""
    is_taken = np.isin(table["trial"].to_numpy(), list(trials))
    is_wanted = is_taken & (table["cycle"].to_numpy() <= cycles)
    return table if is_wanted.all() else table.filter(is_wanted)


def read_to_extend(cell: Cell, root: Path) -> tuple[pd.DataFrame, Records]:
    """``read``, for a file that today's code may add to."""
    rows, found = read(cell, root)
    if found:
        require_settings(root / cell.path, read_header(root / cell.path), settings_of(cell))
    return rows, found


def require_settings(path: Path, header: Header, wanted: Params) -> None:
    """Refuse a file with other settings, and name them."""
    if header.settings != wanted:
        raise UnusableTrials(f"{path} is stale: {in_words(header.settings, wanted)}. {REMEDY}")


def in_words(stored: Params, wanted: Params) -> str:
    """How a file's settings differ from those wanted."""
    found = differences(stored, wanted)
    return "; ".join(f"{name} is {there!r} there and {now!r} now" for name, there, now in found)


def records(cell: Cell, root: Path) -> Records:
    """The records alone, of a file that ``read`` has accepted."""
    return read_header(root / cell.path).records


def write(cell: Cell, root: Path, rows: pd.DataFrame, records: Records) -> None:
    """Replace the cell's file."""
    header = {
        "format": FORMAT,
        "settings": _stated_settings(cell),
        "trials": dict(sorted(records.items())),
    }
    write_file(root / cell.path, rows.sort_values("trial", kind="stable"), header)


def write_file(path: Path, rows: pd.DataFrame, header: dict[str, Any]) -> None:
    """Replace a file in one step, so that a kill leaves the old one or the new."""
    schema = pa.schema([(name, TYPES[name]) for name in rows.columns])
    table = pa.Table.from_pandas(rows, schema, preserve_index=False)
    content = pa.BufferOutputStream()
    with pq.ParquetWriter(
        content,
        schema,
        compression="zstd",
        use_dictionary=["problem", "algorithm", "q", "trial", "member", "note"],
        column_encoding={"f": "BYTE_STREAM_SPLIT", "cycle": DELTA, "evaluation": DELTA},
        write_page_checksum=True,
        store_schema=False,
    ) as writer:
        writer.write_table(table.replace_schema_metadata())
        writer.add_key_value_metadata({KEY: json.dumps(header, separators=(",", ":"))})
    path.parent.mkdir(parents=True, exist_ok=True)
    replace_file(path, content.getvalue().to_pybytes())


def add(cell: Cell, root: Path, trial: Trial) -> None:
    """Put one more trial in the cell's file."""
    rows, found = read_to_extend(cell, root)
    rows = pd.concat([rows, trial.rows]) if found else trial.rows
    found[trial.number] = trial.record | {"rows": len(trial.rows)}
    write(cell, root, rows, found)


def missing_trials(cell: Cell, found: Records) -> list[int]:
    """The numbers that the cell has, and its file lacks."""
    return [number for number in range(cell.count) if number not in found]


def load(params: Params, experiment: str, root: Path = Path()) -> pd.DataFrame:
    """Every evaluation of an experiment, with a ``variant`` column. All its trials must exist."""
    frames = []
    for cell in cells(params, experiment):
        rows, found = read(cell, root)
        if missing := missing_trials(cell, found):
            raise UnusableTrials(f"{root / cell.path} lacks trials {missing}; run `dvc repro`")
        frames.append(rows[rows.trial < cell.count].assign(variant=cell.variant))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def _stated_settings(cell: Cell) -> Params:
    return {"problem": cell.problem, "algorithm": cell.algorithm, "q": cell.q} | cell.settings


def _in_full(settings: Params) -> Params:
    """The settings with what they leave unstated."""
    implied = {name: section for name, section in UNSTATED.items() if name in settings["reading"]}
    if settings["prune"]:
        implied["pruning"] = {"depth": DEPTH}
    return merged({"reading": implied}, settings)


def _header(metadata: pq.FileMetaData, path: Path) -> Header:
    header = json.loads(metadata.metadata[KEY])
    if header["format"] != FORMAT:
        raise UnusableTrials(f"{path} has format {header['format']}; this release reads {FORMAT}")
    found = {int(number): record for number, record in header["trials"].items()}
    return Header(_in_full(header["settings"]), found)


@contextmanager
def naming_damage(path: Path, remedy: str = REMEDY) -> Iterator[None]:
    """Turn whatever goes wrong in reading a file into an error that names it."""
    try:
        yield
    except UnusableTrials:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, pa.ArrowException) as error:
        raise UnusableTrials(f"{path} is damaged ({error}). {remedy}") from None
