"""``paper-repro status``: a run as its journal shows it."""

import re
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from paper_repro.driver import plots
from paper_repro.driver.history import Result
from paper_repro.driver.journal import read_journal
from paper_repro.driver.problem_file import ProblemFile

JOURNAL = "journal.jsonl"


def best(result: Result) -> str:
    """The best value, a line for each variable, and the other outputs there."""
    goal, row = (
        result.goal,
        np.flatnonzero((result.x == result.X).all(axis=1) & np.isfinite(result.y))[0],
    )
    name = "result" if goal.output == "f" else goal.output
    word = (
        "nearest to the limits:" if not result.feasible else "highest" if goal.maximize else "best"
    )
    lines = [
        f"{word} {name} = {result.fun!r}" + f" ± {result.deviation:.2g} (estimated)" * goal.noisy
    ]
    outputs = {k: column[row] for k, column in result.outputs.items() if k != goal.output}
    for prefix, values in (("", result.point), ("output ", outputs)):
        lines += [
            f"{prefix}{k} = {f'{v:.15g}' if isinstance(v, float) else v}" for k, v in values.items()
        ]
    return "\n".join(lines)


def show(path: Path, folder: Path | None) -> int:
    """Print the state of the run of a problem file or a journal, and perhaps save its plots."""
    if folder and not find_spec("matplotlib"):
        raise ValueError('--plots needs matplotlib: pip install ".[plot]"')
    with path.open("rb") as file:
        start = file.read(40).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    is_journal = path.suffix == ".jsonl" or start.startswith(b"{")
    journal = path if is_journal else ProblemFile.read(path)._folder / JOURNAL
    if not journal.exists():
        print(f"The run has not started: there is no {journal}")
        return 0
    result = read_journal(journal)
    failed = np.isnan(result.y)
    waiting = f"; {len(result.pending)} to be evaluated" * bool(len(result.pending))
    print("running" if result.running else "not running")
    print(f"{result.nfev} evaluations ({failed.sum()} failed) in {result.nit} cycles{waiting}")
    causes = Counter(
        re.sub(r" \(in [\d-]+\)$", "", result.notes[i]) for i in np.flatnonzero(failed)
    )
    for cause, count in causes.most_common(3):
        print(f"{count} failed: {cause}")
    if not failed.all():
        print(
            f"{best(result)}\nfound in cycle {result.cycles[(result.x == result.X).all(axis=1)][0]}"
        )
    if folder:
        _save_plots(result, folder)
    return 0


def _save_plots(result: Result, folder: Path) -> None:
    import matplotlib.pyplot as plt

    for name in ("convergence", "members", "slices"):
        figure = getattr(plots, f"plot_{name}")(result)
        folder.mkdir(parents=True, exist_ok=True)
        figure.savefig(folder / f"{name}.png", dpi=130)
        plt.close(figure)
    print(f"The plots are in {folder}")
