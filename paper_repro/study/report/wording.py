"""Results as parts of a sentence."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from paper_repro.study.trials.problems import problem


def listed(words: Iterable[str], otherwise: str = "none") -> str:
    """Such as "a, b and c"."""
    *others, last = list(words) or [otherwise]
    return f"{', '.join(others)} and {last}" if others else last


def named(problems: Iterable[str], otherwise: str = "no problem") -> str:
    """Problems ``listed`` by their labels, each once."""
    return listed((problem(name).label for name in dict.fromkeys(problems)), otherwise)


def signed(number: float, digits: int = 2) -> str:
    """With its plus or its minus."""
    return f"{number:+z.{digits}f}".replace("-", "−")


def span(values: pd.Series, digits: int = 0) -> str:
    """From the least to the greatest."""
    return f"{values.min():.{digits}f} to {values.max():.{digits}f}"


def share_won(duel: pd.Series, digits: int = 0) -> str:
    """A row of ``pairs_won``, with its interval for these problems."""
    low, high = np.clip([duel.low, duel.high], 0, 100)
    return f"{duel.wins_pct:.{digits}f} % ({low:.{digits}f} to {high:.{digits}f})"
