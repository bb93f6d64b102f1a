"""The quadratic model against independent references, and the sextet on what it is for."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg.lapack import dpotrf
from scipy.optimize import rosen
from scipy.spatial.distance import pdist
from scipy.stats import special_ortho_group
from support import bowl, rough_sample

from paper_repro import ByMerit, Optimizer, minimize, sextet
from paper_repro.teams.bounds.basins import Ending, open_basin
from paper_repro.teams.bounds.bowl import LocalQuadratic
from paper_repro.teams.models.ellipsoids import Ellipsoid, shaped_like
from paper_repro.teams.models.process import fit, fit_within
from paper_repro.teams.models.quadratic import Quadratic, Regression
from paper_repro.teams.team import Team

QUADRATIC = sextet().members[0]


def some_region(nu, seed=0):
    rng = np.random.default_rng(seed)
    return Ellipsoid(rng.random(nu), rng.normal(0, 0.1, (nu, nu)) + 0.4 * np.eye(nu))


def slanted_bowl(nu, condition, optimum=0.4):
    """A quadratic with this condition number along turned axes, and its Hessian."""
    turn = special_ortho_group.rvs(nu, random_state=nu)
    hessian = turn * np.geomspace(1, condition, nu) @ turn.T
    return lambda x: (((x - optimum) @ hessian) * (x - optimum)).sum(axis=-1), hessian


def condition_within(region, hessian):
    return np.linalg.cond(region.axes @ hessian @ region.axes.T)


@given(n=st.integers(1, 40), nu=st.integers(1, 5))
def test_the_regression_is_ridge_regression_on_the_terms_of_its_docstring(n, nu):
    region = some_region(nu)
    X, y = rough_sample(n + 10, nu)
    scatter = np.linspace(0.5, 2, n)

    # Each term is scaled by its prior deviation.
    u = (X - region.centre) @ np.linalg.inv(region.axes)
    pairs = combinations_with_replacement(range(nu), 2)
    general = [u[:, i] * u[:, j] * (1 if i == j else 2**0.5) for i, j in pairs]
    separable = (X - region.centre) ** 2 / (region.axes**2).sum(axis=0)
    plane = 30**0.5 * np.column_stack([np.ones(len(u)), u])
    round_and_separable = 10**0.5 * np.column_stack([(u**2).sum(axis=1), separable])
    terms = np.column_stack([plane, *general, round_and_separable])
    weighted = terms[:n].T / (0.1**2 * scatter)
    coefficients = np.linalg.solve(weighted @ terms[:n] + np.eye(terms.shape[1]), weighted @ y[:n])

    found = Regression(region, X[:n], y[:n], scatter, (0.1,)).quadratic
    assert_allclose(found.mean(X), terms @ coefficients, rtol=1e-4, atol=1e-4)
    elsewhere = Ellipsoid(region.centre, some_region(nu, seed=1).axes)
    assert_allclose(found.within(elsewhere).mean(X), found.mean(X), rtol=1e-7, atol=1e-7)


def test_the_likelihood_tells_an_exact_quadratic_from_a_noisy_one():
    fun, _ = slanted_bowl(3, 10)
    X = rough_sample(90, 3)[0]
    noise = np.random.default_rng(0).normal(0, 0.3, 60)
    for values, tolerance in ((fun(X[:60]), 1e-6), (fun(X[:60]) + noise, 0.5)):
        fitted = Regression(some_region(3), X[:60], values, np.ones(60), (1e-5, 1.0))
        assert_allclose(fitted.quadratic.mean(X[60:]), fun(X[60:]), atol=tolerance)


@given(seed=st.integers(0, 200))
def test_no_allowed_point_is_lower_than_the_step_of_a_convex_model(seed):
    rng = np.random.default_rng(seed)
    region = some_region(3, seed)
    root = rng.normal(size=(3, 3))
    model = Quadratic(region, 0.0, rng.normal(size=3), root @ root.T)
    others = rng.random((20_000, 3))
    lowest = model.lowest_point()[None]
    assert region.distances(lowest)[0] < 1 + 1e-6
    assert model.mean(lowest)[0] < model.mean(others[region.distances(others) <= 1]).min() + 1e-9


def test_the_shape_of_points_is_their_covariances_however_far_they_lie():
    rng = np.random.default_rng(0)
    _, hessian = slanted_bowl(3, 100)
    offsets = rng.multivariate_normal(np.zeros(3), np.linalg.inv(hessian), 4000)
    shape = shaped_like(offsets * rng.lognormal(0, 5, (4000, 1)), np.zeros(3))
    assert condition_within(shape, hessian) < 1.4


def test_the_trust_region_takes_the_shape_of_the_contours():
    fun, hessian = slanted_bowl(4, 1e4)
    X = 0.4 + 0.01 * (rough_sample(40, 4)[0] - 0.5)
    model = LocalQuadratic()(X, fun(X))
    assert condition_within(model.quadratic.region, hessian) < 1.1


def test_a_process_within_a_region_is_one_of_the_regions_coordinates():
    region = some_region(3)
    X, y = rough_sample(50, 3)
    plain = fit(region.coordinates(X[:40]), y[:40], few=0)
    expected = plain.predict(region.coordinates(X[40:]))
    assert_allclose(fit_within(region, X[:40], y[:40]).predict(X[40:]), expected, rtol=1e-6)


def test_a_search_ends_on_a_plateau_only_if_its_member_asks_for_that():
    X = np.vstack([0.2 + 0.05 * rough_sample(7, 2)[0], [0.9, 0.9], rough_sample(20, 2, 1)[0]])
    y = np.r_[np.zeros(7), 1, 2 + np.arange(20)]
    flat = Ending(on_plateau=True)
    assert open_basin(X, y).rows[0] == 0
    assert open_basin(X[1:], y[1:], ending=flat).rows[0] == 0
    assert open_basin(X, y, ending=flat).rows[0] == 7


@pytest.mark.parametrize("q", [1, 4, 25])
def test_the_quadratic_member_solves_a_narrow_slanted_bowl_at_any_q(q):
    fun, _ = slanted_bowl(4, 1e5)
    result = minimize(fun, [(0, 1)] * 4, QUADRATIC, q, max_cycles=max(100 // q, 8), target=1e-7)
    assert result.success


def test_it_needs_fewer_points_than_coefficients_in_20_variables():
    weights = np.geomspace(1, 100, 20)
    result = minimize(lambda x: weights @ (x - 0.4) ** 2, [(0, 1)] * 20, QUADRATIC, max_cycles=45)
    assert result.nfev < 21 * 22 / 2 and result.fun < 1e-4


def test_it_ends_on_the_bounds_where_the_optimum_lies_beyond_them():
    optimum = np.array([-0.5, 0.3, 1.4, 0.6])
    result = minimize(lambda x: ((x - optimum) ** 2).sum(), [(0, 1)] * 4, QUADRATIC, max_cycles=12)
    assert_allclose(result.x, optimum.clip(0, 1), atol=1e-5)


def test_it_finds_an_optimum_beside_a_region_that_fails():
    fun, _ = slanted_bowl(3, 100)
    failing = lambda x: np.nan if x[0] > 0.42 else fun(x)  # noqa: E731
    result = minimize(failing, [(0, 1)] * 3, QUADRATIC, max_cycles=30)
    assert np.isnan(result.y[8:]).any() and result.fun < 1e-8


def test_it_ignores_variables_that_do_not_matter():
    result = minimize(lambda x: (x[0] - x[1]) ** 2, [(0, 1), (0.2, 2), (0, 1)], QUADRATIC, 4, 40)
    assert result.fun < 1e-12 and pdist(result.X).min() > 0


def test_the_sextet_follows_a_narrow_valley_that_the_bounds_team_cannot():
    fun, _ = slanted_bowl(5, 1e6)
    found = {
        team: minimize(fun, [(0, 1)] * 5, team, max_cycles=35, target=1e-6).fun
        for team in ("sextet", "bounds-team")
    }
    assert found["sextet"] <= 1e-6 < 1e-3 < found["bounds-team"]


def test_its_batch_follows_from_points_and_values_alone():
    box = [(-2, 2)] * 3
    result = minimize(rosen, box, "sextet", max_cycles=30)
    assert set(result.members) == {"design", *(member.name for member in sextet().members)}
    told = Optimizer(box, sextet())
    told.tell(result.X[:-4], result.y[:-4])
    assert (told.ask() == result.X[-4:]).all()


def test_pruning_limits_each_of_its_fits(monkeypatch):
    sizes = []
    for module in ("quadratic", "likelihood"):
        target = f"paper_repro.teams.models.{module}.dpotrf"
        monkeypatch.setattr(target, lambda R, **k: sizes.append(len(R)) or dpotrf(R, **k))
    X, y = rough_sample(300, 6)
    list(Team(sextet().members, 6, 0, prune=25).propose(X, y, X[:0], range(6)))
    assert max(sizes) == 25


def test_it_searches_a_hundred_variables():
    result = minimize(bowl, [(0, 1)] * 100, "sextet", q=6, max_cycles=3)
    assert result.fun < 0.7 * result.y[:202].min()


def test_a_rule_must_be_one():
    with pytest.raises(ValueError, match="rule must be that of another ByMerit"):
        ByMerit([QUADRATIC], rule="sextet")
