"""What a notebook is told from outside: its papermill parameters, and its environment."""

import ast
import os
import sys
from typing import Any

import yaml

from paper_repro.method.checks import require_one_of
from paper_repro.study.trials.settings import from_yaml

# These come through the environment, since they are no part of an experiment. The size of the
# machine changes no result, and so must change no hash of DVC's.
WORKERS = "PAPER_REPRO_WORKERS"
SCHEDULER = "PAPER_REPRO_SCHEDULER"
SETTINGS = "PAPER_REPRO_SETTINGS"  # a file in place of params.yaml
OUTPUT = "PAPER_REPRO_OUTPUT"  # a folder in place of the project
STAGE = "DVC_STAGE"  # set while a stage of the pipeline runs

INJECTED_CELL = "# Parameters\n"  # how papermill begins the cell that it adds


def pool() -> tuple[int, str]:
    """The number of workers, and the address of any Dask scheduler."""
    return int(os.environ.get(WORKERS, 0)), os.environ.get(SCHEDULER, "")


def typed(name: str, written: str, default: Any) -> Any:
    """A parameter's text as a value of its default's type. For None or a list, it is YAML."""
    kind = type(default)
    try:
        if default is None or kind is list:
            return from_yaml(written)
        if kind is bool:
            return {"true": True, "false": False}[written.lower()]
        return kind(written)
    except yaml.YAMLError:
        raise ValueError(f"{name} must be a number, a name or a list, not {written!r}") from None
    except (KeyError, ValueError):
        raise ValueError(f"{name} must be of type {kind.__name__}, not {written!r}") from None


def check_injected() -> dict[str, Any]:
    """In a notebook under plain papermill: refuse a misspelt parameter, and mend the types.

    Papermill only warns of the first, and passes a list or ``false`` as text. The notebook's
    variables are put right, and their new values are returned.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    cells = shell.user_ns["In"] if shell else []
    mended = {}
    for before, cell in zip(cells, cells[1:], strict=False):
        if not cell.startswith(INJECTED_CELL):
            continue
        defaults = _assignments(before)
        for name, value in _assignments(cell).items():
            require_one_of("parameter", name, defaults)
            if isinstance(value, str):
                mended[name] = typed(name, value, defaults[name])
    if shell:
        shell.user_ns.update(mended)
    return mended


def _assignments(cell: str) -> dict[str, Any]:
    """The plain values that a cell gives to names."""
    values = {}
    for statement in ast.parse(cell).body:
        if isinstance(statement, ast.Assign) and isinstance(statement.targets[0], ast.Name):
            try:
                values[statement.targets[0].id] = ast.literal_eval(statement.value)
            except ValueError:
                values[statement.targets[0].id] = None
    return values
