"""Captions, and the layout of the mean scores."""

from pathlib import Path

import pandas as pd

from paper_repro.study.report.common.layouts import MISSING
from paper_repro.study.report.common.style import name_in_prose
from paper_repro.study.trials.problems import problem

PLOTS = Path("figures", "plots")
FOLDER = Path("figures", "tables")
# The captions of results that are printed as they stand.
PLAIN = {
    "agreement_shares": "Our means within three standard errors of the article's.",
    "claims": "The article's claims, checked.",
    "survival": "CPEI's wins/ties/losses, by the article's tests and by stricter ones.",
    "mean_ranks": "Mean ranks, with 95 % bootstrap intervals; 1 is the best.",
    "speed_up": "Speed-up in expected cycles over the least q, with 95 % intervals.",
    "credit": "The member behind each cycle in which CPEI's best value fell.",
    "sensitivity": "The pilot: how far each variant lies from the article, and from our settings.",
    "cost": "CPU time of the stored trials, on each processor.",
}
BEYOND = {
    "beyond_sharing": "The chance A that a team is better for sharing, with 95 % intervals.",
    "beyond_tallies": "Problems on which an algorithm is significantly better than its rival.",
    "beyond_targets": "The quintet against its targets.",
    "beyond_credit": "The member behind each cycle in which the quintet's best value fell.",
    "beyond_cost": "CPU time of the algorithms. Compare it only on the same processor.",
}
SCORES = (
    "Mean scores at q = {}: cycles to the tolerance on Dixon–Szegö, with failures counted, and "
    "the final value on BBOB. A star marks the lowest."
)


def scores(cells: pd.DataFrame) -> pd.DataFrame:
    """Problems by algorithms, at one q."""
    wide = cells.pivot_table("mean", "problem", "algorithm", sort=False)
    wide = wide.rename(columns=name_in_prose)
    text = wide.map("{:.2f}".format).mask(wide.isna(), MISSING)
    text = text.mask(wide.eq(wide.min(axis=1), axis=0), text + " *")
    return text.rename(lambda name: problem(name).label).rename_axis("Problem").reset_index()
