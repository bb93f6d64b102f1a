"""Tables 1-7 in the article's layout, alone and beside the published values."""

from collections.abc import Collection, Iterable
from functools import partial

import pandas as pd

from paper_repro.study.report.digits import MISSING, telling_decimals, to_decimals
from paper_repro.study.statistics.replicated import CYCLES, LCB_TABLE
from paper_repro.study.trials.peers import PEERS
from paper_repro.study.trials.problems import KNOWN, NAMES, Problem, Problems
from paper_repro.teams.named import REVISIONS

HEADINGS = {"mean": "Avg.", "sd": "SD", "p_value": "p value", "h": "h", "success_pct": "%"}
DIGITS = {"mean": 2, "sd": 2, "p_value": 4, "h": 0, "success_pct": 1}


def _domain(bounds: list[tuple[float, float]]) -> str:
    if pd.isna(bounds[0][0]):
        return MISSING
    sides = [f"[{low:.10g}, {high:.10g}]" for low, high in bounds]
    return f"{sides[0]} on each axis" if len(set(sides)) == 1 else " × ".join(sides)


def test_bed(tests: Iterable[Problem]) -> pd.DataFrame:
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


def test_suite(tests: Iterable[Problem]) -> pd.DataFrame:
    """Table 2, with the optima that the article does not print."""
    rows = [(test.label, test.description, _number(test.optimum, 2)) for test in tests]
    return pd.DataFrame(rows, columns=["Function", "Description", "Optimum"])


def comparison(
    cells: pd.DataFrame,
    article: pd.DataFrame | None = None,
    problems: Problems = KNOWN,
    two_decimals: Collection[str] = NAMES,
) -> pd.DataFrame:
    """One of Tables 3-7, from its cells. With ``article``, each of its rows follows ours.

    The problems in ``two_decimals`` are printed as in the article. The values of any other get the
    digits that tell its algorithms apart.
    """
    measures = list(HEADINGS)
    if cells.success_pct.isna().all():
        measures.remove("success_pct")
    both = cells.assign(source="ours").reset_index(drop=True)
    if article is not None:
        both = pd.concat([both, _published_rows(article, cells)], ignore_index=True)
    text = {
        measure: both[measure].map(partial(_number, digits=DIGITS[measure])) for measure in measures
    }
    for name, own in both[both.success_pct.isna()].groupby("problem"):
        if name not in two_decimals:
            decimals = telling_decimals(own["mean"], own.sd)
            for measure in ("mean", "sd"):
                text[measure][own.index] = [to_decimals(value, decimals) for value in own[measure]]
    both = both.assign(**text)

    # A row for each problem, algorithm and source, and a group of columns for each q.
    wide = both.pivot(index=["problem", "algorithm", "source"], columns="q", values=measures)
    wide = wide.fillna(MISSING)  # a batch size that the article lacks
    orders = {
        "problem": list(dict.fromkeys([*NAMES, *cells.problem])),
        "algorithm": list(cells.algorithm.unique()),
        "source": ["ours", "article"],
    }
    wide = wide.sort_index(key=lambda level: pd.Index(orders[level.name]).get_indexer(level))

    rows = wide.index.to_frame()
    labels = rows.problem.map(lambda name: problems[name].label)
    algorithms = rows.algorithm.map(_as_printed)
    table = {
        ("", "Function"): labels.mask(rows.problem.duplicated(), ""),
        ("", "Algorithm"): algorithms.mask(rows.source == "article", ""),
    }
    if article is not None:
        table["", "Source"] = rows.source
    for q in sorted(both.q.unique()):
        table |= {(f"q = {q}", HEADINGS[measure]): wide[measure, q] for measure in measures}
    return pd.DataFrame(table).reset_index(drop=True)


def _as_printed(algorithm: str) -> str:
    """The named teams and the peers stand in capitals, and any other as it was written."""
    return algorithm.upper() if algorithm in (*REVISIONS, *PEERS) else algorithm


def meaning(number: int, reference: str) -> str:
    """What one of the tables holds, for any problems and algorithms."""
    if number <= 2:
        return "The test problems."
    what, test = "Final value", "signed-rank"
    if number in CYCLES:
        what, test = (
            "Cycles to the tolerance in the trials that get there (%)",
            "rank-sum (or, if a side has no success, McNemar's)",
        )
    return (
        f"{what}, with the {test} test against {_as_printed(reference)}: h is 1 where that is "
        "significantly better, and -1 where it is worse, without correction."
    )


def _published_rows(article: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """The article's rows for these cells. Its tests stand only beside those with its reference."""
    rows = article.merge(cells[["table", "problem", "algorithm", "q"]]).assign(source="article")
    articles_reference = "lcb" if cells.table.iloc[0] == LCB_TABLE else "cpei"
    if cells.algorithm.iloc[0] == articles_reference:
        return rows
    return rows.drop(columns=["p_value", "h"])


def _number(value: float | None, digits: int) -> str:
    return f"{value:.{digits}f}" if pd.notna(value) else MISSING
