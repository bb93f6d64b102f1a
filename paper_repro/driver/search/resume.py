"""Bring an optimiser to where its journal ends."""

import sys
import warnings

from paper_repro.driver.evaluation.outcome import failure
from paper_repro.driver.record.history import Evaluation, points_of
from paper_repro.driver.record.journal import Journal
from paper_repro.driver.record.journal_format import UNJUDGED
from paper_repro.driver.search.optimizer import Optimizer


def resume(optimizer: Optimizer, journal: Journal, given: int, retry_failed: bool) -> int:
    """Load the journal, and return how many finished evaluations it spares.

    ``given`` counts the first points, which came with their values.
    """
    journal.begin()
    history = optimizer.evaluations
    for number in range(given):
        if number not in journal.stored:
            journal.append(number, history[number])
    _judge_again(optimizer, journal)
    stored = dict(journal.stored)
    retried = _to_retry(stored, given, retry_failed)
    for number in retried:
        stored[number] = stored[number].pending_again()

    # A run in cycles stores no pending points. So an incomplete batch is asked for again, from
    # the history before it, which gives the points that the journal lacks.
    last_cycle = max((evaluation.cycle for evaluation in stored.values()), default=0)
    if last_cycle == 0:
        last_batch_is_incomplete = len(history) < len(optimizer.design)
    else:
        last_batch = {number for number, each in stored.items() if each.cycle == last_cycle}
        was_announced = bool(last_batch & journal.announced)
        last_batch_is_incomplete = not was_announced and len(last_batch) != optimizer.team.q
        settled = sorted(stored.keys() - last_batch if last_batch_is_incomplete else stored)
        if settled != list(range(len(settled))) or len(settled) < len(optimizer.design):
            raise _missing_lines(journal)
        history[:] = [stored[number] for number in settled]
    if last_batch_is_incomplete:
        optimizer.ask()

    for number, evaluation in stored.items():
        if not 0 <= number < len(history):
            raise _missing_lines(journal)
        history[number] = evaluation

    loaded = sum(not evaluation.is_pending for evaluation in history[given:])
    if (loaded or retried) and sys.stderr:
        again = f", and will try {len(retried)} failed ones again" if retried else ""
        print(f"Loaded {loaded} evaluations from {journal.path}{again}.", file=sys.stderr)
    return loaded


def _judge_again(optimizer: Optimizer, journal: Journal) -> None:
    """Hold the stored points against today's constraints, whose code may have been edited."""
    stored = journal.stored
    found = optimizer.domain.objections(points_of(list(stored.values()), optimizer.space))
    newly_ruled_out = []
    for (number, evaluation), objection in zip(stored.items(), found, strict=True):
        if objection == evaluation.objection:
            continue
        if objection and evaluation.objection in ("", UNJUDGED):
            newly_ruled_out.append(objection)
        evaluation.objection = objection
        if objection:  # so that it is never started again
            evaluation.retry = False
            if evaluation.is_pending:
                evaluation.finish(failure(f"it was not evaluated, since {objection}"))
        journal.append(number, evaluation)
    if newly_ruled_out:
        warnings.warn(
            f"{newly_ruled_out[0]} at points of journal {journal.path}. {len(newly_ruled_out)} of "
            "them are not allowed: they cannot be the best, and inform the model only if worse",
            stacklevel=4,
        )


def _to_retry(stored: dict[int, Evaluation], given: int, retry_failed: bool) -> list[int]:
    """The failed points that get another attempt. If nothing has worked yet, all do."""
    has_worked = any(each.cycle > 0 or each.is_answered for each in stored.values())
    retry_all = retry_failed or not has_worked
    return [
        number
        for number, evaluation in stored.items()
        if number >= given and evaluation.status == "failed" and not evaluation.objection
        if retry_all or evaluation.retry
    ]


def _missing_lines(journal: Journal) -> ValueError:
    return ValueError(f"journal {journal.path} is damaged: lines are missing from it")
