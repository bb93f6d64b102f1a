import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator
from scipy.optimize import approx_fprime
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel
from sklearn.linear_model import LinearRegression
from support import ROOT, rough_sample

from benchmarks import reference
from paper_repro import Kriging, Regressor, Spline
from paper_repro.kernels.gaussian import System
from paper_repro.method import theta_search

DACE = ROOT.parent / "shared" / "dace" / "data1.csv"


@pytest.mark.skipif(not DACE.exists(), reason="the DACE manual's data is not ours to ship")
def test_kriging_gives_the_dace_manuals_example(monkeypatch):
    search, tried = theta_search.search, []
    monkeypatch.setattr(
        theta_search,
        "search",
        lambda psi, *rest: search(lambda t: tried.append(t) or psi(t), *rest),
    )
    data = np.loadtxt(DACE, delimiter=",", skiprows=1)
    model = Kriging(start=10, low=0.1, high=20)(data[:, :2], data[:, 2])
    (mean,), (sd,) = model.predict(np.array([[50.0, 50.0]]))
    assert len(tried) == 15
    found = [*model.theta, model.beta, model.sigma**2, mean, sd**2]
    assert_allclose(found, [3.5355, 2.1022, 0.0918, 3.3995, 38.0610, 0.7526], atol=5e-5)


def test_kriging_at_fixed_theta_is_a_gaussian_process_with_a_vague_constant():
    (X, y), x = rough_sample(40, 3), rough_sample(25, 3, seed=1)[0]
    model = Kriging("fixed", start=1.5)(X, y)
    kernel = RBF(X.std(axis=0, ddof=1) / np.sqrt(2 * 1.5)) + ConstantKernel(1e6)
    process = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(X, y)
    mean, sd = process.predict(x, return_std=True)
    assert_allclose(model.predict(x), (mean, model.sigma * sd), rtol=1e-5)
    assert_allclose(model.mean(x), mean, rtol=1e-5)


def test_the_conditioned_deviation_is_that_of_a_refit():
    (X, y), x = rough_sample(35, 3), rough_sample(20, 3, seed=1)[0]
    model = Kriging()(X[:30], y[:30])
    theta = (model.scale * X.std(axis=0, ddof=1)) ** 2  # the same correlation on all 35 points
    refit = reference.kriging_at(theta, X, y)
    mean, sd = model.given(X[30:]).predict(x)
    assert_allclose(sd / model.sigma, refit.predict(x)[1] / np.sqrt(refit.variance), rtol=1e-7)
    assert_allclose(mean, model.mean(x), rtol=1e-8)


@pytest.mark.parametrize("surrogate", [Kriging(), Kriging("single"), Spline(median_cap=False)])
@given(n=st.integers(8, 50), seed=st.integers(0, 999))
def test_a_surrogate_interpolates(surrogate, n, seed):
    X, y = rough_sample(n, 4, seed)
    assert_allclose(surrogate(X, y).mean(X), y, atol=1e-5)


@pytest.mark.parametrize("surrogate", [Kriging(), Spline()])
@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1e12, 1e200])
def test_a_surrogate_follows_the_scale_of_f(surrogate, scale):
    (X, y), x = rough_sample(30, 3), rough_sample(9, 3, seed=1)[0]
    assert_allclose(surrogate(X, scale * y).mean(x) / scale, surrogate(X, y).mean(x), rtol=1e-8)


@pytest.mark.parametrize("surrogate", [Kriging(), Spline(median_cap=False)])
def test_duplicates_are_merged_and_recorded(surrogate):
    model = surrogate(np.array([[0, 0.5, 0.5, 0.5 + 1e-13, 1]]).T, np.array([1, 0, 0.3, 0, 1]))
    assert model.recoveries == ("merged duplicate sites",)
    assert_allclose(model.mean(np.array([[0.5], [1.0]])), [0.1, 1], atol=1e-8)


def test_a_failed_factorisation_raises_the_nugget_and_is_recorded(monkeypatch):
    factor = System.factor
    monkeypatch.setattr(System, "factor", lambda s, x: factor(s, x) if s.nugget > 1e-11 else np.nan)
    X, y = rough_sample(20, 2)
    model = Kriging()(X, y)
    assert model.recoveries == ("raised the nugget",)
    assert_allclose(model.mean(X), y, atol=1e-4)


@pytest.mark.parametrize("cap", [False, True])
def test_the_spline_is_scipys(cap):
    (X, y), x = rough_sample(60, 4), rough_sample(20, 4, seed=1)[0]
    fitted = np.minimum(y, np.median(y)) if cap else y
    expected = RBFInterpolator(X, fitted, kernel="thin_plate_spline", degree=1)(x)
    assert_allclose(Spline(cap)(X, y).mean(x), expected, rtol=1e-9)


def test_the_splines_gradient_is_that_of_its_values():
    model, x = Spline()(*rough_sample(40, 3)), np.array([0.2, 0.5, 0.7])
    value, gradient = model.scaled_with_gradient(x)
    assert model.lowest + model.spread * value == pytest.approx(model.mean(x[None])[0])
    assert_allclose(
        model.spread * gradient, approx_fprime(x, lambda p: model.mean(p[None])[0]), rtol=1e-4
    )


def test_sites_on_a_line_get_a_ridge():
    t = np.linspace(0, 1, 7)
    model = Spline(median_cap=False)(np.column_stack([t, t]), t**2)
    assert model.recoveries == ("added a ridge to the spline",)
    assert_allclose(model.mean(model.X), t**2, atol=1e-6)


@pytest.mark.parametrize("surrogate", [Spline(median_cap=False), Regressor(LinearRegression())])
def test_a_plane_is_reproduced(surrogate):
    X, x, slope = rough_sample(20, 3)[0], rough_sample(9, 3, seed=1)[0], np.array([2, -3, 0.5])
    assert_allclose(surrogate(X, X @ slope + 7).mean(x), x @ slope + 7)


def test_a_random_regressor_repeats_and_the_users_object_stays_unfitted():
    trees, (X, y) = ExtraTreesRegressor(5), rough_sample(30, 2)
    first, second = (Regressor(trees)(X, y).mean(X / 2) for _ in range(2))
    assert (first == second).all() and not hasattr(trees, "estimators_")
