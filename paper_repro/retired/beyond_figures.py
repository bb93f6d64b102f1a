"""The figures of the comparison beyond the article."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from paper_repro.retired.beyond import DUEL, SHARING, WINS_WANTED
from paper_repro.study.report.common.style import legend, marks, panels, problem_rows, rank_rows


def ranks(table: pd.DataFrame) -> Figure:
    """Mean ranks with 95 % intervals, for each q and suite."""
    qs = table.q.unique()
    suites = table.suite.unique()
    figure, grid = panels(len(qs), len(suites), 3.7 * len(suites), 0.3 + 2.8 * len(qs), sharex=True)
    groups = table.groupby(["q", "suite"], sort=False)
    for axes, ((q, suite), own) in zip(grid.flat, groups, strict=True):
        rank_rows(axes, own, list(own.algorithm))
        axes.set(title=f"{suite}, q = {q}", xlim=(1, groups.size().max()))
    for axes in grid[-1]:
        axes.set_xlabel("mean rank; 1 is the best")
    return figure


def _chances(tests: pd.DataFrame, titles: dict[tuple[str, str], str], label: str) -> Figure:
    """A for each pair and problem. A mark is filled if the test is significant after Holm."""
    chosen = [
        (f"{title}, q = {q}", rival, own)
        for pair, title in titles.items()
        for (first, rival, q), own in tests.groupby(DUEL)
        if (first, rival) == pair
    ]
    names = list(tests.problem.unique())
    figure, grid = panels(1, len(chosen), 1.4 + 2.3 * len(chosen), 4.6, sharex=True, sharey=True)
    for axes, (title, rival, own) in zip(grid[0], chosen, strict=True):
        y = own.problem.map(names.index)
        style = marks(rival) | {"label": None, "markersize": 5}
        axes.axvline(0.5, color="#AAAAAA", linewidth=0.6)
        axes.hlines(y, own.low, own.high, color=style["color"], linewidth=1)
        axes.plot(own.A.where(own.h_holm != 0, np.nan), y, **style)
        axes.plot(own.A.where(own.h_holm == 0, np.nan), y, **style | {"mfc": "white"})
        problem_rows(axes, names)
        axes.set(title=title, xlim=(-0.04, 1.04), xlabel=label)
    for face, meaning in (("#777777", "significant after Holm"), ("white", "not significant")):
        grid[0, 0].plot([], [], "o", color="#777777", mfc=face, markersize=5, label=meaning)
    legend(figure)
    return figure


def sharing(tests: pd.DataFrame) -> Figure:
    """The chance that each kind of sharing wins, with 95 % intervals."""
    titles = {pair: f"sharing {shared}" for shared, pair in SHARING.items()}
    return _chances(tests, titles, "chance that sharing is better")


def duels(tests: pd.DataFrame) -> Figure:
    """The chance that the quintet beats the two rivals of its targets, with 95 % intervals."""
    titles = {("quintet", rival): f"against {rival.upper()}" for rival in WINS_WANTED}
    return _chances(tests, titles, "chance that the quintet is better")
