"""The ``tables`` stage: every table as Markdown, LaTeX and CSV."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from paper_repro.study.analysis import results
from paper_repro.study.analysis.claims import RULES
from paper_repro.study.analysis.replicated import published
from paper_repro.study.paper import layouts
from paper_repro.study.paper.verdict import headline, verdict
from paper_repro.study.plan import Params, cells

FOLDER = Path("figures", "tables")
# Results that are printed as they stand.
PLAIN = {
    "agreement_shares": "Our means within three standard errors of the article's.",
    "claims": "The article's claims, checked.",
    "survival": "CPEI's wins/ties/losses, by the article's tests and by stricter ones.",
    "mean_ranks": "Mean ranks, with 95 % bootstrap intervals; 1 is the best.",
    "speed_up": "Speed-up in expected cycles over the least q, with 95 % intervals.",
    "credit": "The member behind each cycle in which CPEI's best value fell.",
    "sensitivity": "The pilot: each variant's distance from the article, and from our reading.",
    "cost": "CPU time of the stored trials, on each processor.",
}
BEYOND = {
    "beyond_sharing": "The chance A that a team is better for sharing, with 95 % intervals.",
    "beyond_tallies": "Problems on which an algorithm is significantly better than its rival.",
    "beyond_targets": "The quintet against its targets.",
    "beyond_credit": "The member behind each cycle in which the quintet's best value fell.",
    "beyond_cost": "CPU time of the algorithms. Compare it only on the same processor.",
}
_LATEX = str.maketrans({"–": "--", "×": r"$\times$", "%": r"\%", "_": r"\_", "&": r"\&"})


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A result with readable headings, and two decimals; a p-value gets four."""
    shown = table.copy()
    for name, values in table.select_dtypes(float).items():
        decimals = 4 if name.startswith("p_") else 0 if (values.dropna() % 1 == 0).all() else 2
        shown[name] = values.map(f"{{:.{decimals}f}}".format)
    shown = shown.astype(str).mask(table.isna(), "–")
    return shown.rename(columns=lambda name: name.replace("_pct", " %").replace("_", " "))


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    if table.columns.nlevels == 1:
        return table
    names = [f"{name} ({group})" if group else name for group, name in table.columns]
    return table.set_axis(names, axis=1)


def markdown(table: pd.DataFrame) -> str:
    """A table of text as Markdown."""
    unbroken = _flat(table).rename(columns=lambda name: name.replace(" = ", "\u00a0=\u00a0"))
    return str(unbroken.to_markdown(index=False, disable_numparse=True))


def _latex(table: pd.DataFrame, caption: str) -> str:
    """It needs the packages booktabs and graphicx."""

    def escape(text: object) -> str:
        return str(text).translate(_LATEX)

    widths = table.astype(str).map(len).max()
    layout = "".join(
        "p{9cm}" if w > 60 else "l" if w > 12 or i < 2 else "r" for i, w in enumerate(widths)
    )
    styled = table.style.hide().format(escape).format_index(escape, axis=1)
    body = styled.to_latex(hrules=True, column_format=layout, multicol_align="c")
    narrow = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
    short = r"\resizebox*{!}{\ifdim\totalheight>.9\textheight.9\textheight\else\totalheight\fi}"
    head = f"\\begin{{table}}\n\\centering\n\\caption{{{escape(caption)}}}\n"
    return f"{head}{short}{{%\n{narrow}{{%\n{body}}}}}\n\\end{{table}}\n"


def _tables(params: Params) -> Iterator[tuple[str, str, pd.DataFrame]]:
    yield "table1", layouts.CAPTIONS[1], layouts.test_bed()
    yield "table2", layouts.CAPTIONS[2], layouts.test_suite()
    for number, own in results.read("replicated").groupby("table"):
        caption = layouts.CAPTIONS[number]
        yield f"table{number}", caption, layouts.comparison(own)
        beside = layouts.comparison(own, published())
        yield f"table{number}_beside", f"{caption} Ours beside the article's.", beside
    for name, caption in PLAIN.items():
        yield name, caption, as_text(results.read(name))
    if cells(params, "beyond"):
        for name, caption in BEYOND.items():
            yield name, caption, as_text(results.read(name))
        for q, own in results.read("beyond_scores").groupby("q"):
            yield f"beyond_scores_q{q}", layouts.SCORES.format(q), layouts.scores(own)
    yield (
        "rules",
        "The rules of the verdicts.",
        pd.DataFrame(RULES.items(), columns=["rule", "text"]),
    )


def write(params: Params) -> None:
    """A profile's label opens every caption."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    files = {"verdict.md": verdict(params) + "\n", "headline.md": headline(params) + "\n"}
    for name, caption, table in _tables(params):
        caption = f"{params['label']}. {caption}" if params["label"] else caption
        files[f"{name}.md"] = f"*{caption}*\n\n{markdown(table)}\n"
        files[f"{name}.tex"] = _latex(table, caption)
        files[f"{name}.csv"] = _flat(table).to_csv(index=False, lineterminator="\n")
    for name, content in files.items():
        (FOLDER / name).write_bytes(content.encode())
