"""The study: the article's experiments, and `compare`, which sets your own method beside them.

Each folder imports only those above it.

- ``trials``: problems, algorithms, plans, the pool and the store.
- ``statistics``: tests and the article's claims, from a DataFrame to a DataFrame.
- ``audit``: checking stored trials against today's code.
- ``report``: tables, figures, the manuscript and the pages.

The public names are imported on first use, so that each stage loads only what it runs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from paper_repro.study.comparing import compare as compare
    from paper_repro.study.comparison import Comparison as Comparison
    from paper_repro.study.trials.problems import Problem as Problem
    from paper_repro.study.trials.problems import bbob as bbob
    from paper_repro.study.trials.problems import outside_problems as outside_problems

_HOMES = {
    "compare": "comparing",
    "Comparison": "comparison",
    "outside_problems": "trials.problems",
    "Problem": "trials.problems",
    "bbob": "trials.problems",
}
__all__ = ["outside_problems", "Comparison", "Problem", "bbob", "compare"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
