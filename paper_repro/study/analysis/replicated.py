"""Our Tables 3-7, in the long form of ``published.csv``."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paper_repro.study.analysis.outcomes import paired
from paper_repro.study.analysis.significance import Test, holm, rank_sum, signed_rank
from paper_repro.study.plan import COMPARED
from paper_repro.study.problems import BBOB

KEY = ["table", "problem", "algorithm", "q"]
COLUMNS = [*KEY, "mean", "sd", "p_value", "h", "success_pct"]
PUBLISHED_TRIALS = 20


def published(root: Path = Path()) -> pd.DataFrame:
    """The article's cells, with ``n``, the trials behind each mean, out of ``trials``."""
    table = pd.read_csv(root / "data" / "published" / "published.csv")
    n = (table.success_pct.fillna(100) * PUBLISHED_TRIALS / 100).round().astype(int)
    return table.assign(n=n, trials=PUBLISHED_TRIALS)


def _rows(values: pd.DataFrame, algorithms: tuple[str, ...], of_cycles: bool) -> Iterator[Any]:
    """One block of a table. Each algorithm is tested against the first."""
    lead = values[algorithms[0]].dropna()
    for algorithm in algorithms:
        sample = values[algorithm].dropna()  # cycles count successful trials only
        test = (rank_sum if of_cycles else signed_rank)(lead, sample)
        yield {
            "algorithm": algorithm,
            "mean": sample.mean(),
            "sd": 0.0 if len(sample) == 1 else sample.std(),
            "success_pct": 100 * len(sample) / len(values) if of_cycles else np.nan,
            "n": len(sample),
            "trials": len(values),
        } | ({} if algorithm == algorithms[0] else {"p_value": test.p, "lean": test.lean})


def replicated(
    trials: pd.DataFrame, alpha: float, compared: tuple[str, ...] = COMPARED
) -> pd.DataFrame:
    """The cells that these trials give, each algorithm tested against the first of ``compared``.

    Holm's family is one experiment at one q.
    """
    rows, cycles = [], paired(trials, "cycles")
    for (name, q), best in paired(trials, "best").items():
        blocks = [
            (3 + (name in BBOB), best, compared),
            (5 + (name in BBOB), cycles[name, q], compared),
            (7, best, ("lcb", "ego-pei")),
        ]
        for number, values, algorithms in blocks:
            if set(algorithms) <= set(values.columns):
                place = {"table": number, "problem": name, "q": q}
                rows += [place | row for row in _rows(values, algorithms, number in (5, 6))]
    table = pd.DataFrame(rows, columns=[*COLUMNS, "n", "trials", "lean"]).sort_values(
        "table", kind="stable", ignore_index=True
    )
    table["p_holm"] = table.groupby([(table.table - 1) // 2, "q"]).p_value.transform(holm)
    for h, p in (("h", "p_value"), ("h_holm", "p_holm")):
        decided = [Test(*pair).h(alpha) for pair in zip(table[p], table.lean, strict=True)]
        table[h] = pd.Series(decided).where(table.lean.notna()).astype("Int64")
    return table[[*COLUMNS, "n", "trials", "p_holm", "h_holm"]]
