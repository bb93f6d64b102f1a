import numpy as np
import pytest
from scipy.optimize import minimize

from paper_repro.study.trials.problems import BBOB, DIXON_SZEGO, problem

# A minimiser from the literature, and the optimum as the article's Table 1 prints it.
KNOWN = {
    "branin": ([np.pi, 2.275], 0.3979),
    "goldstein_price": ([0, -1], 3.0),
    "hartman3": ([0.1146, 0.5556, 0.8525], -3.8628),
    "hartman6": ([0.2017, 0.15, 0.4769, 0.2753, 0.3117, 0.6573], -3.3224),
    "shekel5": ([4] * 4, -10.1532),
    "shekel7": ([4] * 4, -10.4029),
    "shekel10": ([4] * 4, -10.5364),
}
OPTIMA = [-44.77, -260.22, -38.72, -38.72, 40.46, 183.12, 310.62, 42.98, 210.41, 47.56]


@pytest.mark.parametrize("name", DIXON_SZEGO)
def test_dixon_szego_optimum(name):
    (start, printed), test = KNOWN[name], problem(name)
    found = minimize(test.fun, start, bounds=test.bounds, tol=1e-14).fun
    assert found == pytest.approx(test.optimum, abs=1e-7) and round(found, 4) == printed
    sample = np.random.default_rng(0).uniform(*np.transpose(test.bounds), (2000, len(start)))
    assert min(map(test.fun, sample)) > test.optimum


@pytest.mark.parametrize(("name", "optimum"), list(zip(BBOB, OPTIMA, strict=True)))
def test_bbob_optimum(name, optimum):
    test = problem(name)
    assert test.optimum == pytest.approx(optimum, abs=1e-9)
    assert test.fun(test.fun.best_parameter()) == pytest.approx(optimum, abs=1e-8)
