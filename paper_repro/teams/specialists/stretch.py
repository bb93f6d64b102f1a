"""Coordinates in which a power law is a plane.

Masses, stresses and costs are often products of powers of their variables. In the logarithms of
the variables and of the output such a law is linear, so a spline learns it from a few points.
"""

from dataclasses import dataclass

import numpy as np

from paper_repro.method.arrays import Array


@dataclass(frozen=True, eq=False)
class Stretch:
    """The map t = log(1 + k u) / log(1 + k) of the unit cube onto itself.

    For a variable from a > 0 to b, and k = (b - a) / a, t is linear in its logarithm. An axis
    with k = 0 stays as it is.
    """

    k: Array

    def __call__(self, U: Array) -> Array:
        """The stretched points. Earlier data below a lower bound count as lying on it."""
        axes = self.k > 0
        k = self.k[axes]
        T = U.copy()
        T[..., axes] = np.log1p(k * U[..., axes].clip(0)) / np.log1p(k)
        return T

    def undo(self, T: Array) -> Array:
        """The points of the unit cube that these stretched ones stand for."""
        axes = self.k > 0
        k = self.k[axes]
        U = T.copy()
        U[..., axes] = np.expm1(T[..., axes] * np.log1p(k)) / k
        return U
