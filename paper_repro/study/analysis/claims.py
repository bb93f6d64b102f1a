"""Every empirical statement of sections 5.3 to 6 and Appendices 2 and 3, with its rule."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from paper_repro.study.analysis import verdicts
from paper_repro.study.analysis.significance import holm, mcnemar, signed_rank
from paper_repro.study.analysis.verdicts import ALPHA, Finding, decide, welch
from paper_repro.study.plan import COMPARED
from paper_repro.study.problems import BBOB, problem

VALUES, CYCLES, ALL_Q = (3, 4), (5, 6), (4, 8, 12)


@dataclass(frozen=True)
class Evidence:
    """Tables 3-7 in long form. Only our own results have the other parts."""

    cells: pd.DataFrame
    budget: int = 100
    trials: pd.DataFrame | None = None
    paths: pd.DataFrame | None = None
    pruning: pd.DataFrame | None = None
    illustration: pd.DataFrame | None = None

    def select(self, tables: tuple[int, ...], **equal: object) -> pd.DataFrame:
        """Cells, indexed by whichever of problem, algorithm and q are not fixed."""
        chosen = self.cells[self.cells.table.isin(tables)]
        for column, value in equal.items():
            chosen = chosen[chosen[column] == value]
        return chosen.set_index([key for key in ("problem", "algorithm", "q") if key not in equal])


def _tally(tables: tuple[int, ...], rival: str, stated: tuple[int, ...], e: Evidence) -> Finding:
    lead = e.select(tables, algorithm="lcb" if 7 in tables else "cpei", q=12)
    cells = e.select(tables, algorithm=rival, q=12)
    # For F23 and F24 the article prints p but not h.
    h = cells.h.astype(float).fillna(
        np.sign(cells["mean"] - lead["mean"]) * (cells.p_value < ALPHA)
    )
    return verdicts.counts([int((h == value).sum()) for value in (1, 0, -1)], stated)


def _best(tables: tuple[int, ...], stated: dict[str, int], e: Evidence, **equal: int) -> Finding:
    means = e.select(tables, **equal)["mean"].round(2).groupby(["problem", "algorithm"]).min()
    best = (means == means.groupby("problem").transform("min")).groupby("algorithm").sum()
    return verdicts.counts(
        [int(best[name]) for name in stated], list(stated.values()), ranking=True
    )


def _worst(e: Evidence) -> Finding:
    means = e.select(VALUES, q=12)["mean"].round(2).unstack()[list(COMPARED)]
    alone = [int((means[a] > means.drop(columns=a).max(axis=1)).sum()) for a in COMPARED]
    value = "/".join(map(str, alone))
    return decide(value, alone[0] <= 4 and alone[0] < min(alone[1:]), alone[0] > min(alone[1:]))


def _best_q(algorithm: str, best: int, e: Evidence, only: str = "") -> pd.DataFrame:
    cells = partial(e.select, VALUES, algorithm=algorithm)
    both = pd.concat(welch(cells(q=best), cells(q=q)) for q in ALL_Q if q != best)
    return both.loc[[only]] if only else both


def _f15(e: Evidence) -> Finding:
    return verdicts.everywhere(
        pd.concat([_best_q("ego-pei", 4, e, "f15"), _best_q("cors-rbf", 8, e, "f15")])
    )


def _never_worse(e: Evidence) -> Finding:
    """The article says "never worse (h = -1)": no significant loss."""
    losses = int(_tally(VALUES, "cors-rbf", (0, 0, 0), e).value.split("/")[2])
    cells = e.select(VALUES, algorithm="cors-rbf", q=12)
    firm = "h_holm" in cells and (cells.h_holm < 0).any()
    return decide(f"{losses} significant losses", not losses, firm)


def _beats(table: int, better: str, worse: str, e: Evidence) -> Finding:
    return verdicts.on_balance(welch(*(e.select((table,), algorithm=a) for a in (better, worse))))


def _fewer_cycles(e: Evidence) -> Finding:
    steps = [
        welch(e.select(CYCLES, q=more), e.select(CYCLES, q=less))
        for less, more in ((4, 8), (8, 12))
    ]
    return verdicts.on_balance(pd.concat(steps))


def _successes(e: Evidence, rival: str, exact: bool) -> pd.DataFrame:
    """McNemar's test by problem and q. The article gives no pairs, so it gets its best case:
    as few discordant pairs as can be where CPEI leads, and as many where it trails."""
    if e.trials is None:
        cpei, other = (e.select(CYCLES, algorithm=a) for a in ("cpei", rival))
        lead = cpei.n - other.n
        only_cpei = lead.where(lead >= 0, np.minimum(cpei.n, other.trials - other.n))
        alone = pd.concat([only_cpei, only_cpei - lead], axis=1)
    else:
        won = e.trials.pivot(
            index=["problem", "q", "trial"], columns="algorithm", values="cycles"
        ).notna()
        alone = pd.concat([won.cpei & ~won[rival], won[rival] & ~won.cpei], axis=1)
        alone = alone.groupby(["problem", "q"]).sum()
    tests = [mcnemar(a, b, exact) for a, b in alone.to_numpy()]
    return pd.DataFrame(tests, alone.index).rename(columns={"lean": "margin"})


def _mcnemar_list(e: Evidence) -> Finding:
    tests = _successes(e, "ego-pei", exact=False).xs(12, level="q")
    clear = tests[tests.p < ALPHA]
    found = {name if margin > 0 else f"{name} (worse)" for name, margin in clear.margin.items()}
    return verdicts.same_list(found, {"f15", "f17", "f18", "f19", "hartman6"})


def _improves(rival: str, of_success: bool, e: Evidence) -> Finding:
    if of_success:
        return verdicts.on_balance(_successes(e, rival, exact=True))
    return verdicts.on_balance(welch(*(e.select(VALUES, algorithm=a) for a in ("cpei", rival))))


def _points(table: int, stated: int, e: Evidence) -> Finding:
    c = e.select((table,)).reset_index()
    stopped = c["mean"].fillna(0) * c.n + e.budget * (c.trials - c.n)
    return verdicts.total((c.q * (stopped if table == 5 else e.budget * c.trials)).sum(), stated)


def _stable(e: Evidence) -> Finding | None:
    if e.paths is None:
        return None
    marks, rows = sorted({max(1, round(e.budget * share)) for share in (0.1, 0.25, 0.5, 1)}), []
    for (name, q), paths in e.paths.groupby(["problem", "q"]):
        for pair in combinations(COMPARED, 2) if name in BBOB else ():
            a, b = (
                paths.xs(algorithm, level="algorithm")[marks].to_numpy().T for algorithm in pair
            )
            for first, second in zip(a, b, strict=True):
                order = np.sign(second.mean() - first.mean())
                rows.append((name, q, pair, order, *signed_rank(first, second)))
    tests = pd.DataFrame(rows, columns=["problem", "q", "pair", "order", "p", "lean"])
    keys = ["problem", "q", "pair"]
    steady = (tests.groupby(keys).order.nunique() == 1).groupby(["problem", "q"]).all()
    swaps = int((tests[holm(tests.p) < ALPHA].groupby(keys).lean.nunique() > 1).sum())
    value = f"one order in {steady.sum()} of {len(steady)} panels; {swaps} significant swaps"
    return decide(value, steady.all(), swaps)


def _pruned_as_good(e: Evidence) -> Finding | None:
    if e.pruning is None:
        return None
    best = e.pruning.groupby(["variant", "trial"]).f.min()
    percent = 100 / abs(problem(e.pruning.problem.iloc[0]).optimum)
    return verdicts.interval(percent * (best["pruned"] - best["plain"]), -2, 2)


def _fit_growth(variant: str, low: float, high: float, e: Evidence) -> Finding | None:
    if e.pruning is None:
        return None
    rows = e.pruning[e.pruning.variant == variant]
    fifth = np.ceil(5 * rows.cycle / rows.cycle.max())
    seconds = rows.fit_seconds.astype(float).groupby([fifth, rows.trial]).mean()
    return verdicts.interval(seconds[5] / seconds[2], low, high)


def _illustration(e: Evidence) -> Finding | None:
    if e.illustration is None:
        return None
    half, few = (e.illustration.loc[e.illustration.k == k, ["x", "y"]] for k in (50, 10))
    lower, upper = (half < 0.5).all(axis=1).sum(), (half > 0.5).all(axis=1).sum()
    near = (few.min(axis=1) < 0.15).sum()
    shown = lower > upper and near > len(few) / 2
    return decide(f"{lower} against {upper} points; {near} of 10 near the axes", shown, not shown)


@dataclass(frozen=True)
class Claim:
    """A statement in our words, the article's value, and how to find it in the evidence."""

    section: str
    statement: str
    article: str
    rule: str
    find: Callable[[Evidence], Finding | None]
    needs: tuple[int, ...] = ALL_Q  # the values of q, for CPEI or else for LCB in Appendix 3


def _tally_claim(
    section: str, what: str, tables: tuple[int, ...], rival: str, *stated: int
) -> Claim:
    statement = f"Wins/ties/losses of {what} against {rival.upper()} at q = 12"
    article = "/".join(map(str, stated))
    return Claim(
        section, statement, article, "counts", partial(_tally, tables, rival, stated), (12,)
    )


_WORST_RULE = (
    "Reproduced if CPEI alone is worst on at most 4 problems and on fewer than either rival. "
    "Contradicted if on more than a rival. Else inconclusive."
)
RULES = verdicts.RULES | {
    "seldom worst": _WORST_RULE,
    "no loss": "Reproduced if the article's test finds no significant loss. Contradicted if one "
    "survives Holm's correction. Else inconclusive.",
}
CLAIMS = [
    Claim("5.3", "Points picked on Dixon–Szegö", "244,784", "total", partial(_points, 5, 244_784)),
    Claim("5.3", "Points picked on BBOB", "1,432,800", "total", partial(_points, 6, 1_432_800)),
    Claim(
        "5.4",
        "CPEI's final value is best at q = 12",
        "on every problem",
        "everywhere",
        lambda e: verdicts.everywhere(_best_q("cpei", 12, e)),
    ),
    Claim(
        "5.4", "On F15, EGO-PEI is best at q = 4 and CORS-RBF at q = 8", "yes", "everywhere", _f15
    ),
    Claim(
        "5.4",
        "EGO-PEI's final value beats CORS-RBF's on Dixon–Szegö",
        "yes",
        "on balance",
        partial(_beats, 3, "ego-pei", "cors-rbf"),
    ),
    Claim(
        "5.4",
        "CORS-RBF's final value beats EGO-PEI's on BBOB",
        "yes",
        "on balance",
        partial(_beats, 4, "cors-rbf", "ego-pei"),
    ),
    _tally_claim("5.4", "CPEI's final value", VALUES, "cors-rbf", 4, 13, 0),
    Claim(
        "5.4",
        "CPEI's final value is never worse than CORS-RBF's at q = 12",
        "yes",
        "no loss",
        _never_worse,
        (12,),
    ),
    _tally_claim("5.4", "CPEI's final value", VALUES, "ego-pei", 6, 10, 1),
    Claim(
        "5.4",
        "Problems with the best final value at any q: CPEI/CORS-RBF/EGO-PEI",
        "9/7/6",
        "counts",
        partial(_best, VALUES, {"cpei": 9, "cors-rbf": 7, "ego-pei": 6}),
    ),
    Claim(
        "5.4",
        "Problems with the worst final value at q = 12: CPEI/EGO-PEI/CORS-RBF",
        "2 for CPEI",
        "seldom worst",
        _worst,
        (12,),
    ),
    Claim(
        "5.5",
        "The algorithms keep their ranking throughout the BBOB runs",
        "yes",
        "stable",
        _stable,
    ),
    Claim("5.5", "Cycles fall as q rises (also section 6)", "yes", "on balance", _fewer_cycles),
    _tally_claim("5.5", "CPEI's cycles", CYCLES, "cors-rbf", 6, 11, 0),
    _tally_claim("5.5", "CPEI's cycles", CYCLES, "ego-pei", 4, 10, 3),
    Claim(
        "5.5",
        "CPEI succeeds more often than EGO-PEI at q = 12 (asymptotic McNemar)",
        "f15, f17, f18, f19, hartman6",
        "same list",
        _mcnemar_list,
        (12,),
    ),
    Claim(
        "5.5",
        "Problems with the fewest cycles at q = 12: CPEI/EGO-PEI/CORS-RBF",
        "9/6/2",
        "counts",
        partial(_best, CYCLES, {"cpei": 9, "ego-pei": 6, "cors-rbf": 2}, q=12),
        (12,),
    ),
    *(
        Claim(
            "6",
            f"CPEI improves on {rival.upper()}'s {what}",
            "yes",
            "on balance",
            partial(_improves, rival, what == "success rate"),
        )
        for what in ("final error", "success rate")
        for rival in COMPARED[1:]
    ),
    Claim(
        "A2",
        "Pruning f = xy keeps more points at the lower left than at the upper right, "
        "and most of the last 10 within 0.15 of an axis",
        "yes",
        "as drawn",
        _illustration,
        (),
    ),
    Claim(
        "A2",
        "Without pruning the fit slows down: last fifth of the run over second, above 2",
        "yes",
        "interval",
        partial(_fit_growth, "plain", 2, np.inf),
        (),
    ),
    Claim(
        "A2",
        "With pruning it does not: the same ratio, below 1.5",
        "yes",
        "interval",
        partial(_fit_growth, "pruned", 0, 1.5),
        (),
    ),
    Claim(
        "A2",
        "Pruning is as efficient: the final values differ by under 2 % of the optimum",
        "yes",
        "interval",
        _pruned_as_good,
        (),
    ),
    Claim(
        "A3",
        "Problems with the better mean: LCB/EGO-PEI",
        "7/3",
        "counts",
        partial(_best, (7,), {"lcb": 7, "ego-pei": 3}, q=12),
        (12,),
    ),
    _tally_claim("A3", "LCB's final value", (7,), "ego-pei", 3, 6, 1),
]


def audit(ours: Evidence, article: Evidence, sections: tuple[str, ...] = ()) -> pd.DataFrame:
    """The table of claims, or of some sections'. One whose trials are lacking is "not run"."""
    rows = []
    for claim in (claim for claim in CLAIMS if not sections or claim.section in sections):
        lead = "lcb" if claim.section == "A3" else "cpei"
        ready = not claim.needs or set(claim.needs) <= set(
            ours.cells.q[ours.cells.algorithm == lead]
        )
        found = (claim.find(ours) if ready else None) or Finding("", verdicts.NOT_RUN)
        recomputed = claim.find(article) or Finding("a figure only", "")
        rows.append(
            (claim.section, claim.statement, claim.rule, claim.article, *recomputed, *found)
        )
    theirs = ["article", "from its tables", "verdict on those"]
    return pd.DataFrame(rows, columns=["section", "claim", "rule", *theirs, "ours", "verdict"])
