"""``compare``: the article's protocol for your own methods and problems."""

import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import pandas as pd

from paper_repro.driver.search.optimizer import DEFAULT_METHOD
from paper_repro.method.checks import require_flag, require_whole
from paper_repro.study.comparison import catalogue, record, rivals, scoring
from paper_repro.study.comparison.folder import for_trials
from paper_repro.study.comparison.own_code import OwnCode
from paper_repro.study.comparison.rehearsal import rehearse
from paper_repro.study.comparison.request import Request
from paper_repro.study.comparison.result import ALPHA, Comparison, in_order, joined
from paper_repro.study.comparison.stale import settle_changes
from paper_repro.study.statistics import power
from paper_repro.study.trials import runner
from paper_repro.study.trials.algorithms import COMPARED
from paper_repro.study.trials.pool import Pool
from paper_repro.study.trials.problems import NAMES, Problem
from paper_repro.study.trials.supply import Supply
from paper_repro.teams.named import FOR_BOUNDS_ONLY

NO_CHECKOUT = (
    "This is no checkout of paper_repro, so the rivals' trials are computed too. To read the "
    "stored ones, pass a clone or its archive as data."
)


def compare(
    entries: Mapping[str, Any],
    against: Sequence[str | Comparison] = COMPARED,
    problems: Sequence[str | Problem] = tuple(NAMES),
    q: int | Sequence[int] = (4, 8, 12),
    trials: int = 20,
    cycles: int = 100,
    folder: str | PathLike[str] | None = None,
    *,
    workers: int = 0,
    scheduler: str = "",
    recompute_changed: bool = False,
    thin: bool = False,
    data: str | PathLike[str] | None = None,
) -> Comparison:
    """Run your methods on the article's designs, and test them against the study's.

    Every algorithm starts trial k of a problem from the same design, so the tests are paired. The
    defaults are the article's protocol, which takes hours: start with fewer problems, q, trials
    and cycles. The `stored_trials` are read, also for fewer trials or cycles.

    Parameters
    ----------
    entries
        Your methods, by name. Each is a list of SMISAs, a `ByMerit`, or another package's
        optimiser: a function `(bounds, q, seed)` that returns an object with `tell(X, y)` and
        `ask(q)`. That is first told the design, and then asked for q points a cycle.
    against
        Algorithms of the study, such as `"cpei"`, `"auto"`, `"dycors"` or `"random"`; and any
        `Comparison`, as from `load`, for its entries. With none, the entries meet each other.
    problems
        Names, such as `"branin"` or `"f15"`; those of `bbob` or `outside_problems`; or your own
        `Problem`.
    q
        One batch size, or several.
    trials
        Runs of each algorithm on each problem at each q.
    cycles
        The budget of a run, after its design.
    folder
        Where the new trials are stored as they end, so that the same call resumes. Stored trials of
        your own code are replayed first, to see that it still gives them. In the end it holds all
        that `load` needs.
    workers
        Local processes; 0 for one on each core.
    scheduler
        The address of a Dask scheduler, in place of `workers`.
    recompute_changed
        If your code no longer gives its stored trials, move them to `set-aside` in the folder and
        compute them again. By default that is an error.
    thin
        For a large experiment: of a new trial, keep only the design, the first three cycles, each
        new best value, the last evaluation and the best point. The tests and figures are the same.
    data
        A clone of the project, or its zip or tar archive, for the stored trials. By default the
        checkout that this runs in.

    Examples
    --------
    >>> from paper_repro import cors_rbf, lcb
    >>> from paper_repro.study import compare
    >>> mine = {"mine": [cors_rbf(), lcb()]}
    >>> found = compare(mine, ["cpei"], ["branin"], q=4, trials=2, cycles=3, workers=1)
    >>> found.tests[["algorithm", "rival", "problem", "q"]]
      algorithm rival problem  q
    0      mine  cpei  branin  4
    """
    request = Request(entries, against, problems, q, trials, cycles, thin)
    require_whole("workers", workers, 0)
    require_flag("recompute_changed", recompute_changed)
    others = [rivals.cut_to(request, theirs) for theirs in request.others]
    if too_few := power.too_few(request.trials, len(request.problems), ALPHA):
        print(too_few, file=sys.stderr)
    code = OwnCode(entries, request.own_problems)
    pool = Pool(workers, scheduler)
    if not pool.is_this_process:
        pool = replace(pool, variables=code.for_workers())

    with rivals.projects_trials(data) as stored, for_trials(folder) as root:
        # Find what is left to compute.
        supply = Supply(*stored, root)
        cells = [rivals.as_stored(cell, supply) for cell in request.cells_in(root)]
        settle_changes(supply, root, cells, code, pool, recompute_changed)
        jobs = supply.missing(cells)
        missing = [cell for cell, _ in jobs]
        if not stored and any(not cell.is_own for cell in missing):
            print(NO_CHECKOUT, file=sys.stderr)
        for sentence in catalogue.near_misses(missing, stored):
            print(sentence, file=sys.stderr)

        # Try the user's code before the long run, so that a mistake shows at once.
        doubts = list(rehearse(cells, missing, code))
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        runner.run(jobs, pool, code.stamp)

        found = _result(request, supply.rows(cells).drop(columns="grid"), others, doubts)
        scoring.require_true_optima(found.rows, found.problems)  # it may show only late in a trial
        if folder is not None and os.access(root, os.W_OK):
            record.write(root / record.RECORD, found)
    return found


def _result(
    request: Request, rows: pd.DataFrame, others: list[Comparison], doubts: list[str]
) -> Comparison:
    """From the rows of its cells, and the entries of other comparisons."""
    parts = [rows[rows.algorithm.isin([*request.entries, *request.rivals])]]
    if DEFAULT_METHOD in request.rivals:  # its trials are stored under the name of its team
        parts.append(rows[rows.algorithm == FOR_BOUNDS_ONLY].assign(algorithm=DEFAULT_METHOD))
    their_doubts = [doubt for theirs in others for doubt in theirs.doubts]
    found = Comparison(
        rows=joined([*parts, *(theirs.rows for theirs in others)]),
        entries=list(request.entries),
        rivals=request.rivals,
        problems=request.problems,
        cycles=request.cycles,
        doubts=their_doubts + doubts,
        counted_by_cycle=[name for theirs in others for name in theirs.counted_by_cycle],
    )
    return in_order(found, request.batch_sizes)
