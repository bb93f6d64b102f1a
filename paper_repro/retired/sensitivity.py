"""The pilot: how far each open choice moves the results, and which way from the article."""

import numpy as np
import pandas as pd

from paper_repro.retired import agreement
from paper_repro.study.statistics.outcomes import score
from paper_repro.study.statistics.significance import holm, rank_sum, signed_rank
from paper_repro.study.trials.plan import variants
from paper_repro.study.trials.settings import Params

GROUP = ["variant", "algorithm"]


def shifts(trials: pd.DataFrame, params: Params) -> pd.DataFrame:
    """Each variant against the reading on the same seeds.

    ``shift`` is the difference of mean scores in pooled standard deviations; positive is worse.
    The test is paired, except for a variant that changes the designs.
    """
    settings = variants(params)
    scored = trials.assign(score=score(trials, params["pilot"]["cycles"]))
    scores = dict(list(scored.groupby([*GROUP, "problem"], sort=False).score))
    rows = []
    for (variant, algorithm, name), changed in scores.items():
        change = settings[variant]["change"]
        against = settings[variant]["against"]
        if not change or against == variant:
            continue
        base = scores[against, algorithm, name]
        pooled_deviation = np.sqrt((changed.var() + base.var()) / 2) or 1
        shift = (changed.mean() - base.mean()) / pooled_deviation
        test = rank_sum if "design" in change else signed_rank
        p = test(base.to_numpy(), changed.to_numpy()).p
        rows.append((variant, algorithm, name, base.mean(), changed.mean(), shift, p))
    columns = [*GROUP, "problem", "reading", "changed", "shift", "p_value"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(p_holm=table.groupby(GROUP).p_value.transform(holm))


def overview(moved: pd.DataFrame, apart: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """One row for each variant and algorithm, from its ``shifts`` and its ``distances``."""
    apart = apart.assign(size=apart.z.abs().clip(upper=agreement.LARGEST_Z))
    from_article = apart.groupby(GROUP, sort=False)["size"].agg(
        means="count", mean_abs_z="mean", beyond_3=lambda z: (z > agreement.WITHIN).sum()
    )
    moved = moved.assign(size=moved["shift"].abs(), is_clear=moved.p_holm < alpha)
    from_reading = moved.groupby(GROUP).agg(
        largest_shift=("size", "max"), problems_moved=("is_clear", "sum")
    )
    table = from_article.join(from_reading).astype({"problems_moved": "Int64"}).reset_index()
    return table.sort_values(["algorithm", "mean_abs_z"], ignore_index=True)
