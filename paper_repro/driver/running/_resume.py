"""Bring an optimiser to where its journal ends."""

from paper_repro.driver.history import Evaluation
from paper_repro.driver.journal import Journal
from paper_repro.driver.optimizer import Optimizer


def resume(optimizer: Optimizer, journal: Journal, given: int, retry_failed: bool) -> int:
    """Load the journal, and return how many finished evaluations it spares.

    A run in cycles stores no pending points, so its last cycle is asked for again, which gives
    those that the journal lacks. ``given`` counts the first points, which came with values.
    """
    evaluations, stored = optimizer.evaluations, dict(journal.stored)
    for number in sorted(set(range(given)) - set(stored)):
        journal.append(number, evaluations[number])
    last = max((e.cycle for e in stored.values()), default=0)
    nothing_worked = not last and all(e.error or e.f is None for e in stored.values())
    for number, e in stored.items():
        if number >= given and e.status == "failed" and (e.retry or retry_failed or nothing_worked):
            stored[number] = Evaluation(e.x, e.cycle, e.member)
    whole = any(stored[number].cycle == last for number in journal._announced)
    whole |= sum(e.cycle == last for e in stored.values()) == optimizer.team.q
    if last:
        earlier = sorted(number for number, e in stored.items() if whole or e.cycle < last)
        evaluations[:] = [stored.pop(number) for number in earlier]
        if earlier != list(range(len(earlier))) or len(earlier) < len(optimizer.design):
            raise _incomplete(journal)
    if not whole if last else len(evaluations) < len(optimizer.design):
        optimizer.ask()
    for number, evaluation in stored.items():
        if not 0 <= number < len(evaluations):
            raise _incomplete(journal)
        evaluations[number] = evaluation
    return sum(e.f is not None for e in evaluations[given:])


def _incomplete(journal: Journal) -> ValueError:
    return ValueError(f"journal {journal.path} is damaged: lines are missing from it")
