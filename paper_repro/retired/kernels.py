"""Kriging's prediction, as one object."""

from paper_repro.kernels.gaussian import Correlations
from paper_repro.method.arrays import Array, Mask
from paper_repro.method.kriging import relative_variance


class Predictor(Correlations):
    """The mean's departure from the trend, and the variance, for batch after batch."""

    def variance(self, wanted: Mask) -> Array:
        """The variance at the wanted candidates of the last ``bound``; 0 at the others."""
        return relative_variance(self.solve(wanted), self.system.a, self.aa, wanted)
