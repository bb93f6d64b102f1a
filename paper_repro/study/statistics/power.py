"""What a run of some size can decide. `compare` and the notebooks both ask here."""

from itertools import count

import numpy as np

from paper_repro.study.statistics.significance import signed_rank


def least_p(pairs: int) -> float:
    """The signed-rank test's p, if one side wins every pair."""
    return signed_rank(0, np.arange(1, pairs + 1)).p


def can_decide(pairs: int, problems: int, alpha: float) -> bool:
    """Whether any of the problems can be won, after Holm's correction over them."""
    return least_p(pairs) * problems < alpha


def too_few(trials: int, problems: int, alpha: float) -> str:
    """If no problem can be won or lost with so few trials, a sentence that says so."""
    if can_decide(trials, problems, alpha):
        return ""
    enough = next(more for more in count(trials) if can_decide(more, problems, alpha))
    correction = f", after Holm's correction over {problems} problems" if problems > 1 else ""
    return (
        f"With {trials} trial{'s' * (trials != 1)} no problem can be won or lost: even a win in "
        f"every pair gives no p below {alpha:g}{correction}. That takes {enough} trials."
    )
