"""Array types, and the symbols of the method.

======== ========= ==========================================================
symbol   shape     meaning
======== ========= ==========================================================
nu                 number of variables; the domain D is the unit cube
X, y     (n, nu)   sampled points, and their (n,) values
pending  (j, nu)   points picked by any member and not yet evaluated
Z        (., nu)   the points that an exploration measure keeps away from
x        (m, nu)   candidates; a measure maps them to (m,) values
q                  picks in a cycle
w, d     (m,)      exploitation and exploration measures; larger is better
======== ========= ==========================================================
"""

import inspect
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from paper_repro.kernels.arrays import Array as Array
from paper_repro.kernels.arrays import Indices as Indices
from paper_repro.kernels.arrays import Mask as Mask

# measure(x, floor) is exact where it exceeds floor. Elsewhere it may be any value up to
# floor: a solver passes what a candidate has to beat, and a measure may skip the losers.
# Without a floor, our measures are exact everywhere. A user's may take x alone.
Measure: TypeAlias = Callable[..., Array]
NO_FLOOR = np.array(-np.inf)


def exactly(measure: Measure, x: Array) -> Array:
    """The measure at every row of x."""
    x = np.array(x, dtype=float, order="C", ndmin=2)
    return measure(x, np.full(len(x), -np.inf))


def with_floor(measure: Measure) -> Measure:
    """A measure as the solvers call it. One that takes x alone has its scores checked."""
    try:
        inspect.signature(measure).bind("x", "floor")
    except TypeError:
        return lambda x, floor: _one_score_each(measure(x), x)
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


def reflected(x: Array) -> Array:
    """x, mirrored into the unit cube at its faces."""
    return np.clip(1 - np.abs(1 - np.abs(x)), 0, 1)
