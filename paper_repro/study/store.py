"""Trial files: one Parquet file for each cell. ``data/README.md`` describes the format."""

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from paper_repro.method.pruning import DEPTH
from paper_repro.study.plan import _UNSTATED, Cell, Params, cells, merged
from paper_repro.study.trial import Trial

FORMAT = 1
KEY = b"paper_repro"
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


class UnusableTrials(ValueError):
    """A trial file is damaged, stale or incomplete. The message names it."""


def _header(cell: Cell) -> dict[str, Any]:
    identity = {"problem": cell.problem, "algorithm": cell.algorithm, "q": cell.q}
    return {"format": FORMAT, "settings": identity | cell.settings}


def _differences(stored: Any, wanted: Any, name: str = "") -> list[str]:
    if isinstance(stored, dict) and isinstance(wanted, dict):
        keys = sorted({*stored, *wanted})
        return [d for k in keys for d in _differences(stored.get(k), wanted.get(k), f"{name}.{k}")]
    return [] if stored == wanted else [f"{name[1:]} is {stored!r} there and {wanted!r} now"]


def _in_full(settings: Params) -> Params:
    """The settings with what they leave unstated."""
    implied = {name: section for name, section in _UNSTATED.items() if name in settings["reading"]}
    if settings["prune"]:
        implied["pruning"] = {"depth": DEPTH}
    return merged({"reading": implied}, settings)


def _stored_header(path: Path) -> dict[str, Any]:
    header: dict[str, Any] = json.loads(pq.read_metadata(path).metadata[KEY])
    return header


def _current(cell: Cell, path: Path) -> bool:
    """Whether a trial file, wherever it lies, has the cell's settings and revision."""
    stored, wanted = _stored_header(path)["settings"], _header(cell)["settings"]
    return not _differences(_in_full(stored), _in_full(wanted))


def _superseded(cell: Cell, root: Path) -> bool:
    """Whether a file that ``read`` has accepted is of an earlier revision than the cell."""
    path = root / cell.path
    return bool(
        path.exists() and _stored_header(path)["settings"]["revision"] < cell.settings["revision"]
    )


def _read_current(cell: Cell, root: Path) -> tuple[pd.DataFrame, dict[int, dict[str, Any]]]:
    """``read``, for a file that today's code may add to."""
    found = read(cell, root)
    if _superseded(cell, root):
        raise UnusableTrials(
            f"{root / cell.path} is stale: revision is 1 there and "
            f"{cell.settings['revision']} now. Move it away to have its trials recomputed."
        )
    return found


def _records(header: dict[str, Any]) -> dict[int, dict[str, Any]]:
    return {int(number): record for number, record in header["trials"].items()}


def read(cell: Cell, root: Path) -> tuple[pd.DataFrame, dict[int, dict[str, Any]]]:
    """The rows of a cell's file, and the record of each trial in it; empty without a file.

    Released files of revision 1 still open, though no trial can be added to one: the quintet's,
    and those of CORS-RBF and CPEI under settings that state no least distance.
    """
    path = root / cell.path
    if not path.exists():
        return pd.DataFrame(), {}
    remedy = "Restore it from git, or move it away to have its trials recomputed."
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            header, rows = json.loads(file.metadata.metadata[KEY]), file.read().to_pandas()
        if header["format"] != FORMAT:
            raise UnusableTrials(
                f"{path} has format {header['format']}; this release reads {FORMAT}"
            )
        records = _records(header)
        if rows.trial.value_counts().to_dict() != {n: r["rows"] for n, r in records.items()}:
            raise ValueError("its rows do not match its list of trials")
        stored, wanted = _in_full(header["settings"]), _in_full(_header(cell)["settings"])
        hard = cell.settings["reading"].get("hard")
        released = "least_distance" not in hard if hard else cell.algorithm == "quintet"
        if released and stored["revision"] == 1:
            wanted["revision"] = 1
        stale = _differences(stored, wanted)
    except UnusableTrials:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, pa.ArrowException) as error:
        raise UnusableTrials(f"{path} is damaged ({error}). {remedy}") from None
    if stale:
        raise UnusableTrials(f"{path} is stale: {'; '.join(stale)}. {remedy}")
    return rows, records


def records(cell: Cell, root: Path) -> dict[int, dict[str, Any]]:
    """The records alone, of a file that ``read`` has accepted."""
    return _records(_stored_header(root / cell.path))


def write(cell: Cell, root: Path, rows: pd.DataFrame, records: dict[int, dict[str, Any]]) -> None:
    """Replace the cell's file in one step, so that a kill leaves the old one or the new."""
    path = root / cell.path
    path.parent.mkdir(parents=True, exist_ok=True)
    schema = pa.schema([(name, TYPES[name]) for name in rows.columns])
    table = pa.Table.from_pandas(rows.sort_values("trial", kind="stable"), schema, False)
    header = _header(cell) | {"trials": dict(sorted(records.items()))}
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        with pq.ParquetWriter(
            file,
            schema,
            compression="zstd",
            use_dictionary=["problem", "algorithm", "q", "trial", "member", "note"],
            column_encoding={"f": "BYTE_STREAM_SPLIT", "cycle": "DELTA_BINARY_PACKED"},
            write_page_checksum=True,
            store_schema=False,
        ) as writer:
            writer.write_table(table.replace_schema_metadata())
            writer.add_key_value_metadata({KEY: json.dumps(header, separators=(",", ":"))})
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def add(cell: Cell, root: Path, trial: Trial) -> None:
    """Put one more trial in the cell's file."""
    rows, records = _read_current(cell, root)
    rows = pd.concat([rows, trial.rows]) if records else trial.rows
    write(cell, root, rows, records | {trial.number: trial.record | {"rows": len(trial.rows)}})


def load(params: Params, experiment: str, root: Path = Path()) -> pd.DataFrame:
    """Every evaluation of an experiment, with a ``variant`` column. All its trials must exist."""
    frames = []
    for cell in cells(params, experiment):
        rows, records = read(cell, root)
        if missing := sorted(set(range(cell.count)) - set(records)):
            raise UnusableTrials(f"{root / cell.path} lacks trials {missing}; run `dvc repro`")
        frames.append(rows[rows.trial < cell.count].assign(variant=cell.variant))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
