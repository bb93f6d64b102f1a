"""The cells of the experiment on when cooperation pays, for ``verify`` and the audit.

Its notebook defines the teams and the calls of ``compare``, as any user's would. So that they stand
only there, the notebook's cells that have the tag "plan" are run here too.
"""

import json
from pathlib import Path
from typing import Any

from paper_repro.study.request import Request
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.settings import Params

NOTEBOOK = Path("notebooks", "planned", "10_cooperation.ipynb")
FOLDER = "data/cooperation"


def cells(params: Params, root: Path = Path()) -> list[Cell]:
    """Those of every call in the notebook's ``plan``."""
    names: dict[str, Any] = {"__name__": "__main__", "size": params["cooperation"]}
    for cell in json.loads((root / NOTEBOOK).read_bytes())["cells"]:
        if "plan" in cell["metadata"].get("tags", ()):
            exec("".join(cell["source"]), names)
    return [cell for call in names["plan"].values() for cell in Request(**call).cells(FOLDER)]
