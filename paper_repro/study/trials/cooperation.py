"""The teams and the plan of the experiment on when cooperation pays; see ``10_cooperation``."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from paper_repro.method import measures
from paper_repro.method.algorithms import cors_rbf, ego_pei, lcb
from paper_repro.method.arrays import Array, Measure
from paper_repro.method.criteria import Hard, MeasureOf, Soft, WeightedSum
from paper_repro.method.kriging import Kriging
from paper_repro.method.smisa import SMISA
from paper_repro.method.spline import Spline
from paper_repro.method.state import State
from paper_repro.study.trials.cell import Cell, planned
from paper_repro.study.trials.problems import bbob_name, outside_problems
from paper_repro.study.trials.settings import ARTICLE, Params, merged

Teams = Mapping[str, tuple[SMISA, ...]]

SMALL_Q = 4
LARGE_Q = 12
ARTICLES = ("cpei", "cors-rbf", "ego-pei")
ONLY_EARLY = "EGO-PEI only early"
STORED_HANDOVER = 20  # the last cycle of EGO-PEI in that team, in a file that states no other


def distance_in_values(state: State) -> Measure:
    """The distance as a share of the box's diagonal, times the spread of the values.

    A spline has no error bar, so this stands in for one.
    """
    distance = measures.distance(state)
    spread = np.median(state.y) - state.y.min()
    return lambda x: spread * distance(x) / np.sqrt(state.nu)


# Two surrogates and three criteria make six members, and those make 15 pairs.
_SIX = (
    cors_rbf(name="spline hard"),
    SMISA("spline soft", Spline(), measures.reciprocal, measures.distance, Soft()),
    SMISA("spline weighted", Spline(), measures.low_prediction, distance_in_values, WeightedSum()),
    SMISA("kriging hard", Kriging(), measures.low_prediction, measures.distance, Hard()),
    ego_pei(name="kriging soft"),
    lcb(name="kriging weighted"),
)
MEMBERS = {member.name: member for member in _SIX}
PAIRS = {f"{a.name} + {b.name}": (a, b) for a, b in combinations(_SIX, 2)}

# One algorithm, once bold and once cautious, as the article's section 6 suggests.
ALIKE = {
    "two CORS-RBFs": (
        cors_rbf(hard=Hard(betas=(0.9, 0.75, 0.25)), name="far CORS-RBF"),
        cors_rbf(hard=Hard(betas=(0.05, 0.03, 0.0)), name="near CORS-RBF"),
    ),
    "two LCBs": (
        lcb(weighted=WeightedSum(alpha=3), name="bold LCB"),
        lcb(weighted=WeightedSum(alpha=1), name="cautious LCB"),
    ),
}


def lacking(handover: int) -> Teams:
    """Four teams that each lack one ingredient of CPEI. All have CORS-RBF, with another partner."""
    cors = MEMBERS["spline hard"]
    return {
        "partner without a model": (cors, replace(cors, name="random", criterion=_at_random)),
        ONLY_EARLY: (cors, _relay(handover)),
        "one surrogate": (cors, MEMBERS["spline soft"]),
        "one criterion": (cors, MEMBERS["kriging hard"]),
    }


def _at_random(exploitation: MeasureOf, exploration: MeasureOf, state: State) -> Array:
    return state.rng.random(state.nu)


def _relay(handover: int) -> SMISA:
    """EGO-PEI up to the cycle ``handover``, and a second CORS-RBF after it."""

    def on_duty(X: Array) -> SMISA:
        points, variables = X.shape
        cycles_done = (points - 2 * (variables + 1)) // SMALL_Q
        return MEMBERS["kriging soft" if cycles_done < handover else "spline hard"]

    return replace(
        MEMBERS["spline hard"],
        name="relay",
        surrogate=lambda X, y: on_duty(X).surrogate(X, y),
        criterion=lambda exploitation, exploration, state: on_duty(state.X).pick(state),
    )


def short_budget(cycles: int) -> int:
    """The cycles of a short run: a fifth of those of a long one."""
    return max(1, cycles // 5)


def cells(params: Params) -> Iterator[Cell]:
    """The plan. It always has the article's reading, which the teams above are built on."""
    size = params.get("cooperation")
    if not size:
        return
    long = size["cycles"]
    short = short_budget(long)
    functions = range(1, size["functions"] + 1)
    suite = [bbob_name(f, nu, size["instance"]) for f, nu in product(functions, size["dimensions"])]
    outside = [test.label for test in outside_problems()] if size["outside"] else []

    # When? The article's three, at both batch sizes.
    articles = dict.fromkeys(ARTICLES)
    yield from _cells(articles, suite + outside, SMALL_Q, size["count"], long)
    half = max(1, long // 2)
    yield from _cells(articles, suite + outside, LARGE_Q, size["count_at_large_q"], half)

    # Why? The team that drops EGO-PEI is another team under another budget.
    for cell in _cells(lacking(short), suite, SMALL_Q, size["count"], long):
        if cell.algorithm == ONLY_EARLY and short != STORED_HANDOVER:
            cell = replace(cell, settings=cell.settings | {"handover": short})
        yield cell

    # Which teams, and like with like? Each team, and each of its members alone.
    teams = PAIRS | ALIKE
    alone = {member.name: (member,) for team in teams.values() for member in team}
    yield from _cells(alone | teams, suite, SMALL_Q, size["count"], short)


def _cells(
    teams: Mapping[str, tuple[SMISA, ...] | None],
    problems: list[str],
    q: int,
    count: int,
    cycles: int,
) -> Iterator[Cell]:
    """A team that is None goes by its name."""
    params = merged(ARTICLE, {"trials": {"count": count, "cycles": cycles}})
    for problem, (name, team) in product(problems, teams.items()):
        yield planned(params, problem, name, q, thin=True, own_algorithm=team)
