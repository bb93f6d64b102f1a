"""Tables 1-7 in the article's layout, alone and beside the published values."""

from collections.abc import Collection, Iterable

import pandas as pd

from paper_repro.study.trials.problems import (
    BBOB,
    DIXON_SZEGO,
    KNOWN,
    NAMES,
    Problem,
    Problems,
    problem,
)

HEADINGS = {"mean": "Avg.", "sd": "SD", "p_value": "p value", "h": "h", "success_pct": "%"}
DIGITS = {"mean": 2, "sd": 2, "p_value": 4, "h": 0, "success_pct": 1}
MISSING = "–"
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


def test_bed(tests: Iterable[Problem] = DIXON_SZEGO.values()) -> pd.DataFrame:
    """Table 1."""
    rows = [
        (
            test.label,
            _number(test.optimum, 4),
            len(test.bounds),
            test.local_minima or MISSING,
            _domain(test.bounds),
        )
        for test in tests
    ]
    columns = ["Function", "Optimum", "Variables", "Local minima", "Domain"]
    return pd.DataFrame(rows, columns=columns)


def test_suite(tests: Iterable[Problem] | None = None) -> pd.DataFrame:
    """Table 2, with the optima that the article does not print."""
    rows = [
        (test.label, test.description, _number(test.optimum, 2))
        for test in tests or map(problem, BBOB)
    ]
    return pd.DataFrame(rows, columns=["Function", "Description", "Optimum"])


def comparison(
    cells: pd.DataFrame,
    article: pd.DataFrame | None = None,
    problems: Problems = KNOWN,
    as_written: Collection[str] = (),
) -> pd.DataFrame:
    """One of Tables 3-7, from its cells. With ``article``, each of its rows follows ours.

    Algorithms stand in capitals, except those that are to stay ``as_written``.
    """
    measures = list(HEADINGS)
    if cells.success_pct.isna().all():
        measures.remove("success_pct")
    both = cells.assign(source="ours")
    if article is not None:
        both = pd.concat([both, _published_rows(article, cells)], ignore_index=True)
    for measure in measures:
        both[measure] = [_number(value, DIGITS[measure]) for value in both[measure]]

    # A row for each problem, algorithm and source, and a group of columns for each q.
    wide = both.pivot(index=["problem", "algorithm", "source"], columns="q", values=measures)
    wide = wide.fillna(MISSING)  # a batch size that the article lacks
    orders = {
        "problem": [*NAMES, *cells.problem.unique()],
        "algorithm": list(cells.algorithm.unique()),
        "source": ["ours", "article"],
    }
    wide = wide.sort_index(key=lambda level: level.map(orders[level.name].index))

    rows = wide.index.to_frame()
    labels = rows.problem.map(lambda name: problems[name].label)
    algorithms = rows.algorithm.map(lambda name: name if name in as_written else name.upper())
    table = {
        ("", "Function"): labels.mask(rows.problem.duplicated(), ""),
        ("", "Algorithm"): algorithms.mask(rows.source == "article", ""),
    }
    if article is not None:
        table["", "Source"] = rows.source
    for q in sorted(both.q.unique()):
        table |= {(f"q = {q}", HEADINGS[measure]): wide[measure, q] for measure in measures}
    return pd.DataFrame(table).reset_index(drop=True)


def reference_of(cells: pd.DataFrame) -> str:
    """The algorithm that a table's others are tested against: its first."""
    return str(cells.algorithm.iloc[0])


def caption(number: int, cells: pd.DataFrame, beside: bool) -> str:
    """That of one of Tables 3-7. It names the reference of each test."""
    text = CAPTIONS[number]
    has_own_reference = len(cells) and not _has_articles_reference(cells)
    if has_own_reference:
        text = text.replace("CPEI", reference_of(cells).upper())
    if beside:
        text += " Ours beside the article's."
    if beside and has_own_reference:
        text += " Its own tests are against CPEI, and are left out."
    return text


def _published_rows(article: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """The article's rows for these cells. Its tests belong only beside those of the same kind."""
    rows = article.merge(cells[["table", "problem", "algorithm", "q"]]).assign(source="article")
    if _has_articles_reference(cells):
        return rows
    return rows.drop(columns=["p_value", "h"])


def _has_articles_reference(cells: pd.DataFrame) -> bool:
    return reference_of(cells) == ("lcb" if cells.table.iloc[0] == 7 else "cpei")


def _number(value: float | None, digits: int) -> str:
    return f"{value:.{digits}f}" if pd.notna(value) else MISSING
