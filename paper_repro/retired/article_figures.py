"""Figures 5 and 6."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.spatial import KDTree

from paper_repro.study.report.common.curves import as_errors
from paper_repro.study.report.common.style import STYLES, band, legend, panels
from paper_repro.study.trials.problems import problem

PINK = "#CC79A7"
PRUNING: dict[str, tuple[str, dict[str, Any]]] = {
    "plain": ("EGO", STYLES["ego-pei"] | {"linewidth": 3}),
    "pruned": ("EGO with pruning", {"color": PINK, "marker": "v", "linestyle": "-"}),
}


def pruning_illustration(points: pd.DataFrame) -> Figure:
    """Figure 5. Each circle reaches half way to the nearest kept point."""
    figure, grid = panels(1, 3, 8.4, 3.7, sharey=True)
    side = np.linspace(0, 1, 60)
    for (k, kept), axes in zip(points.groupby("k", sort=False), grid[0], strict=True):
        X = kept[["x", "y"]].to_numpy()
        axes.contour(side, side, np.outer(side, side), 9, colors="#BBBBBB", linewidths=0.6)
        minima = {"color": "#B00020", "linewidth": 3, "clip_on": False, "label": "minima of $xy$"}
        axes.plot([0, 0, 1], [1, 0, 0], **minima)
        distances, _ = KDTree(X).query(X, 2)  # to itself, and to its nearest neighbour
        for centre, gap in zip(X, distances[:, 1], strict=True):
            axes.add_patch(Circle(centre, gap / 2, color=PINK, alpha=0.3, lw=0))
        axes.plot(*X.T, "k.", markersize=3, label="kept points")
        axes.set(title=f"{k} points kept", xlabel="x", aspect="equal", xlim=(0, 1), ylim=(0, 1))
    grid[0, 0].set_ylabel("y")
    shade = {"color": PINK, "alpha": 0.3, "markersize": 10, "mew": 0}
    grid[0, 0].plot([], [], "o", label="half the distance to the nearest kept point", **shade)
    legend(figure)
    return figure


def pruning_comparison(curves: pd.DataFrame, name: str, start: int | None = None) -> Figure:
    """Figure 6, and a third panel that counts the pruning and the swarm too.

    ``start`` is the first iteration in which points are left out.
    """
    titles = {
        "best": ("(a) Best value", "$f - f^*$"),
        "fit_seconds": ("(b) Fitting the model", "CPU seconds"),
        "cycle_seconds": ("(c) The whole iteration", "CPU seconds"),
    }
    figure, grid = panels(1, 3, 9, 3)
    best = curves.measure == "best"
    errors = as_errors(curves[best & (curves.cycle > 0)], problem(name).optimum)
    curves = pd.concat([errors, curves[~best]])
    grid[0, 0].set(xscale="log", yscale="log")
    for (measure, (title, unit)), axes in zip(titles.items(), grid[0], strict=True):
        for variant, curve in curves[curves.measure == measure].groupby("variant"):
            band(axes, curve.cycle, curve, *PRUNING[variant])
        if start is not None:
            axes.axvline(start, color="#777777", linewidth=0.8, label="pruning starts")
        axes.set(title=title, xlabel="iteration", ylabel=unit)
        axes.set_ylim(bottom=None if measure == "best" else 0)
    legend(figure)
    return figure
