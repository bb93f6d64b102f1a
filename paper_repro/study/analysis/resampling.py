"""Bootstrap intervals. Designs are resampled, so that the trials of a pair stay together."""

import numpy as np
from scipy import stats

from paper_repro.method.arrays import Array, Indices
from paper_repro.study.plan import Params


def resamples(params: Params, *shape: int) -> Indices:
    """Trial numbers drawn with replacement: (*shape, resamples, trials)."""
    settings, n = params["statistics"], params["trials"]["count"]
    rng = np.random.default_rng(settings["seed"])
    return rng.integers(n, size=(*shape, settings["resamples"], n))


def interval(values: Array) -> list[float]:
    """The middle 95 % of resampled values."""
    return list(np.quantile(values, [0.025, 0.975], method="inverted_cdf"))


def chance(a: Array, b: Array, draws: Indices) -> tuple[float, Array]:
    """Vargha and Delaney's A, and its resamples: how often a is below b, ties counting half."""
    wins = (1 + np.sign(b - a[:, None])) / 2
    counts = (draws[:, :, None] == np.arange(len(a))).sum(axis=1)
    return wins.mean(), (counts @ wins * counts).sum(axis=1) / wins.size


def ranks(values: Array, params: Params) -> list[list[float]]:
    """Each algorithm's mean rank and its interval, from (problems, trials, algorithms) values."""
    ranked, draws = stats.rankdata(values, axis=2), resamples(params, len(values))
    resampled = np.mean([r[d].mean(axis=1) for r, d in zip(ranked, draws, strict=True)], axis=0)
    return [[ranked[..., k].mean(), *interval(resampled[:, k])] for k in range(values.shape[2])]
