"""Figures that the article does not have: agreement, failures counted, effects, sensitivity."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from paper_repro.retired.agreement import PILOTS_Q, WITHIN
from paper_repro.study.report.common.style import (
    STYLES,
    band,
    legend,
    marks,
    panels,
    problem_rows,
)
from paper_repro.study.statistics.replicated import CYCLES
from paper_repro.study.trials.problems import NAMES, problem

EDGE = 6.5  # a larger z is drawn at the edge


def agreement(cells: pd.DataFrame) -> Figure:
    """Every mean's distance from the article's. Open marks are the q of the pilot."""
    figure, grid = panels(1, 2, 8.4, 5.2, sharex=True, sharey=True)
    names = list(cells.problem.unique())
    algorithms = list(cells.algorithm.unique())
    titles = {
        "Final value": ~cells.table.isin(CYCLES),
        "Cycles to the tolerance": cells.table.isin(CYCLES),
    }
    for (title, chosen), axes in zip(titles.items(), grid[0], strict=True):
        axes.axvspan(-WITHIN, WITHIN, color="#F1F1F1", zorder=0)
        axes.axvline(0, color="#AAAAAA", linewidth=0.6)
        for (algorithm, q), own in cells[chosen].groupby(["algorithm", "q"], sort=False):
            offset = (algorithms.index(algorithm) - (len(algorithms) - 1) / 2) * 0.17
            style = marks(algorithm) | ({"mfc": "none", "mew": 0.9} if q == PILOTS_Q else {})
            axes.plot(own.z.clip(-EDGE, EDGE), own.problem.map(names.index) + offset, **style)
        problem_rows(axes, names)
        axes.set(title=title, xlabel="ours − article, in standard errors", xlim=(-7, 7))
    grid[0, 1].plot(
        [], [], "o", color="#777777", mfc="none", mew=0.9, markersize=4, label="open: q = 4"
    )
    legend(figure)
    return figure


def effects(sizes: pd.DataFrame) -> Figure:
    """The chance that CPEI beats each rival, with 95 % intervals."""
    names = list(sizes.problem.unique())
    qs = sorted(sizes.q.unique())
    figure, grid = panels(2, len(qs), 1.8 + 2.6 * len(qs), 8.6, sharex=True, sharey=True)
    groups = sizes.groupby(["measure", "q"], sort=False)
    for axes, ((measure, q), group) in zip(grid.flat, groups, strict=True):
        axes.axvline(0.5, color="#AAAAAA", linewidth=0.6)
        rivals = group.groupby("rival", sort=False)
        for offset, (rival, own) in zip((-0.17, 0.17), rivals, strict=True):
            y = own.problem.map(names.index) + offset
            axes.hlines(y, own.low, own.high, color=STYLES[rival]["color"], linewidth=1)
            axes.plot(own.A, y, **marks(rival) | {"label": f"against {rival.upper()}"})
        problem_rows(axes, names)
        axes.set(title=f"{measure}, q = {q}", xlim=(-0.04, 1.04))
    for axes in grid[-1]:
        axes.set_xlabel("chance that CPEI is better")
    legend(figure)
    return figure


def speed_up(table: pd.DataFrame) -> Figure:
    """Speed-up against q, beside the ideal."""
    figure, grid = panels(1, 1, 5, 3.3)
    axes = grid[0, 0]
    ideal = table.drop_duplicates("q")
    axes.plot(ideal.q, ideal.ideal, color="#AAAAAA", label="ideal")
    for algorithm, own in table.groupby("algorithm", sort=False):
        curve = own.rename(columns={"speed_up": "mean"})
        band(axes, curve.q, curve, algorithm.upper(), STYLES[algorithm])
    axes.set(xlabel="q", ylabel="speed-up in expected cycles", xticks=ideal.q)
    axes.set_ylim(0, 1.5 * max(table.ideal.max(), table.speed_up.max()))
    legend(figure)
    return figure


def sensitivity(shifts: pd.DataFrame, labels: dict[str, str] | None = None) -> Figure:
    """Each variant's shift from our settings, with a panel for each set of problems."""
    said = shifts.variant.map(lambda variant: (labels or {}).get(variant) or variant)
    rows = shifts.assign(row=shifts.algorithm.str.upper() + ": " + said)
    table = rows.pivot_table("shift", "row", "problem", sort=False)
    table = table[[name for name in NAMES if name in table]].round(1) + 0.0
    problems_run = table.notna().apply(tuple, axis=1)
    groups = [own.dropna(axis=1) for _, own in table.groupby(problems_run, sort=False)]
    heights = [len(own) + 0.2 for own in groups]
    figure, grid = panels(
        len(groups), 1, 9, 0.27 * sum(heights) + 0.9 * len(groups), height_ratios=heights
    )
    look = {"annot": True, "fmt": "+.1f", "cmap": "PuOr_r", "vmin": -3, "vmax": 3, "cbar": False}
    for own, (axes,) in zip(groups, grid, strict=True):
        labelled = own.rename(columns=lambda name: problem(name).label)
        sns.heatmap(labelled, ax=axes, annot_kws={"size": 7}, **look)
        axes.set(xlabel="", ylabel="")
        axes.tick_params(axis="y", labelrotation=0)
        axes.set_xticklabels(
            axes.get_xticklabels(), rotation=35, ha="right", rotation_mode="anchor"
        )
    bar = "shift in standard deviations; positive is worse"
    figure.colorbar(grid[0, 0].collections[0], ax=grid, label=bar, aspect=40)
    return figure
