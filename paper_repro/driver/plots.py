"""Pictures of one run. They need matplotlib, and return the figure."""

from typing import TYPE_CHECKING, Any

import numpy as np

from paper_repro.driver._estimates import SITES
from paper_repro.driver.history import Result, new_bests
from paper_repro.driver.space import Space

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, with a marker and a dash for those who see no colour.
STYLES: dict[str, dict[str, Any]] = {
    "cpei": {"color": "#000000", "marker": "o", "linestyle": "-"},
    "ego-pei": {"color": "#0072B2", "marker": "s", "linestyle": "--"},
    "cors-rbf": {"color": "#D55E00", "marker": "^", "linestyle": "-."},
    "lcb": {"color": "#009E73", "marker": "D", "linestyle": ":"},
    "quintet": {"color": "#CC79A7", "marker": "*", "linestyle": "-"},
    "design": {"color": "#999999", "marker": ".", "linestyle": "-"},
}
OTHERS = (("#CC79A7", "v"), ("#E69F00", "P"), ("#56B4E9", "X"), ("#332288", "<"), ("#117733", ">"))
SLICE_POINTS = SITES  # the most points behind the picture


def literal(label: str) -> str:
    """A user's name, which matplotlib must not read as a formula."""
    return label.replace("$", r"\$")


def _subplots(result: Result, rows: int, columns: int, size: tuple[float, float]) -> Any:
    import matplotlib.pyplot as plt

    if not np.isfinite(result.y).any():
        raise ValueError("there is nothing to plot: no evaluation has succeeded")
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    return figure, axes.ravel()


def _value_axis(axes: Any, result: Result) -> None:
    y = result.y
    axes.set_ylabel(literal(result._goal.output))
    if np.nanmin(y) > 0 and np.nanmax(y) > 100 * np.nanmin(y):
        axes.set_yscale("log")


def plot_convergence(result: Result) -> "Figure":
    """Every value and the best so far, against evaluations. Failures are ticks at the top."""
    figure, (axes,) = _subplots(result, 1, 1, (6.5, 3.6))
    count, failed = np.arange(1, result.nfev + 1), np.isnan(result.y)
    goal, within = result._goal, np.isfinite(result._scores)
    axes.plot(count[within], result.y[within], ".", color="#999999", label="value")
    if (beyond := ~within & ~failed).any():
        axes.plot(
            count[beyond], result.y[beyond], "x", color="#E69F00", ms=4, label="beyond a limit"
        )
    if goal.noisy:  # the best reading so far would mostly show luck
        axes.axhline(result.fun, color="k", label="the best point, estimated")
        band = result.fun - 2 * result.deviation, result.fun + 2 * result.deviation
        axes.axhspan(*band, color="k", alpha=0.15, lw=0)
    else:
        best = goal._sign * np.fmin.accumulate(result._scores)
        axes.step(count, best, "k", where="post", label="best so far")
    if failed.any():
        top = axes.get_xaxis_transform()
        axes.plot(count[failed], [0.98] * failed.sum(), "r|", transform=top, label="failed")
    axes.set_xlabel("evaluation")
    _value_axis(axes, result)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def plot_members(result: Result) -> "Figure":
    """Each member's values by cycle, and how many new best points each found."""
    figure, (values, counts) = _subplots(result, 1, 2, (9, 3.6))
    members, names = np.array(result.members), list(dict.fromkeys(result.members))
    improved = new_bests(result._scores)
    others = [name for name in names if name not in STYLES]
    for place, name in enumerate(names):
        color, marker = (
            (STYLES[name]["color"], STYLES[name]["marker"])
            if name in STYLES
            else OTHERS[others.index(name) % len(OTHERS)]
        )
        own = members == name
        values.scatter(result.cycles[own], result.y[own], 16, color, marker=marker)
        counts.barh(place, improved[own].sum(), color=color)
        counts.scatter(-0.03, place, 30, color, marker=marker, clip_on=False,
                       transform=counts.get_yaxis_transform())  # fmt: skip
    values.set_xlabel("cycle")
    _value_axis(values, result)
    counts.set_yticks(range(len(names)), map(literal, names))
    counts.tick_params(axis="y", length=0, pad=18)
    counts.set_xlabel("new best points")
    for axes in (values, counts):
        axes.xaxis.get_major_locator().set_params(integer=True)
    return figure


def plot_slices(result: Result) -> "Figure":
    """``result.predict`` (mean, two deviations) along each variable, through the best point."""
    space = Space(result.variables)
    columns = min(space.nu, 4)
    rows = -(-space.nu // columns)
    figure, panels = _subplots(result, rows, columns, (0.8 + 2.8 * columns, 2.7 * rows))
    for axis, (k, axes) in enumerate(zip(np.flatnonzero(space.free), panels, strict=False)):
        line = np.tile(space.encode(result.x), (max(200, 2 * space._levels[axis]), 1))
        line[:, axis] = np.linspace(0, 1, len(line))
        points = np.unique(space.decode(line), axis=0)
        mean, sd = result.predict(points)
        if space._text[k]:
            axes.errorbar(points[:, k], mean, 2 * sd, fmt="o", color="#0072B2")
        else:
            axes.fill_between(
                points[:, k], mean - 2 * sd, mean + 2 * sd, color="#0072B2", alpha=0.2, lw=0
            )
            axes.plot(points[:, k], mean, color="#0072B2")
        axes.plot(result.x[k], result.fun, "k*", markersize=10)
        axes.set(xlabel=literal(space.names[k]), xscale="log" if space.log[k] else "linear")
        if space._text[k]:
            names = [literal(f"{name!s:.20}") for name in space.variables[k].choices]
            axes.set_xticks(
                range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor"
            )
            axes.set_xlim(-0.5, len(names) - 0.5)
    for axes in panels[::columns]:
        axes.set_ylabel(literal(f"predicted {result._goal.output}"))
    for axes in panels[space.nu :]:
        axes.remove()
    return figure
