"""Student's 95 % interval for a mean."""

from typing import Any

import pandas as pd
from scipy import stats


def student_margin(standard_error: Any, freedom: Any) -> Any:
    """Half the interval's width, for numbers or arrays of them."""
    return stats.t.ppf(0.975, freedom) * standard_error


def student_interval(samples: Any, least_error: float = 0) -> pd.DataFrame:
    """The ``mean`` between ``low`` and ``high``: for each column, or each group of a series."""
    mean = samples.mean()
    margin = student_margin(samples.sem().clip(lower=least_error), samples.count() - 1)
    return pd.DataFrame({"mean": mean, "low": mean - margin, "high": mean + margin})
