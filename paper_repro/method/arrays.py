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

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from paper_repro.kernels.arrays import Array as Array
from paper_repro.kernels.arrays import Indices as Indices
from paper_repro.kernels.arrays import Mask as Mask

# measure(x) scores each candidate. The solvers add a second argument, which `shortcuts` explains.
Measure: TypeAlias = Callable[..., Array]


def exactly(measure: Measure, x: Array) -> Array:
    """The measure at every row of x."""
    x = np.array(x, dtype=float, order="C", ndmin=2)
    return measure(x, np.full(len(x), -np.inf))


def reflected(x: Array) -> Array:
    """x, mirrored into the unit cube at its faces."""
    return np.clip(1 - np.abs(1 - np.abs(x)), 0, 1)
