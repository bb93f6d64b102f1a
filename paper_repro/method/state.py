"""What a SMISA knows when it makes one pick."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from paper_repro.method.arrays import Array


@dataclass(frozen=True, eq=False)
class State:
    """The argument of every measure and criterion. All points lie in the unit cube."""

    X: Array  # every sampled point
    y: Array  # their values
    model: Any  # the member's fitted surrogate
    pending: Array  # picked by any member, not yet evaluated
    pruned: Array  # the rows of X that the model was not fitted to
    turn: int  # how many picks this member has made before
    rng: np.random.Generator
    notes: list[str] = field(default_factory=list, kw_only=True)  # the criterion adds its fallbacks

    @property
    def nu(self) -> int:
        """The number of variables."""
        return int(self.X.shape[1])

    @property
    def Z(self) -> Array:
        """Every point sampled or pending."""
        return np.vstack([self.X, self.pending])
