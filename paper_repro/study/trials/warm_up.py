"""Fill numba's cache in one process, so that the processes of a pool need not each compile."""

from paper_repro.study.trials.cell import planned
from paper_repro.study.trials.settings import ARTICLE, merged
from paper_repro.study.trials.trial import run_trial
from paper_repro.teams.named import REVISIONS


def compile_kernels() -> None:
    """Run two cycles of each of the package's algorithms, with pruning."""
    short = merged(ARTICLE, {"trials": {"cycles": 2}})
    for algorithm in REVISIONS:
        run_trial(planned(short, "f15", algorithm, q=4, prune=12), 0)


if __name__ == "__main__":
    compile_kernels()
