"""Exploration measures d (Definition 1) and exploitation measures w (Definition 2).

Each takes the ``State`` of a pick and returns a ``Measure`` of candidates.
"""

import math
from collections.abc import Callable

import numpy as np

from paper_repro.method.arrays import Array, Measure, exactly
from paper_repro.method.fast import pairs
from paper_repro.method.fast.simd import compiled
from paper_repro.method.state import State
from paper_repro.method.swarm import Swarm


def distance_to(Z: Array) -> Measure:
    """min over z in Z of |z - x|."""
    blocks = pairs.in_blocks(Z)
    return lambda x, floor: pairs.nearest(x, blocks, floor)


def distance(state: State) -> Measure:
    """(8): the distance to the nearest point sampled or pending."""
    return distance_to(state.Z)


@compiled
def _uncorrelated(gaps: Array) -> Array:
    """1 - exp(-gap^2). Compiled, since NumPy's own rounds otherwise on AVX-512."""
    return -np.expm1(-(gaps**2))


def _unlike_pruned(state: State) -> Callable[[Array], Array]:
    """1 - Corr(x, z) for the most correlated point z that pruning hid from the model."""
    scale = state.model.scale
    gap = distance_to(state.pruned * scale)
    return lambda x: _uncorrelated(exactly(gap, x * scale))


def influence(state: State) -> Measure:
    """(11): the product over the pending z of 1 - Corr(x, z).

    Of the pruned points only the nearest is a factor: a product over all would underflow.
    """
    scale, pending = state.model.scale, state.pending
    if not len(state.pruned):
        return lambda x, floor: pairs.uncorrelatedness(x, scale, pending)
    unlike = _unlike_pruned(state)
    return lambda x, floor: pairs.uncorrelatedness(x, scale, pending) * unlike(x)


def deviation(state: State) -> Measure:
    """(16): the kriging deviation, given the pending points.

    A pruned point z caps it at the error of predicting f(x) by f(z).
    """
    predict = state.model.given(state.pending).predictor()

    def sigma(x: Array, floor: Array) -> Array:
        return predict(x, lambda mean, largest: largest > floor)[1]

    if not len(state.pruned):
        return sigma
    unlike = _unlike_pruned(state)
    return lambda x, floor: np.minimum(sigma(x, floor), state.model.sigma * np.sqrt(2 * unlike(x)))


def low_prediction(state: State) -> Measure:
    """(7): -S(x), counted from the best value so that no offset of f matters."""
    f_min = state.y.min()
    return lambda x, floor: f_min - state.model.mean(x)


@compiled
def improvement(f_min: float, mean: Array, sd: Array) -> Array:
    """E max(f_min - F, 0) for a normal F: (f_min - mean) Phi(z) + sd phi(z)."""
    expected = np.empty(len(mean))
    for i in range(len(mean)):
        gain = f_min - mean[i]
        if sd[i] > 0:
            z = gain / sd[i]
            Phi, phi = math.erfc(-z / math.sqrt(2)) / 2, math.exp(-z * z / 2)
            gain = gain * Phi + sd[i] * phi / math.sqrt(2 * math.pi)
        expected[i] = max(gain, 0.0)
    return expected


def expected_improvement(state: State) -> Measure:
    """(12): the expected improvement on the best value."""
    f_min, predict = state.y.min(), state.model.predictor()

    def w(x: Array, floor: Array) -> Array:
        mean, sd = predict(x, lambda mean, largest: improvement(f_min, mean, largest) > floor)
        return improvement(f_min, mean, sd)

    return w


def reciprocal_above(mu: float) -> Callable[[State], Measure]:
    """(15): 1 / (S(x) - mu), for a given mu below the surrogate's minimum."""
    return lambda state: lambda x, floor: 1 / np.maximum(state.model.mean(x) - mu, 1e-300)


def reciprocal(state: State) -> Measure:
    """(15), with mu a tenth of the values' range below the surrogate's minimum."""
    depth = Swarm().maximise(low_prediction(state), state.nu, state.rng, unit=0)[1]
    return reciprocal_above(state.y.min() - max(depth, 0) - np.ptp(state.y) / 10)(state)


NEED_KRIGING = (influence, deviation, expected_improvement)
