"""A shortcut for speed, which changes no pick. A reader may skip it.

A solver only asks whether a candidate beats the best that it has. So it calls a measure as
``measure(x, floor)``. The answer must be exact where it exceeds the floor, and elsewhere may be any
value up to the floor. That spares most of kriging's deviations, which are dear. Without a floor,
our measures are exact everywhere.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from paper_repro.method.arrays import Array, Measure

NO_FLOOR = np.array(-np.inf)


def always_exact(formula: Callable[[Array], Array]) -> Measure:
    """The measure with this formula of x. It has no use for a floor."""
    return lambda x, floor=NO_FLOOR: formula(x)


def rising_with_deviation(model: Any, formula: Callable[[Array, Array], Array]) -> Measure:
    """The measure with this formula of kriging's mean and deviation.

    It must not fall as the deviation rises. Then a cheap upper bound of the deviation shows which
    candidates cannot beat the floor.
    """
    predict = model.predictor()

    def measure(x: Array, floor: Array = NO_FLOOR) -> Array:
        mean, deviation = predict(x, lambda mean, largest: formula(mean, largest) > floor)
        return formula(mean, deviation)

    return measure


def with_floor(measure: Measure) -> Measure:
    """A measure as the solvers call it. A user's may take x alone, and has its scores checked."""
    try:
        inspect.signature(measure).bind("x", "floor")
    except TypeError:
        return always_exact(lambda x: _one_score_each(measure(x), x))
    except ValueError:  # compiled code need not have a signature
        pass
    return measure


def _one_score_each(scores: Array, x: Array) -> Array:
    scores = np.ascontiguousarray(scores, dtype=float)
    if scores.shape != (len(x),):
        raise ValueError(
            f"a measure must give one score for each of the {len(x)} rows of x, "
            f"not an array of shape {scores.shape}"
        )
    return scores
