"""Figures 3 to 6."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy.spatial import KDTree

from paper_repro.driver.plots import literal
from paper_repro.study.report.common.style import STYLES, band, legend, panels, styles_for
from paper_repro.study.trials.problems import KNOWN, Problem, Problems, problem

PINK = "#CC79A7"
PRUNING: dict[str, tuple[str, dict[str, Any]]] = {
    "plain": ("EGO", STYLES["ego-pei"] | {"linewidth": 3}),
    "pruned": ("EGO with pruning", {"color": PINK, "marker": "v", "linestyle": "-"}),
}


def _above(curves: pd.DataFrame, optimum: float) -> pd.DataFrame:
    """Errors for a log axis. The t interval is carried to that scale, where it stays above 0."""
    error = curves["mean"] - optimum
    factor = np.exp((curves.high - curves["mean"]) / error)
    return curves.assign(mean=error, low=error / factor, high=error * factor)


def progress(
    curves: pd.DataFrame,
    names: Sequence[str],
    tolerance: Mapping[str, float | None],
    problems: Problems = KNOWN,
) -> Figure:
    """Figures 3 and 4: the mean best value by cycle, with a panel for each problem and q."""
    qs = sorted(curves.q.unique())
    width = 1.2 + 2.7 * max(len(qs), 1.5)
    figure, grid = panels(
        len(names), len(qs), width, 0.7 + 1.6 * len(names), sharex=True, sharey="row"
    )
    styles = styles_for(curves.algorithm)
    for name, row in zip(names, grid, strict=True):
        test = problems[name]
        own = curves[curves.problem == name]
        # A logarithm needs errors above zero, which a rounded or an attained optimum may not give.
        shows_errors = test.optimum is not None and (own["mean"].dropna() > test.optimum).all()
        if shows_errors:
            own = _above(own, test.optimum)
        for q, axes in zip(qs, row, strict=True):
            for algorithm, curve in own[own.q == q].groupby("algorithm", sort=False):
                band(axes, curve.cycle, curve, styles[algorithm]["label"], styles[algorithm])
            axes.set(title=f"{literal(test.label)}, q = {q}")
        if shows_errors:
            _scale_for_errors(row, own, test, tolerance.get(name))
        else:
            row[0].set_ylabel("best value")
    for axes in grid[-1]:
        axes.set_xlabel("cycle")
    legend(figure)
    return figure


def _scale_for_errors(row: Any, errors: pd.DataFrame, test: Problem, tolerance: Any) -> None:
    """A logarithmic axis that holds the curves, their intervals and the tolerance."""
    shown = [errors.low.min(), errors.high.max(), errors["mean"].min(), errors["mean"].max()]
    if tolerance is not None:
        threshold = tolerance * (abs(test.optimum) or 1)
        shown.append(threshold)
        for axes in row:
            axes.axhline(threshold, color="#999999", linewidth=0.8, label="tolerance")
    low = 0.9 * np.nanmin(shown)
    high = 1.1 * np.nanmax(shown)
    row[0].set(ylabel="$f - f^*$", yscale="log", ylim=(low, high))
    row[0].yaxis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    row[0].yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    row[0].yaxis.set_minor_formatter(NullFormatter())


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
    errors = _above(curves[best & (curves.cycle > 0)], problem(name).optimum)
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
