"""The team for a task, and Algorithm 3 with repeats allowed where there is noise."""

from dataclasses import dataclass

from paper_repro.method import measures
from paper_repro.method.applied._beliefs import (
    Climb,
    Processes,
    knowledge,
    likely_gain,
    low_mean,
    variance_left,
)
from paper_repro.method.applied._steps import NearBest, Step
from paper_repro.method.applied._task import Task
from paper_repro.method.arrays import Array
from paper_repro.method.cooperation import Team
from paper_repro.method.criteria import MeasureOf
from paper_repro.method.quintet.members import SoftSearch
from paper_repro.method.smisa import SMISA
from paper_repro.method.surrogate import Surrogate

REVISION = 2  # raise it when these teams propose other points, as with `algorithms.REVISIONS`


def members(task: Task) -> list[SMISA]:
    """Who picks depends on the kind of task alone, and not on its data."""

    def soft(name: str, surrogate: Surrogate, measure: MeasureOf, anywhere: bool) -> SMISA:
        return SMISA(name, surrogate, measure, variance_left, SoftSearch(Climb(anywhere)))

    def step(name: str, size: float, relative: bool = False) -> SMISA:
        return SMISA(
            name, splines, measures.low_prediction, measures.distance, Step(size, relative)
        )

    everywhere, splines, region = Processes(task), NearBest(task), task.region
    explorer = soft("global", everywhere, likely_gain, True)
    if task.noisy:
        refine = soft("refine", everywhere, knowledge, True)
        return [explorer, refine, explorer, soft("confirm", everywhere, low_mean, True), refine]
    local = soft("local", Processes(task, 4 * len(region.levels) + 20), likely_gain, False)
    if task.excess.shape[1] and not region.levels.all():
        steps = step("wide", 0.5), step("medium", 0.12), step("narrow", 2, True)
        return [explorer, *steps, step("fine", 0.5, True)]
    if region.discrete.all():
        return [explorer, explorer, local]
    return [explorer, local, step("narrow", 2, True)]


@dataclass(frozen=True)
class RepeatingTeam(Team):
    """A reading with noise may be worth taking again."""

    def _is_new(self, x: Array, Z: Array) -> bool:
        return True
