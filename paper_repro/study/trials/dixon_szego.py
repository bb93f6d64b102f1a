"""The test functions of Dixon and Szegö (1978), with their constants."""

import math

import numpy as np

from paper_repro.method.arrays import Array

_HARTMAN_DEPTHS = np.array([1, 1.2, 3, 3.2])
_HARTMAN = {  # by dimension: each well's steepness, and its centre times 10,000
    3: (
        np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]),
        np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381.5, 5743, 8828]]),
    ),
    6: (
        np.array(
            [
                [10, 3, 17, 3.5, 1.7, 8],
                [0.05, 10, 17, 0.1, 8, 14],
                [3, 3.5, 1.7, 10, 17, 8],
                [17, 8, 0.05, 10, 0.1, 14],
            ]
        ),
        np.array(
            [
                [1312, 1696, 5569, 124, 8283, 5886],
                [2329, 4135, 8307, 3736, 1004, 9991],
                [2348, 1451, 3522, 2883, 3047, 6650],
                [4047, 8828, 8732, 5743, 1091, 381],
            ]
        ),
    ),
}
_SHEKEL_CENTRES = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
).T
_SHEKEL_WIDTHS = np.array([1, 2, 2, 4, 4, 6, 3, 7, 5, 5]) / 10


def branin(x: Array) -> float:
    """A curved valley with three equal minima."""
    valley = x[1] - 5.1 * (x[0] / (2 * np.pi)) ** 2 + 5 * x[0] / np.pi - 6
    return float(valley**2 + 10 * (1 - 1 / (8 * np.pi)) * math.cos(x[0]) + 10)


def goldstein_price(x: Array) -> float:
    """A polynomial whose values span six orders of magnitude."""
    a, b = x
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    second = 30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2)
    return float(first * second)


def hartman(x: Array) -> float:
    """Four Gaussian wells, in 3 or 6 variables."""
    steepness, centres = _HARTMAN[len(x)]
    exponents = (steepness * (x - centres / 1e4) ** 2).sum(axis=1)
    # NumPy's own exponential rounds otherwise on AVX-512.
    return float(-_HARTMAN_DEPTHS @ [math.exp(-exponent) for exponent in exponents])


def shekel(wells: int, x: Array) -> float:
    """Narrow wells in a plain, in 4 variables."""
    squares = ((x - _SHEKEL_CENTRES[:wells]) ** 2).sum(axis=1)
    return float(-(1 / (squares + _SHEKEL_WIDTHS[:wells])).sum())
