"""Pictures of one run. They need matplotlib, and return the figure."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from paper_repro.driver.problem.space import Space
from paper_repro.driver.record.history import new_bests
from paper_repro.driver.record.result import Result
from paper_repro.styles import BLUE, GREY, ORANGE, STYLES, free_look, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_convergence(result: Result) -> "Figure":
    """Every value and the best so far, against the evaluations. Failures are ticks at the top.

    Parameters
    ----------
    result
        Of `minimize`, `Optimizer.result` or `read_journal`.

    Examples
    --------
    >>> from paper_repro import minimize, plot_convergence
    >>> result = minimize(lambda x: x @ x, [(-1, 2)] * 2, max_cycles=2)
    >>> plot_convergence(result).savefig("convergence.png")
    """
    figure, (axes,) = _panels(result, 1, 1, (6.5, 3.6))
    count = np.arange(1, result.nfev + 1)
    failed = np.isnan(result.y)
    within = np.isfinite(result.scores)
    beyond = ~within & ~failed

    axes.plot(count[within], result.y[within], ".", color=GREY, label="value")
    allowed = np.broadcast_to(result.get("allowed", True), beyond.shape)
    for rows, mark, label in [
        (beyond & allowed, "x", "beyond a limit"),
        (beyond & ~allowed, "+", "not allowed"),
    ]:
        if rows.any():
            axes.plot(count[rows], result.y[rows], mark, color=ORANGE, ms=4, label=label)
    if result.goal.noisy:  # the best reading so far would mostly show luck
        margin = 2 * result.deviation
        axes.axhline(result.fun, color="k", label="the best point, estimated")
        axes.axhspan(result.fun - margin, result.fun + margin, color="k", alpha=0.15, lw=0)
    else:
        best = result.goal.sign * np.fmin.accumulate(result.scores)
        axes.step(count, best, "k", where="post", label="best so far")
    if failed.any():
        by_height = axes.get_xaxis_transform()
        axes.plot(count[failed], [0.98] * failed.sum(), "r|", transform=by_height, label="failed")

    axes.set_xlabel("evaluation")
    _label_values(axes, result)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def plot_members(result: Result) -> "Figure":
    """Each member's values by cycle, and how many new best points each found.

    Parameters
    ----------
    result
        Of `minimize`, `Optimizer.result` or `read_journal`.

    Examples
    --------
    >>> from paper_repro import minimize, plot_members
    >>> result = minimize(lambda x: x @ x, [(-1, 2)] * 2, max_cycles=2)
    >>> plot_members(result).savefig("members.png")
    """
    figure, (values, counts) = _panels(result, 1, 2, (9, 3.6))
    names = list(dict.fromkeys(result.members))
    improved = new_bests(result.scores)
    beside_axis = {"transform": counts.get_yaxis_transform(), "clip_on": False}
    for place, name in enumerate(names):
        color, marker = _color_and_marker(name, names)
        own = np.array(result.members) == name
        values.scatter(result.cycles[own], result.y[own], 16, color, marker=marker)
        counts.barh(place, improved[own].sum(), color=color)
        counts.scatter(-0.03, place, 30, color, marker=marker, **beside_axis)  # as the legend

    values.set_xlabel("cycle")
    _label_values(values, result)
    counts.set_yticks(range(len(names)), map(literal, names))
    counts.tick_params(axis="y", length=0, pad=18)
    counts.set_xlabel("new best points")
    for axes in (values, counts):
        axes.xaxis.get_major_locator().set_params(integer=True)
    return figure


def plot_slices(result: Result) -> "Figure":
    """The prediction, with two deviations, along each variable through the best point.

    It shows `result.predict`, whatever the method was.

    Parameters
    ----------
    result
        Of `minimize`, `Optimizer.result` or `read_journal`.

    Examples
    --------
    >>> from paper_repro import minimize, plot_slices
    >>> result = minimize(lambda x: x @ x, [(-1, 2)] * 2, max_cycles=2)
    >>> plot_slices(result).savefig("slices.png")
    """
    space = Space(result.variables)
    columns = min(space.nu, 4)
    rows = math.ceil(space.nu / columns)
    figure, panels = _panels(result, rows, columns, (0.8 + 2.8 * columns, 2.7 * rows))
    for axis in range(space.nu):
        _draw_slice(panels[axis], result, space, axis)
    for axes in panels[::columns]:
        axes.set_ylabel(literal(f"predicted {result.goal.output}"))
    for axes in panels[space.nu :]:
        axes.remove()
    return figure


def _draw_slice(axes: Any, result: Result, space: Space, axis: int) -> None:
    k = np.flatnonzero(space.free)[axis]
    line = np.tile(space.encode(result.x), (max(200, 2 * space.levels[axis]), 1))
    line[:, axis] = np.linspace(0, 1, len(line))
    points = np.unique(space.decode(line), axis=0)
    mean, deviation = result.predict(points)
    margin = 2 * deviation

    if space.has_names[k]:
        axes.errorbar(points[:, k], mean, margin, fmt="o", color=BLUE)
    else:
        axes.fill_between(points[:, k], mean - margin, mean + margin, color=BLUE, alpha=0.2, lw=0)
        axes.plot(points[:, k], mean, color=BLUE)
    axes.plot(result.x[k], result.fun, "k*", markersize=10)
    axes.set(xlabel=literal(space.names[k]), xscale="log" if space.log[k] else "linear")
    if space.has_names[k]:
        names = [literal(f"{name!s:.20}") for name in space.variables[k].choices]
        axes.set_xticks(range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor")
        axes.set_xlim(-0.5, len(names) - 0.5)


def _panels(result: Result, rows: int, columns: int, size: tuple[float, float]) -> Any:
    import matplotlib.pyplot as plt

    if not np.isfinite(result.y).any():
        raise ValueError("there is nothing to plot: no evaluation has succeeded")
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    return figure, axes.ravel()


def _label_values(axes: Any, result: Result) -> None:
    """Name the vertical axis, and make it logarithmic if the values span a hundredfold."""
    axes.set_ylabel(literal(result.goal.output))
    least = np.nanmin(result.y)
    if least > 0 and np.nanmax(result.y) > 100 * least:
        axes.set_yscale("log")


def _color_and_marker(name: str, names: list[str]) -> tuple[str, str]:
    if name in STYLES:
        return STYLES[name]["color"], STYLES[name]["marker"]
    others = [other for other in names if other not in STYLES]
    look = free_look(others.index(name))
    return look["color"], look["marker"]
