"""Parallel LCB with its deviation from a new fit for each pick: a guess at the authors' code."""

from dataclasses import dataclass, replace

import numpy as np

from paper_repro.method.arrays import Array, Measure
from paper_repro.method.smisa import SMISA
from paper_repro.method.state import State
from paper_repro.method.surrogate import Surrogate

# Whether a pending point is given its predicted value, or else the best value so far.
_REFITS = {"lcb-believer": True, "lcb-liar": False}


@dataclass(frozen=True)
class _RefittedDeviation:
    """(16), with theta and sigma estimated again once the pending points have made-up values."""

    kriging: Surrogate
    believe: bool

    def __call__(self, state: State) -> Measure:
        model = state.model
        if len(state.pending):
            guess: Array = np.full(len(state.pending), state.y.min())
            if self.believe:
                guess = model.mean(state.pending)
            model = self.kriging(state.Z, np.append(state.y, guess))
        predict = model.predictor()
        return lambda x, floor: predict(x, lambda mean, largest: largest > floor)[1]


def _refitting(lcb: SMISA, name: str) -> SMISA:
    return replace(lcb, exploration=_RefittedDeviation(lcb.surrogate, _REFITS[name]))
