"""Summaries of our agreement with the article."""

import pandas as pd

WITHIN = 3  # standard errors
LASTING = 20  # percentage points
LARGEST_Z = 10  # in a mean of z, a larger one counts as this
PILOTS_Q = 4


def lasting(rates: pd.DataFrame) -> pd.DataFrame:
    """The success rates that differ by over ``LASTING`` points on average over q."""
    columns = ["success_pct", "success_pct_article", "difference"]
    pooled = rates.groupby(["problem", "algorithm"], sort=False)[columns].mean()
    return pooled[pooled.difference.abs() > LASTING].reset_index()


def shares(cells: pd.DataFrame) -> pd.DataFrame:
    """How many means lie within three standard errors, overall and in each group."""
    other_qs = ", ".join(str(q) for q in sorted(set(cells.q) - {PILOTS_Q}))
    groups = {
        "all": cells.z,
        f"q = {PILOTS_Q}": cells.z[cells.q == PILOTS_Q],
        f"q = {other_qs}": cells.z[cells.q != PILOTS_Q],
        **{f"Table {number}": z for number, z in cells.groupby("table").z},
        **dict(list(cells.groupby("algorithm", sort=False).z)),
    }
    rows = [
        {
            "cells": name,
            "compared": z.count(),
            "within": (z.abs() <= WITHIN).sum(),
            "not comparable": z.isna().sum(),
            "mean z": z.clip(-LARGEST_Z, LARGEST_Z).mean(),
        }
        for name, z in groups.items()
        if z.count()
    ]
    table = pd.DataFrame(rows, columns=["cells", "compared", "within", "not comparable", "mean z"])
    table.insert(3, "share_pct", 100 * table.within / table.compared)
    return table
