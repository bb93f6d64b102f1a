"""The team for each kind of problem."""

from paper_repro.method import measures
from paper_repro.method.criteria import MeasureOf
from paper_repro.method.smisa import SMISA
from paper_repro.method.surrogate import Surrogate
from paper_repro.teams.searching import SoftSearch
from paper_repro.teams.specialists.acquisition import (
    feasible_improvement,
    knowledge_gradient,
    low_mean,
    variance_left,
)
from paper_repro.teams.specialists.evolution import Evolution
from paper_repro.teams.specialists.observations import Observations
from paper_repro.teams.specialists.posterior import Processes
from paper_repro.teams.specialists.steps import SplinesNearBest, Step
from paper_repro.teams.turns import ByMerit, Lineup

REVISION = 2  # raise it when these teams propose other points, as with `named.REVISIONS`
STEPS = {
    "wide": Step(0.5),
    "medium": Step(0.12),
    "narrow": Step(2, relative=True),
    "fine": Step(0.5, relative=True),
}


def specialists(observed: Observations) -> Lineup:
    """The default's team. It depends on the kind of problem alone, and not on its data."""
    pool = _pool(observed)
    domain = observed.domain
    if observed.noisy:
        return _noise_team(pool)
    if _steps_along_limits(observed):
        names = ["global", "wide", "medium", "narrow", "fine"]
        if domain.relative_widths.any():
            names += ["log medium", "log narrow", "log fine"]
        return ByMerit([pool[name] for name in names])
    names = ["global", "local"] if domain.discrete.all() else ["global", "local", "narrow"]
    return ByMerit([pool[name] for name in names], head_start={"global": 1, "local": 0.5})


def earlier_specialists(observed: Observations) -> list[SMISA]:
    """The team of ``method="quintet"``, which takes equal turns."""
    pool = _pool(observed)
    if observed.noisy:
        return _noise_team(pool)
    if _steps_along_limits(observed):
        return [pool[name] for name in ("global", "wide", "medium", "narrow", "fine")]
    if observed.domain.discrete.all():
        return [pool[name] for name in ("global", "global", "local")]
    return [pool[name] for name in ("global", "local", "narrow")]


def _noise_team(pool: dict[str, SMISA]) -> list[SMISA]:
    """Its turns are fixed, since under noise a new best reading is mostly luck."""
    return [pool[name] for name in ("global", "refine", "global", "confirm", "refine")]


def _steps_along_limits(observed: Observations) -> bool:
    """Whether there are limits, and a variable in which to step along them."""
    has_limits = observed.excess.shape[1] > 0
    return has_limits and bool((observed.domain.levels == 0).any())


def _pool(observed: Observations) -> dict[str, SMISA]:
    """Every member of these teams, by name. A model is fitted only when its member has a turn."""
    everywhere = Processes(observed)
    near_best = Processes(observed, nearest=4 * len(observed.domain.levels) + 20)
    splines = SplinesNearBest(observed)
    splines_of_logarithms = SplinesNearBest(observed, logarithmic=True)

    def soft(name: str, surrogate: Surrogate, measure: MeasureOf) -> SMISA:
        search = Evolution(anywhere=surrogate is everywhere)
        return SMISA(name, surrogate, measure, variance_left, SoftSearch(search))

    def stepping(name: str, surrogate: Surrogate, step: Step) -> SMISA:
        return SMISA(name, surrogate, measures.low_prediction, measures.distance, step)

    members = [
        soft("global", everywhere, feasible_improvement),
        soft("local", near_best, feasible_improvement),
        soft("refine", everywhere, knowledge_gradient),
        soft("confirm", everywhere, low_mean),
        *(stepping(name, splines, step) for name, step in STEPS.items()),
        *(stepping(f"log {name}", splines_of_logarithms, step) for name, step in STEPS.items()),
    ]
    return {member.name: member for member in members}
