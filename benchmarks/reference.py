"""The hot paths in plain, vectorised NumPy and SciPy: the tests' oracle and the baseline.

It makes the same random draws as the package, so both take the same decisions up to
rounding. The control flow of the theta search and of the interior-point solver is the
package's own, run here without compilation on the arithmetic below.
"""

from dataclasses import dataclass, replace
from types import FunctionType

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import comb, ndtr, xlogy

from paper_repro.method import interior_point, theta_search
from paper_repro.method.criteria import COVER, MARGIN, Hard

TEAMS = {"cpei": ("cors-rbf", "ego-pei")}


def correlation(A, B):
    exponent = cdist(A, B, "sqeuclidean")
    # Without the cap, subnormal numbers would slow the baseline down.
    np.minimum(exponent, 100, out=exponent)
    return np.exp(np.negative(exponent, out=exponent), out=exponent)


def factor(sites):
    R = correlation(sites, sites)
    np.fill_diagonal(R, 1 + (10 + len(R)) * 2.0**-52)
    return cholesky(R.T, lower=True, overwrite_a=True, check_finite=False)


def forward(C, B):
    return solve_triangular(C, B, lower=True, check_finite=False)


@dataclass
class Kriging:
    X: np.ndarray
    theta: np.ndarray
    scale: np.ndarray
    C: np.ndarray
    a: np.ndarray
    rho: np.ndarray  # in y's units, like `trend` and `variance`
    trend: float
    variance: float

    def predict(self, x):
        w = forward(self.C, correlation(x * self.scale, self.X * self.scale).T)
        left = 1 + (self.a @ w - 1) ** 2 / (self.a @ self.a) - np.einsum("ij,ij->j", w, w)
        return self.trend + self.rho @ w, np.sqrt(self.variance * left.clip(0))

    def given(self, pending):
        if not len(pending):
            return self
        X = np.vstack([self.X, pending])
        C = factor(X * self.scale)
        rho = np.append(self.rho, np.zeros(len(pending)))
        return replace(self, X=X, C=C, a=forward(C, np.ones(len(X))), rho=rho)


def kriging_at(theta, X, y):
    scale = np.sqrt(theta) / X.std(axis=0, ddof=1)
    C = factor(X * scale)
    a, b = forward(C, np.column_stack([np.ones(len(y)), y - y.mean()])).T
    beta = a @ b / (a @ a)
    rho = b - beta * a
    return Kriging(X, theta, scale, C, a, rho, y.mean() + beta, rho @ rho / len(y))


def kriging(X, y):
    def psi(theta):
        try:
            model = kriging_at(theta, X, y)
        except LinAlgError:
            return np.inf
        return model.variance * np.exp(2 * np.log(model.C.diagonal()).mean())

    return kriging_at(theta_search.search(psi, np.ones(X.shape[1]), 1e-3, 1e3), X, y)


def swarm(criterion, nu, rng):
    x, velocity = rng.random((50, nu)), rng.uniform(-1, 1, (50, nu))
    draws = rng.random((100, 50, 2 * nu + 1))
    best_x, best = x.copy(), criterion(x)
    ranking, record = np.argsort(-best, kind="stable"), [best.max()]
    inertia, stalls, neighbours = 1.1, 0, 12
    for k, draw in enumerate(draws, start=1):
        rank = np.searchsorted(_FOUND[neighbours], -draw[:, -1], side="left")
        leader = ranking[rank]
        leader = np.where(best[leader] > best, leader, np.arange(50))
        pull = draw[:, :nu] * (best_x - x) + draw[:, nu:-1] * (best_x[leader] - x)
        velocity = inertia * velocity + 1.49 * pull
        moved = x + velocity
        x = moved.clip(0, 1)
        velocity[x != moved] = 0
        values = criterion(x)
        better = values > best
        best[better], best_x[better] = values[better], x[better]
        ranking = ranking[np.argsort(-best[ranking], kind="stable")]
        record.append(best[ranking[0]])
        if record[-1] > record[-2]:
            stalls, neighbours = max(0, stalls - 1), 12
        else:
            stalls, neighbours = stalls + 1, min(50, neighbours + 12)
        inertia = min(max(inertia * (2 if stalls < 2 else 0.5 if stalls > 5 else 1), 0.1), 1.1)
        if k > 20 and record[-1] - record[-20] <= 1e-6 * max(1, abs(record[-1])):
            break
    return best_x[ranking[0]], record[-1]


# Minus the chance that N - 1 of the 49 other particles include none of the best r + 1.
_FOUND = {N: -comb(48 - np.arange(49), N - 1) / comb(49, N - 1) for N in (12, 24, 36, 48, 50)}


def expected_improvement(f_min, mean, sd):
    z = (f_min - mean) / np.maximum(sd, 1e-100)
    return ((f_min - mean) * ndtr(z) + sd * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)).clip(0)


def pick_pei(model, X, y, pending, turn, rng):
    def criterion(x):
        influence = (1 - correlation(x * model.scale, pending * model.scale)).prod(axis=1)
        return influence * expected_improvement(y.min(), *model.predict(x))

    return swarm(criterion, X.shape[1], rng)[0]


def pick_lcb(model, X, y, pending, turn, rng):
    conditioned = model.given(pending)

    def criterion(x):
        mean, sd = conditioned.predict(x)
        return y.min() - mean + 2 * sd

    return swarm(criterion, X.shape[1], rng)[0]


def spline(X, y):
    """The coefficients of the capped spline, less its lowest value."""
    squares, tail = cdist(X, X, "sqeuclidean"), np.column_stack([np.ones(len(X)), X])
    A = np.block([[xlogy(squares, squares) / 2, tail], [tail.T, np.zeros((tail.shape[1],) * 2)]])
    values = np.append(np.minimum(y, np.median(y)) - y.min(), np.zeros(tail.shape[1]))
    return np.linalg.solve(A, values)


def thin_plate(x, sites, weights, tail):
    offsets = x - sites
    squares = np.einsum("ij,ij->i", offsets, offsets)
    logs = np.log(np.maximum(squares, 1e-300))
    value = weights @ (squares * logs) / 2 + tail[0] + tail[1:] @ x
    return value, (weights * (logs + 1)) @ offsets + tail[1:]


def clearance(x, Z, epsilon):
    gaps = cdist(x[None], Z)[0]
    nearest = gaps.argmin()
    return gaps[nearest] - epsilon, (x - Z[nearest]) / max(gaps[nearest], 1e-300)


_PLAIN = {name: getattr(item, "py_func", item) for name, item in vars(interior_point).items()}
_PLAIN |= {"thin_plate": thin_plate, "_clearance": clearance}
solve_constrained = FunctionType(_PLAIN["_solve"].__code__, _PLAIN)


def pick_cors(coefficients, X, y, pending, turn, rng):
    Z, (n, nu) = np.vstack([X, pending]), X.shape

    def gap(x):
        return np.sqrt(cdist(x, Z, "sqeuclidean").min(axis=1))

    cover = rng.random((*COVER, nu))
    gaps = np.concatenate([gap(lot) for lot in cover])  # in lots, which stay in the cache
    farthest, Delta = cover.reshape(-1, nu)[gaps.argmax()], gaps.max()
    epsilon = max(Hard.betas[turn % len(Hard.betas)] * Delta, Hard.least_distance)
    start = rng.random(nu).clip(1e-3, 1 - 1e-3)
    x = solve_constrained(
        X, coefficients[:n], coefficients[n:], Z, epsilon + MARGIN, start, Hard.barrier
    )
    return x if gap(x[None])[0] >= epsilon else farthest


MEMBERS = {
    "ego-pei": (kriging, pick_pei),
    "lcb": (kriging, pick_lcb),
    "cors-rbf": (spline, pick_cors),
}


def batch(algorithm, X, y, q, seed, cycle, follow=None):
    """The q picks of a cycle. With ``follow``, those points are pending in place of its own."""
    team = TEAMS.get(algorithm, (algorithm,))
    models, picks = [MEMBERS[name][0](X, y) for name in team], np.empty((q, X.shape[1]))
    for j in range(q):
        turn, s = divmod((cycle - 1) * q + j, len(team))
        pending = (picks if follow is None else follow)[:j]
        rng = np.random.default_rng([seed, cycle, j])
        picks[j] = MEMBERS[team[s]][1](models[s], X, y, pending, turn, rng)
    return picks


def prune(X, weights, k):
    """Algorithm 4, to the letter: the rows that are kept."""
    kept = list(range(len(X)))
    while len(kept) > k:
        gaps = cdist(X[kept], X[kept])
        np.fill_diagonal(gaps, np.inf)
        del kept[np.argmin(gaps.min(axis=1) * weights[kept])]
    return kept
