"""The problems of the BOCoDe library, which is imported only when one is evaluated."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from paper_repro.method.arrays import Array

# The bounds of those that have no limits, so that their stored trials open without the library.
BOUNDS_ONLY: dict[str, list[tuple[float, float]]] = {
    "CEC2020_p31": [(12, 60)] * 4,
    "HPOB_5970_37": [(0, 1)] * 2,
    "EulerBernoulliBeamBending": [(0, 1)] * 3,
    "HPOB_6766_3903": [(0, 1)] * 2,
    "Borehole": [
        (0.05, 0.15), (100, 50000), (63070, 115600), (990, 1110),
        (63.1, 116), (700, 820), (1120, 1680), (9855, 12045),
    ],
    "Bayesmark_linear_wine": [(0, 1)] * 2,
    "AutoAM": [(0, 5), (0.1, 10), (-1, 1), (-1, 1)],
    "Bayesmark_kNN_iris": [(0, 1)] * 2,
    "Allison": [(-1, 1)] * 3,
    "Bayesmark_lasso_iris": [(0, 1)] * 2,
    "Perovskite": [(0, 1)] * 3,
    "Bayesmark_SVM_wine": [(0, 1)] * 3,
    "ReactivityModel": [(-np.pi, np.pi)] * 8,
    "Bayesmark_DT_iris": [(0, 1)] * 6,
    "AgNP": [
        (4.53, 42.80981595), (9.999518096, 40.00101474), (0.5, 30.5),
        (0.498851653, 19.5), (200, 983),
    ],
}  # fmt: skip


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
def library_problem(name: str) -> OutsideProblem:
    """The problem of that name."""
    return without_constants(_from_bocode(name))


def library_value(name: str, x: Array) -> float:
    """Its f at x."""
    return library_problem(name).f(x)


def import_bocode() -> Any:
    """The library, or an error that says how to get it."""
    try:
        with warnings.catch_warnings():  # importing it silences every warning
            import bocode
    except ImportError:
        raise ValueError("bocode is not installed; run `make peers`") from None
    return bocode


def without_constants(whole: OutsideProblem) -> OutsideProblem:
    """The problem in the variables that have more than one value. Some peers refuse others."""
    free = whole.low < whole.high

    def outputs(x: Array) -> Any:
        point = whole.low.copy()
        point[free] = x
        return whole.outputs(point)

    kinds = "".join(compress(whole.kinds, free))
    return OutsideProblem(whole.low[free], whole.high[free], kinds, outputs)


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
        return np.append(-gain.numpy(), [] if limits is None else limits.numpy())  # it maximises

    return OutsideProblem(bounds[:, 0], bounds[:, 1], kinds, outputs)
