"""The pilot: how far each open choice moves the results, and which way from the article."""

import numpy as np
import pandas as pd

from paper_repro.study.analysis import agreement
from paper_repro.study.analysis.outcomes import score
from paper_repro.study.analysis.significance import holm, signed_rank
from paper_repro.study.plan import Params, variants
from paper_repro.study.problems import BBOB

GROUP = ["variant", "algorithm"]


def shifts(trials: pd.DataFrame, params: Params) -> pd.DataFrame:
    """Each variant against the reading on the same seeds.

    ``shift`` is the difference of mean scores in pooled standard deviations; positive is worse.
    """
    chosen, keys = variants(params), [trials[key] for key in (*GROUP, "problem")]
    scores = dict(list(score(trials, params["pilot"]["cycles"]).groupby(keys, sort=False)))
    rows = []
    for (variant, *cell), values in scores.items():
        if chosen[variant]["change"] and chosen[variant]["against"] != variant:
            base = scores[(chosen[variant]["against"], *cell)]
            shift = (values.mean() - base.mean()) / (np.sqrt((values.var() + base.var()) / 2) or 1)
            p = signed_rank(base.to_numpy(), values.to_numpy()).p
            rows.append((variant, *cell, base.mean(), values.mean(), shift, p))
    table = pd.DataFrame(
        rows, columns=[*GROUP, "problem", "reading", "changed", "shift", "p_value"]
    )
    return table.assign(p_holm=table.groupby(GROUP).p_value.transform(holm))


def distances(trials: pd.DataFrame, article: pd.DataFrame) -> pd.DataFrame:
    """Each variant's means against Tables 3-6, in standard errors."""
    frames = []
    for variant, group in trials.groupby("variant", sort=False):
        cells = group.groupby(["problem", "algorithm", "q"], sort=False)
        for first, column in ((3, "best"), (5, "cycles")):
            ours = cells[column].agg(mean="mean", sd="std", n="count").reset_index()
            ours["table"] = first + ours.problem.isin(BBOB)
            frames.append(agreement.means(ours, article).assign(variant=variant))
    return pd.concat(frames, ignore_index=True)


def overview(moved: pd.DataFrame, apart: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """One row for each variant and algorithm."""
    size = apart.z.abs().clip(upper=10).groupby([apart[key] for key in GROUP], sort=False)
    change = moved.assign(size=moved["shift"].abs(), clear=moved.p_holm < alpha).groupby(GROUP)
    table = size.agg(
        means="count", mean_abs_z="mean", beyond_3=lambda z: (z > agreement.WITHIN).sum()
    )
    shifted = change.agg(largest_shift=("size", "max"), problems_moved=("clear", "sum"))
    table = table.join(shifted).astype({"problems_moved": "Int64"}).reset_index()
    return table.sort_values(["algorithm", "mean_abs_z"], ignore_index=True)
