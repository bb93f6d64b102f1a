"""Tables 1-7 in the article's layout, alone and beside the published values."""

import pandas as pd

from paper_repro.study.problems import BBOB, DIXON_SZEGO, NAMES, problem

HEADINGS = {"mean": "Avg.", "sd": "SD", "p_value": "p value", "h": "h", "success_pct": "%"}
DIGITS = {"mean": 2, "sd": 2, "p_value": 4, "h": 0, "success_pct": 1}
ORDER = ["lcb", "cpei", "ego-pei", "cors-rbf"]  # the article's, which its cells come in
SCORES = (
    "Mean scores at q = {}: cycles to the tolerance on Dixon–Szegö, with failures counted, and "
    "the final value on BBOB. A star marks the lowest."
)
CAPTIONS = {
    1: "The Dixon–Szegö test bed.",
    2: "The BBOB functions: instance 0, in 10 variables from -5 to 5.",
    3: "Final value on Dixon–Szegö, with the signed-rank test against CPEI.",
    4: "Final value on BBOB, with the signed-rank test against CPEI.",
    5: "Cycles to 1 % error on Dixon–Szegö, of the trials that get there, with the rank-sum "
    "test against CPEI and the success rate.",
    6: "Cycles to the tolerance on BBOB, of the trials that get there, with the rank-sum test "
    "against CPEI and the success rate.",
    7: "Final value of parallel LCB and EGO-PEI on BBOB, with the signed-rank test.",
}


def _domain(bounds: list[tuple[float, float]]) -> str:
    sides = [f"[{low}, {high}]" for low, high in bounds]
    return f"{sides[0]} on each axis" if len(set(sides)) == 1 else " × ".join(sides)


def test_bed() -> pd.DataFrame:
    """Table 1."""
    rows = [
        (p.label, f"{p.optimum:.4f}", len(p.bounds), p.local_minima, _domain(p.bounds))
        for p in DIXON_SZEGO.values()
    ]
    return pd.DataFrame(
        rows, columns=["Function", "Optimum", "Variables", "Local minima", "Domain"]
    )


def test_suite() -> pd.DataFrame:
    """Table 2, with the optima that the article does not print."""
    rows = [(p.label, p.description, f"{p.optimum:.2f}") for p in map(problem, BBOB)]
    return pd.DataFrame(rows, columns=["Function", "Description", "Optimum"])


def comparison(cells: pd.DataFrame, article: pd.DataFrame | None = None) -> pd.DataFrame:
    """One of Tables 3-7, from its cells. With ``article``, each of its rows follows ours."""
    columns = [c for c in HEADINGS if c != "success_pct" or cells.success_pct.notna().any()]
    both = cells.assign(source="ours")
    if article is not None:
        matching = article.merge(cells[["table", "problem", "algorithm", "q"]])
        both = pd.concat([both, matching.assign(source="article")], ignore_index=True)
    for column in columns:
        both[column] = [f"{v:.{DIGITS[column]}f}" if pd.notna(v) else "–" for v in both[column]]
    wide = both.pivot(index=["problem", "algorithm", "source"], columns="q", values=columns)
    wide = wide.fillna("–")  # a batch size that the article lacks
    order = [*NAMES, *cells.algorithm.unique(), "ours", "article"]
    wide = wide.sort_index(key=lambda level: level.map(order.index))
    rows = wide.index.to_frame()
    table = {
        ("", "Function"): rows.problem.map(lambda n: problem(n).label).mask(
            rows.problem.duplicated(), ""
        ),
        ("", "Algorithm"): rows.algorithm.str.upper().mask(rows.source == "article", ""),
    }
    if article is not None:
        table["", "Source"] = rows.source
    for q in sorted(both.q.unique()):
        table |= {(f"q = {q}", HEADINGS[column]): wide[column, q] for column in columns}
    return pd.DataFrame(table).reset_index(drop=True)


def scores(cells: pd.DataFrame) -> pd.DataFrame:
    """Problems by algorithms, at one q."""
    wide = cells.pivot_table("mean", "problem", "algorithm", sort=False).rename(columns=str.upper)
    text = wide.map("{:.2f}".format).mask(wide.isna(), "–")
    text = text.mask(wide.eq(wide.min(axis=1), axis=0), text + " *")
    return text.rename(lambda name: problem(name).label).rename_axis("Problem").reset_index()
