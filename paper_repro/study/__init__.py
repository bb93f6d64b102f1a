"""The study: the article's experiments, and `compare`, which sets your own method beside them.

Each folder imports only those above it.

- ``trials``: problems, algorithms, grids, the pool and the store.
- ``statistics``: the tests that several notebooks use, from a DataFrame to a DataFrame.
- ``audit``: checking stored trials against today's code.
- ``report``: tables, figures, and numbers in prose.
- ``comparison``: `compare`, `load` and their folder.
- ``pipeline``: `Experiment`, the commands, and turning notebooks and the paper into files.

The public names are imported on first use, so that each stage loads only what it runs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from paper_repro.extras import naming_the_extra

if TYPE_CHECKING:
    from paper_repro.study.comparison.call import compare as compare
    from paper_repro.study.comparison.catalogue import stored_trials as stored_trials
    from paper_repro.study.comparison.folder import load as load
    from paper_repro.study.comparison.result import Comparison as Comparison
    from paper_repro.study.pipeline.experiment import Experiment as Experiment
    from paper_repro.study.statistics.outcomes import best_so_far as best_so_far
    from paper_repro.study.statistics.wins import pairs_won as pairs_won
    from paper_repro.study.trials.problems import Problem as Problem
    from paper_repro.study.trials.problems import bbob as bbob
    from paper_repro.study.trials.problems import outside_problems as outside_problems

_HOMES = {
    "compare": "comparison.call",
    "load": "comparison.folder",
    "Comparison": "comparison.result",
    "stored_trials": "comparison.catalogue",
    "Problem": "trials.problems",
    "bbob": "trials.problems",
    "outside_problems": "trials.problems",
    "Experiment": "pipeline.experiment",
    "best_so_far": "statistics.outcomes",
    "pairs_won": "statistics.wins",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with naming_the_extra("study"):
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
