"""Any scikit-learn regressor as a surrogate, for measures that need no variance."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from paper_repro.method.arrays import Array
from paper_repro.method.surrogate import standardise


@dataclass(frozen=True, eq=False)
class RegressorModel:
    """A regressor fitted to standardised values."""

    estimator: Any
    y_mean: float
    y_deviation: float
    recoveries: tuple[str, ...] = ()

    def mean(self, x: Array) -> Array:
        """The prediction at each row of x."""
        predicted = np.asarray(self.estimator.predict(x), dtype=float).ravel()
        return self.y_mean + self.y_deviation * predicted


@dataclass(frozen=True)
class Regressor:
    """Any scikit-learn regressor as a surrogate, for the measures that need no kriging.

    Parameters
    ----------
    estimator
        The regressor. Each fit takes a clone, in which an unset `random_state` becomes 0, so
        that a run repeats.

    Examples
    --------
    >>> from sklearn.neighbors import KNeighborsRegressor
    >>> from paper_repro import SMISA, Hard, Regressor, measures
    >>> surrogate = Regressor(KNeighborsRegressor(3, weights="distance"))
    >>> mine = SMISA("neighbours", surrogate, measures.low_prediction, measures.distance, Hard())
    """

    estimator: Any
    gives_deviation: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if not all(hasattr(self.estimator, name) for name in ("fit", "predict", "get_params")):
            raise ValueError(f"{self.estimator!r} is not a scikit-learn regressor")

    def __call__(self, X: Array, y: Array) -> RegressorModel:
        from sklearn.base import clone  # scikit-learn is optional

        estimator = clone(self.estimator)
        for name, value in estimator.get_params().items():
            if name.endswith("random_state") and value is None:
                estimator.set_params(**{name: 0})
        mean, deviation = standardise(y)
        estimator.fit(X, (y - mean) / deviation)
        return RegressorModel(estimator, float(mean), float(deviation))
