"""Our cells against the article's."""

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.proportion import confint_proportions_2indep

from paper_repro.study.analysis.replicated import KEY

ROUNDING = 0.005  # the article prints two decimals
WITHIN = 3  # standard errors
LASTING = 20  # percentage points


def _beside(ours: pd.DataFrame, article: pd.DataFrame) -> pd.DataFrame:
    """Table 7's EGO-PEI rows repeat Table 4's, and are left out."""
    both = ours.merge(article, on=KEY, suffixes=("", "_article"))
    return both[(both.table != 7) | (both.algorithm == "lcb")].reset_index(drop=True)


def means(ours: pd.DataFrame, article: pd.DataFrame) -> pd.DataFrame:
    """Each difference of means, with a 95 % interval, and ``z``, its size in standard errors.

    What rounding can explain is taken off first. A side with one trial borrows the other's
    deviation. There is no z where a side has no success, or both have only one.
    """
    both = _beside(ours, article)
    sd, sd_article = both.sd.where(both.n > 1), both.sd_article.where(both.n_article > 1)
    shares = sd.fillna(sd_article) ** 2 / both.n, sd_article.fillna(sd) ** 2 / both.n_article
    error, difference = np.sqrt(shares[0] + shares[1]), both["mean"] - both.mean_article
    welch = error**4 / (shares[0] ** 2 / (both.n - 1) + shares[1] ** 2 / (both.n_article - 1))
    freedom = welch.where(welch > 0, both.n + both.n_article - 2)
    half = stats.t.ppf(0.975, freedom) * error + ROUNDING
    beyond = np.sign(difference) * (difference.abs() - ROUNDING).clip(lower=0)
    z = (beyond / error).mask((beyond == 0) & error.notna(), 0.0)
    return both[[*KEY, "mean", "mean_article"]].assign(
        difference=difference, low=difference - half, high=difference + half, z=z
    )


def success_rates(ours: pd.DataFrame, article: pd.DataFrame) -> pd.DataFrame:
    """Each difference of success rates, with Newcombe's interval and Fisher's exact p."""
    rows = []
    for c in _beside(ours, article).query("table in (5, 6)").itertuples():
        counts = [[c.n, c.trials - c.n], [c.n_article, c.trials_article - c.n_article]]
        interval = confint_proportions_2indep(c.n, c.trials, c.n_article, c.trials_article)
        rates = c.success_pct, c.success_pct_article, c.success_pct - c.success_pct_article
        place = c.table, c.problem, c.algorithm, c.q
        rows.append((*place, *rates, *100 * np.array(interval), stats.fisher_exact(counts).pvalue))
    names = ["success_pct", "success_pct_article", "difference", "low", "high", "p_value"]
    return pd.DataFrame(rows, columns=[*KEY, *names])


def lasting(rates: pd.DataFrame) -> pd.DataFrame:
    """The success rates that differ by over ``LASTING`` points on average over q."""
    columns = ["success_pct", "success_pct_article", "difference"]
    pooled = rates.groupby(["problem", "algorithm"], sort=False)[columns].mean()
    return pooled[pooled.difference.abs() > LASTING].reset_index()


def shares(cells: pd.DataFrame) -> pd.DataFrame:
    """How many means lie within three standard errors, overall and in each group."""
    groups = {"all": cells, "q = 4": cells[cells.q == 4]}
    later = ", ".join(map(str, sorted(set(cells.q) - {4})))
    groups[f"q = {later}"] = cells[cells.q != 4]
    groups |= {f"Table {number}": group for number, group in cells.groupby("table")}
    groups |= dict(list(cells.groupby("algorithm", sort=False)))
    rows = [
        (name, z.count(), (z.abs() <= WITHIN).sum(), z.isna().sum(), z.clip(-10, 10).mean())
        for name, group in groups.items()
        if (z := group.z).count()
    ]
    table = pd.DataFrame(rows, columns=["cells", "compared", "within", "not comparable", "mean z"])
    table.insert(3, "share_pct", 100 * table.within / table.compared)
    return table
