"""Fill numba's cache in one process, so that the processes of a pool need not each compile."""

from collections.abc import Iterable
from functools import cache

from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.grid import Grid
from paper_repro.study.trials.trial import run_trial
from paper_repro.teams.named import REVISIONS


@cache
def compile_team(team: str) -> None:
    """Run two cycles of a named team, with pruning."""
    (cell,) = Grid([team], ["f15"], q=[4], trials=1, cycles=2, prune=12).cells()
    run_trial(cell, 0)


def compile_for(cells: Iterable[Cell]) -> None:
    """Compile what the teams of ours in these cells need."""
    for team in {team for cell in cells for team in cell.revisions} & REVISIONS.keys():
        compile_team(team)


if __name__ == "__main__":
    for name in REVISIONS:
        compile_team(name)
