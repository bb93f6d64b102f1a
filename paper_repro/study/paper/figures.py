"""The ``figures`` stage: every figure as PDF and PNG."""

from collections.abc import Iterator
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from paper_repro.study import store
from paper_repro.study.analysis.results import read
from paper_repro.study.paper import (
    article_figures,
    audit_figures,
    beyond_figures,
    diagrams,
    method_figures,
)
from paper_repro.study.paper.style import save
from paper_repro.study.peers import PEERS
from paper_repro.study.plan import Params, cells
from paper_repro.study.problems import BBOB
from paper_repro.study.sharing import ABLATIONS

FOLDER = Path("figures", "plots")
PICTURED_CYCLE = 2


def _beyond(params: Params) -> Iterator[tuple[str, Figure]]:
    present = {cell.algorithm for cell in cells(params, "beyond")}
    if not present:
        return
    trials, tests = read("beyond_outcomes"), read("beyond_duels")
    shown = trials[trials.algorithm.isin(["quintet", "cpei", *PEERS])]
    yield "beyond_success", audit_figures.success_curves(shown, params["trials"]["cycles"])
    yield "beyond_ranks", beyond_figures.ranks(read("beyond_ranks"))
    if present & ABLATIONS.keys():
        yield "beyond_sharing", beyond_figures.sharing(tests)
    if "quintet" in present:
        yield "beyond_duels", beyond_figures.duels(tests)


def _figures(params: Params) -> Iterator[tuple[str, Figure]]:
    yield "figure1", diagrams.framework()
    yield "figure2", diagrams.cooperation()
    curves, suite = read("curves"), list(BBOB)
    for name, chosen in (("figure3", suite[:6]), ("figure4", suite[6:])):
        if present := [problem for problem in chosen if problem in set(curves.problem)]:
            yield name, article_figures.progress(curves, present, params["tolerance"])
    yield "figure5", article_figures.pruning_illustration(read("pruning_illustration"))
    yield (
        "figure6",
        article_figures.pruning_comparison(read("pruning_curves"), params["pruning"]["problem"]),
    )
    yield "agreement", audit_figures.agreement(read("agreement"))
    yield "success", audit_figures.success_curves(read("outcomes"), params["trials"]["cycles"])
    yield "effects", audit_figures.effects(read("effects"))
    if len(params["trials"]["q"]) > 1:
        yield "speed_up", audit_figures.speed_up(read("speed_up"))
    yield "sensitivity", audit_figures.sensitivity(read("sensitivity_shifts"))
    yield from _beyond(params)
    for cell in [
        c for c in cells(params, "trials") if (c.problem, c.algorithm) == ("branin", "cpei")
    ][:1]:
        moment = method_figures.Moment.of(
            cell, store.read(cell, Path())[0].query("trial == 0"), PICTURED_CYCLE
        )
        yield "pareto", method_figures.pareto(moment)
        yield "cycle", method_figures.cycle(moment)


def write(params: Params) -> None:
    """Draw whichever figures the profile has the trials for."""
    matplotlib.use("agg")
    matplotlib.rcdefaults()  # a user's matplotlibrc must not change the committed files
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, figure in _figures(params):
        save(figure, FOLDER / name, params["label"])
