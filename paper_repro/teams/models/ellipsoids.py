"""Ellipsoids, as regions to search and as coordinates in which a narrow valley is round."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paper_repro.method.arrays import Array

SHORTEST_AXIS = 1e-12  # so that the axes can be inverted
SHAPE_ITERATIONS = 6


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """The points centre + u @ axes with |u| <= 1. Any point has such coordinates u."""

    centre: Array
    axes: Array

    @cached_property
    def inverse(self) -> Array:
        """Takes an offset from the centre to its coordinates."""
        return np.asarray(np.linalg.inv(self.axes), dtype=float)

    @cached_property
    def extents(self) -> Array:
        """How far the ellipsoid reaches along each variable."""
        extents: Array = np.linalg.norm(self.axes, axis=0)
        return extents

    def coordinates(self, x: Array) -> Array:
        """u for each row of x."""
        return (x - self.centre) @ self.inverse

    def points(self, u: Array) -> Array:
        """x for each row of u."""
        return self.centre + u @ self.axes

    def distances(self, x: Array) -> Array:
        """|u| for each row of x."""
        distances: Array = np.linalg.norm(self.coordinates(x), axis=1)
        return distances

    def scaled(self, factor: float, longest: float = np.inf) -> "Ellipsoid":
        """With each principal axis times ``factor``, up to ``longest``.

        Its axes are symmetric, so that for a sphere the coordinates run along the variables.
        """
        _, lengths, directions = np.linalg.svd(self.axes)
        lengths = (factor * lengths).clip(SHORTEST_AXIS, longest)
        return Ellipsoid(self.centre, (directions.T * lengths) @ directions)


def shaped_like(X: Array, centre: Array) -> Ellipsoid:
    """An ellipsoid, of no particular size, that is long where the points lie from the centre.

    This is Tyler's (1987) estimate of scatter. It uses directions alone, so the far points of a
    run's start count no more than the near ones. Few points leave it close to a sphere.
    """
    nu = len(centre)
    others = X[(X - centre).any(axis=1)]
    sphere = nu / 2 * np.eye(nu)  # weighs as much as nu / 2 points

    shape = Ellipsoid(centre, np.eye(nu))
    for _ in range(SHAPE_ITERATIONS):
        u = shape.coordinates(others)
        directions = u / np.linalg.norm(u, axis=1, keepdims=True)
        scatter = (nu * directions.T @ directions + sphere) / (len(others) + nu / 2)
        shape = Ellipsoid(centre, np.linalg.cholesky(scatter).T @ shape.axes)
    return shape
