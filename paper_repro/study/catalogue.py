"""The cells of every experiment that has stored trials, for the commands that run or check them.

``params.yaml`` plans all but one. The experiment on cooperation is planned by its notebook, which
defines teams and calls ``compare`` as any user's would. So that those stand only there, the
notebook's cells that have the tag "plan" are run here too.
"""

import json
from pathlib import Path
from typing import Any

from paper_repro.study.request import Request
from paper_repro.study.trials import plan
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.settings import Params

COOPERATION = Path("notebooks", "10_cooperation.ipynb")


def cells(params: Params, experiment: str, root: Path = Path()) -> list[Cell]:
    """Those of one experiment, in the project at ``root``."""
    if experiment == "cooperation":
        return _of_cooperation(params, root)
    return plan.cells(params, experiment)


def every_cell(params: Params, root: Path = Path()) -> list[Cell]:
    """Those of all experiments."""
    return [*plan.every_cell(params), *_of_cooperation(params, root)]


def _of_cooperation(params: Params, root: Path) -> list[Cell]:
    if not params.get("cooperation"):
        return []
    names: dict[str, Any] = {"__name__": "__main__", "size": params["cooperation"]}
    for cell in json.loads((root / COOPERATION).read_bytes())["cells"]:
        if "plan" in cell["metadata"].get("tags", ()):
            exec("".join(cell["source"]), names)
    requests = [Request(**call) for call in names["plan"].values()]
    return [cell for request in requests for cell in request.cells("data/cooperation")]
