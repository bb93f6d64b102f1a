"""Quick entries and problems for the tests of ``compare``."""

import numpy as np

from paper_repro.study import Problem, compare

BOX = [(-1, 2)] * 2
BOWL = Problem("bowl", lambda x: x @ x, BOX, 0)


class Uniform:
    def __init__(self, bounds, q, seed, shrink=1.0):
        self.sides, self.rng = shrink * np.transpose(bounds), np.random.default_rng(seed)

    def ask(self, q):
        return self.rng.uniform(*self.sides, (q, self.sides.shape[1]))

    def tell(self, X, y):
        pass


class Climber(Uniform):
    """Small steps around the best point. It goes by the order of the values alone."""

    lowest = np.inf

    def ask(self, q):
        steps = 0.08 * np.ptp(self.sides, axis=0) * self.rng.normal(size=(q, len(self.best)))
        return (self.best + steps).clip(*self.sides)

    def tell(self, X, y):
        if y.min() < self.lowest:
            self.best, self.lowest = X[y.argmin()], y.min()


PAIR = {"climber": Climber, "uniform": Uniform}


def run(entries=PAIR, **changes):
    small = {"against": [], "problems": [BOWL], "q": 2, "trials": 6, "cycles": 4, "workers": 1}
    return compare(entries, **small | changes)
