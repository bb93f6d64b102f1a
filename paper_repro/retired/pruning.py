"""Appendix 2: EGO with and without pruning, and the illustration on f = xy."""

import numpy as np
import pandas as pd

from paper_repro.method.pruning import prune
from paper_repro.study.statistics.outcomes import TRIAL, bands, best_so_far

SAMPLE = 100
KEPT = (50, 10)


def illustration(seed: int) -> pd.DataFrame:
    """100 uniform points of the unit square, and those left at k = 50 and k = 10."""
    X = np.random.default_rng(seed).random((SAMPLE, 2))
    return pd.concat(
        pd.DataFrame(X[prune(X, X.prod(axis=1), k)], columns=["x", "y"]).assign(k=k)
        for k in (SAMPLE, *KEPT)
    )


def curves(rows: pd.DataFrame) -> pd.DataFrame:
    """The best value, and the CPU seconds of the fit and of the whole iteration."""
    picks = rows[rows.cycle > 0].set_index([*TRIAL, "cycle"])
    paths = {"best": best_so_far(rows)}
    paths |= {
        name: picks[name].astype(float).unstack("cycle")
        for name in ("fit_seconds", "cycle_seconds")
    }
    return pd.concat(bands(path, ["variant"]).assign(measure=name) for name, path in paths.items())
