"""The outside problems in one form: those of the BOCoDe library, and a table of reactions."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paper_repro.method.arrays import Array
from paper_repro.study.trials.problems import BBOB_NAME, DIXON_SZEGO, problem

ARYLATION = "direct_arylation"
ARYLATION_CSV = "ARYLATION_CSV"  # the environment variable that names its table


@dataclass(frozen=True, eq=False)
class OutsideProblem:
    """``outputs`` gives f and then the limits; ``kinds`` are as in ``Work``."""

    low: Array
    high: Array
    kinds: str
    outputs: Callable[[Array], Any]

    def f(self, x: Array) -> float:
        """The value alone."""
        return float(np.ravel(self.outputs(x))[0])


@cache
def outside_problem(name: str) -> OutsideProblem:
    """One of BOCoDe's problems, the arylation, or for a small profile one of the article's."""
    require(name)
    if _is_built_in(name):
        low, high = np.array(problem(name).bounds, dtype=float).T
        return OutsideProblem(low, high, "r" * len(low), problem(name).fun)
    if name == ARYLATION:
        return reactions(Path(os.environ[ARYLATION_CSV]))
    return without_constants(_from_bocode(name))


def require(name: str) -> None:
    """Refuse a problem that cannot be evaluated here."""
    if name == ARYLATION:
        if not Path(os.environ.get(ARYLATION_CSV, "")).is_file():
            raise ValueError(f"set {ARYLATION_CSV} to the table of Shields et al., {ARYLATION}.csv")
    elif not _is_built_in(name):
        import_bocode()


def import_bocode() -> Any:
    """The library, or an error that says how to get it."""
    try:
        with warnings.catch_warnings():  # importing it silences every warning
            import bocode
    except ImportError:
        raise ValueError("bocode is not installed; run `make peers`") from None
    return bocode


def reactions(path: Path) -> OutsideProblem:
    """A table in which every combination was measured. Its yield is maximised."""
    table = pd.read_csv(path).drop(columns="entry")
    factors = table.drop(columns="yield")
    places = factors.apply(lambda column: pd.factorize(column, sort=True)[0]).to_numpy(float)
    losses = dict(zip(map(tuple, places), -table["yield"], strict=True))
    kinds = "".join("w" if pd.api.types.is_numeric_dtype(kind) else "n" for kind in factors.dtypes)
    return OutsideProblem(places.min(axis=0), places.max(axis=0), kinds, lambda x: losses[tuple(x)])


def without_constants(whole: OutsideProblem) -> OutsideProblem:
    """The problem in the variables that have more than one value. Some peers refuse others."""
    free = whole.low < whole.high

    def outputs(x: Array) -> Any:
        point = whole.low.copy()
        point[free] = x
        return whole.outputs(point)

    kinds = "".join(compress(whole.kinds, free))
    return OutsideProblem(whole.low[free], whole.high[free], kinds, outputs)


def _is_built_in(name: str) -> bool:
    return name in DIXON_SZEGO or bool(BBOB_NAME.fullmatch(name))


def _from_bocode(name: str) -> OutsideProblem:
    """A list of allowed values becomes its index: of a name if it is 0, 1, 2 ..., else whole."""
    import torch

    test = import_bocode().get_problem(name)()
    bounds = np.sort(np.array(test.bounds, dtype=float))
    kinds = ""
    listed = {}
    for k, kind in enumerate(test.resolved_variable_types()):
        if isinstance(kind, str):
            kinds += "r" if kind == "continuous" else "w"
            continue
        listed[k] = sorted(set(kind))
        bounds[k] = (0, len(listed[k]) - 1)
        are_codes = len(kind) > 2 and listed[k] == list(range(len(kind)))
        kinds += "n" if are_codes else "w"

    def outputs(x: Array) -> Array:
        values = [listed[k][int(value)] if k in listed else value for k, value in enumerate(x)]
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            gain, limits = test.evaluate(torch.tensor([values], dtype=torch.float64))
        return np.append(-gain.numpy(), limits.numpy())  # BOCoDe maximises

    return OutsideProblem(bounds[:, 0], bounds[:, 1], kinds, outputs)
