"""The article's 17 test problems (Tables 1 and 2), named as in ``published.csv``."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from paper_repro.method.arrays import Array
from paper_repro.method.checks import require_one_of

# The constants are those of Dixon and Szegö (1978).
_HARTMAN_DEPTHS = np.array([1, 1.2, 3, 3.2])
_HARTMAN = {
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


def _branin(x: Array) -> float:
    valley = x[1] - 5.1 * (x[0] / (2 * np.pi)) ** 2 + 5 * x[0] / np.pi - 6
    return float(valley**2 + 10 * (1 - 1 / (8 * np.pi)) * math.cos(x[0]) + 10)


def _goldstein_price(x: Array) -> float:
    a, b = x
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    second = 30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2)
    return float(first * second)


def _hartman(x: Array) -> float:
    steepness, centres = _HARTMAN[len(x)]
    exponents = (steepness * (x - centres / 1e4) ** 2).sum(axis=1)
    # NumPy's own exponential rounds otherwise on AVX-512.
    return float(-_HARTMAN_DEPTHS @ [math.exp(-exponent) for exponent in exponents])


def _shekel(wells: int, x: Array) -> float:
    squares = ((x - _SHEKEL_CENTRES[:wells]) ** 2).sum(axis=1)
    return float(-(1 / (squares + _SHEKEL_WIDTHS[:wells])).sum())


@dataclass(frozen=True)
class Problem:
    """A test function. ``local_minima`` is Table 1's count; ``description`` is Table 2's name."""

    label: str
    fun: Callable[[Array], float]
    bounds: list[tuple[float, float]]
    optimum: float
    local_minima: int | None = None
    description: str = ""

    def relative_error(self, f: Array) -> Array:
        """(f - f*) / |f*|, as in section 5.5."""
        return (f - self.optimum) / abs(self.optimum)


DIXON_SZEGO = {
    "branin": Problem("Branin", _branin, [(-5, 10), (0, 15)], 5 / (4 * np.pi), 3),
    "goldstein_price": Problem("Goldstein–Price", _goldstein_price, [(-2, 2)] * 2, 3, 4),
    "shekel5": Problem("Shekel 5", partial(_shekel, 5), [(0, 10)] * 4, -10.15319968, 5),
    "shekel7": Problem("Shekel 7", partial(_shekel, 7), [(0, 10)] * 4, -10.40294057, 7),
    "shekel10": Problem("Shekel 10", partial(_shekel, 10), [(0, 10)] * 4, -10.53640982, 10),
    "hartman3": Problem("Hartman 3", _hartman, [(0, 1)] * 3, -3.86278215, 4),
    "hartman6": Problem("Hartman 6", _hartman, [(0, 1)] * 6, -3.32236801, 6),
}
BBOB = {
    "f15": "Rastrigin",
    "f16": "Weierstrass",
    "f17": "Schaffers F7",
    "f18": "Schaffers F7, moderately ill-conditioned",
    "f19": "Composite Griewank–Rosenbrock F8F2",
    "f20": "Schwefel",
    "f21": "Gallagher's Gaussian 101-me peaks",
    "f22": "Gallagher's Gaussian 21-hi peaks",
    "f23": "Katsuura",
    "f24": "Lunacek bi-Rastrigin",
}
NAMES = [*DIXON_SZEGO, *BBOB]


@cache
def problem(name: str) -> Problem:
    """A problem by name. BBOB is instance 0 in 10-D, whose optima fit the article's Table 4."""
    require_one_of("problem", name, NAMES)
    if name in DIXON_SZEGO:
        return DIXON_SZEGO[name]
    import cocoex

    fun = cocoex.BareProblem("bbob", int(name[1:]), 10, 0)
    return Problem(name.upper(), fun, [(-5, 5)] * 10, fun.best_value(), description=BBOB[name])
