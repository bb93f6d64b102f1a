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

REVISION = 2  # raise it when these teams propose other points, as with `named.REVISIONS`


def specialists(observed: Observations) -> list[SMISA]:
    """Who picks depends on the kind of problem alone, and not on its data."""
    domain = observed.domain
    everywhere = Processes(observed)
    near_best = Processes(observed, nearest=4 * len(domain.levels) + 20)
    splines = SplinesNearBest(observed)

    def soft(name: str, surrogate: Surrogate, measure: MeasureOf) -> SMISA:
        search = Evolution(anywhere=surrogate is everywhere)
        return SMISA(name, surrogate, measure, variance_left, SoftSearch(search))

    def stepping(name: str, step: Step) -> SMISA:
        return SMISA(name, splines, measures.low_prediction, measures.distance, step)

    explorer = soft("global", everywhere, feasible_improvement)
    local = soft("local", near_best, feasible_improvement)
    narrow = stepping("narrow", Step(2, relative=True))

    if observed.noisy:
        refine = soft("refine", everywhere, knowledge_gradient)
        confirm = soft("confirm", everywhere, low_mean)
        return [explorer, refine, explorer, confirm, refine]

    has_limits = observed.excess.shape[1] > 0
    has_ordered_variables = (domain.levels == 0).any()
    if has_limits and has_ordered_variables:
        wide = stepping("wide", Step(0.5))
        medium = stepping("medium", Step(0.12))
        fine = stepping("fine", Step(0.5, relative=True))
        return [explorer, wide, medium, narrow, fine]
    if domain.discrete.all():
        return [explorer, explorer, local]
    return [explorer, local, narrow]
