"""What all figures share: one look, one style for each algorithm, files without dates."""

import math
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from paper_repro.study.trials.problems import problem
from paper_repro.styles import STYLES as OURS
from paper_repro.styles import free_look, literal
from paper_repro.teams.bounds.members import sextet

STYLES: dict[str, dict[str, Any]] = OURS | {
    "sextet": {"color": "#009988", "marker": "H", "linestyle": "-"},
    "bounds-team": OURS["auto"],
    "our-team": OURS["auto"],  # the one of them that suits a problem
    "cpei-results-only": {"color": "#555555", "marker": "h", "linestyle": "--"},
    "cpei-isolated": {"color": "#555555", "marker": "p", "linestyle": ":"},
    "dycors": {"color": "#E69F00", "marker": "v", "linestyle": "--"},
    "sop": {"color": "#56B4E9", "marker": "P", "linestyle": "-."},
    "cma-es": {"color": "#332288", "marker": "X", "linestyle": ":"},
    "optuna-gp": {"color": "#117733", "marker": "<", "linestyle": (0, (5, 1, 1, 1, 1, 1))},
    "dycors-capped": {"color": "#997700", "marker": "d", "linestyle": ":"},
    "turbo": {"color": "#882255", "marker": "8", "linestyle": "-."},
    "botorch": {"color": "#44AA99", "marker": "s", "linestyle": "--"},
    "optuna-tpe": {"color": "#999933", "marker": "^", "linestyle": ":"},
    "cobyqa": {"color": "#661100", "marker": "D", "linestyle": "--"},
    "cobyqa-cycles": {"color": "#AA7766", "marker": "D", "linestyle": ":"},
    "random": {"color": "#999999", "marker": ">", "linestyle": (0, (1, 3))},
}
# COCO's two, which are a backdrop for the algorithms.
PORTFOLIOS: dict[str, dict[str, Any]] = {
    "best of 2009": {"color": "#E3C98F", "linewidth": 3, "label": "best of 2009"},
    "best of 2009–16": {"color": "#B8925A", "linewidth": 3, "label": "best of 2009–16"},
}
_NAMES = {
    "optuna-gp": "Optuna's Gaussian process",
    "random": "random search",
    "turbo": "TuRBO",
    "botorch": "BoTorch",
    "optuna-tpe": "Optuna's TPE",
    "cobyqa-cycles": "COBYQA by cycles",
    "auto": "our default",
    "our-team": "our team",
    "sextet": "the sextet",
    "bounds-team": "the bounds team",
    "quintet": "the quintet",
    "dycors-capped": "DYCORS with its median cap",
    "cpei-results-only": "CPEI sharing only results",
    "cpei-isolated": "CPEI sharing nothing",
    **{f"sextet-only-{member.name}": f"{member.name} alone" for member in sextet().members},
    **{name: f"COCO's {name}" for name in PORTFOLIOS},
}


def name_in_prose(algorithm: str) -> str:
    """An algorithm as a sentence calls it."""
    return _NAMES.get(algorithm, algorithm.upper())


def styles_for(algorithms: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each algorithm's style and label. A user's own gets a free colour, and keeps its name."""
    names = list(dict.fromkeys(algorithms))
    taken = {STYLES[name]["color"] for name in names if name in STYLES}
    own = [name for name in names if name not in STYLES]
    found = {}
    for name in names:
        if name in STYLES:
            found[name] = STYLES[name] | {"label": name_in_prose(name)}
        else:
            look = free_look(own.index(name), taken)
            found[name] = look | {"linewidth": 2, "label": literal(name)}
    return found


def panels(
    rows: int, columns: int, width: float, height: float, **sharing: Any
) -> tuple[Figure, Any]:
    """A figure and its 2-D array of axes; the size is in inches."""
    sns.set_theme("paper", "ticks", font="DejaVu Sans")
    plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
    return plt.subplots(
        rows, columns, figsize=(width, height), layout="constrained", squeeze=False, **sharing
    )


def panel(width: float, height: float) -> tuple[Figure, Any]:
    """A figure and its one pair of axes."""
    figure, grid = panels(1, 1, width, height)
    return figure, grid[0, 0]


def band(axes: Any, x: pd.Series, curve: pd.DataFrame, label: str, style: dict[str, Any]) -> None:
    """The column ``mean`` as a line, between ``low`` and ``high``."""
    axes.fill_between(x, curve.low, curve.high, color=style["color"], alpha=0.15, linewidth=0)
    few_marks = {"markevery": max(1, len(x) // 5), "markersize": 3.5}
    axes.plot(x, curve["mean"], **few_marks | style | {"label": label})


def marks(algorithm: str) -> dict[str, Any]:
    """An algorithm's style for points that no line joins."""
    label = name_in_prose(algorithm)
    return STYLES[algorithm] | {"linestyle": "none", "label": label, "markersize": 4}


def name_rows(axes: Any, labels: Collection[str]) -> None:
    """A row for each label, from the top."""
    axes.set_yticks(range(len(labels)), list(labels))
    axes.set_ylim(len(labels) - 0.5, -0.5)


def interval_rows(
    axes: Any, heights: Any, centres: Any, ends: pd.DataFrame, mark: dict[str, Any]
) -> None:
    """At each height a mark, on a line from ``low`` to ``high`` of the ``ends``."""
    axes.hlines(heights, ends.low, ends.high, color=mark["color"], linewidth=1)
    axes.plot(centres, heights, **mark)


def rank_rows(axes: Any, ranks: pd.DataFrame, order: list[str]) -> None:
    """Each algorithm's mean ``rank`` between ``low`` and ``high``, in its row of ``order``."""
    for algorithm, own in ranks.groupby("algorithm", sort=False):
        mark = marks(algorithm) | {"markersize": 5}
        interval_rows(axes, [order.index(algorithm)], own["rank"], own, mark)
    name_rows(axes, [name_in_prose(algorithm) for algorithm in order])
    axes.grid(axis="y", color="#EEEEEE")


def problem_rows(axes: Any, names: list[str]) -> None:
    """A row for each problem, from the top."""
    name_rows(axes, [problem(name).label for name in names])
    for line in np.arange(len(names) - 1) + 0.5:
        axes.axhline(line, color="#E4E4E4", linewidth=0.5, zorder=0.5)


def legend(figure: Figure) -> None:
    """One legend below all panels, in as few rows as fit the width."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    for rows in range(1, len(entries) + 1):
        columns = math.ceil(len(entries) / rows)
        box = figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
        )
        for text in box.get_texts():  # `literal` has done its work
            text.set_text(text.get_text().removeprefix("\N{ZERO WIDTH SPACE}"))
        if columns == 1 or box.get_window_extent().width <= figure.bbox.width:
            break
        box.remove()


def save(figure: Figure, path: Path, label: str) -> None:
    """Write PDF and PNG, under the profile's label."""
    if label:
        figure.suptitle(label, wrap=True, color="#B00020", fontsize=8)
    figure.savefig(path.with_suffix(".png"), dpi=130, metadata={"Software": None})
    figure.set_layout_engine("none")  # the second file keeps the first one's layout
    figure.savefig(
        path.with_suffix(".pdf"), metadata=dict.fromkeys(("CreationDate", "Creator", "Producer"))
    )
    plt.close(figure)
