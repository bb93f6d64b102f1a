"""Fill numba's cache in one process, so that the processes of a pool need not each compile."""

from collections.abc import Iterable

from tqdm import tqdm

from paper_repro.study.trials.cell import Cell, planned
from paper_repro.study.trials.settings import ARTICLE, merged
from paper_repro.study.trials.trial import run_trial
from paper_repro.teams.ablations import team_of
from paper_repro.teams.named import REVISIONS

_compiled: set[str] = set()


def compile_kernels(algorithms: Iterable[str] = REVISIONS) -> None:
    """Run two cycles of each of these teams of ours, with pruning."""
    short = merged(ARTICLE, {"trials": {"cycles": 2}})
    for algorithm in algorithms:
        run_trial(planned(short, "f15", algorithm, q=4, prune=12), 0)


def compile_for(cells: Iterable[Cell]) -> None:
    """Compile what the teams of ours in these cells need, once in each process."""
    teams = {team_of(cell.algorithm) for cell in cells if cell.own_algorithm is None}
    new = (teams & REVISIONS.keys()) - _compiled
    if new:
        notice = "Compiling the methods. After installing, that takes a minute or two."
        compile_kernels(tqdm(sorted(new), bar_format=notice, leave=False))
        _compiled.update(new)


if __name__ == "__main__":
    compile_kernels()
