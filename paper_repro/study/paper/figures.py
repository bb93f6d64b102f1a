"""The ``figures`` command. Each figure is drawn in the notebook that explains it."""

from pathlib import Path

from paper_repro.study import notebooks
from paper_repro.study.plan import Params

FOLDER = Path("figures", "plots")
PICTURED_CYCLE = 2  # the cycle that the method's notebook shows pick by pick


def write(params: Params) -> None:
    """Run the notebooks, which save every figure as PDF and PNG."""
    notebooks._run_study(params)
