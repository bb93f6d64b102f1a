"""The headlines, in sentences made from the results. Each carries its baseline or its caveat."""

from collections import Counter
from pathlib import Path

import pandas as pd

from paper_repro.study.analysis import results
from paper_repro.study.analysis.verdicts import CONTRADICTED, INCONCLUSIVE, NOT_RUN, REPRODUCED
from paper_repro.study.paper.tables import markdown
from paper_repro.study.peers import PEERS
from paper_repro.study.plan import Params, cells, whole_study
from paper_repro.study.problems import problem

_NAMES = {
    "optuna-gp": "Optuna's Gaussian process",
    "random": "random search",
    "turbo": "TuRBO",
    "botorch": "BoTorch",
    "optuna-tpe": "Optuna's TPE",
    "cobyqa-cycles": "COBYQA by cycles",
    "quintet": "the quintet",
    "dycors-capped": "DYCORS with its median cap",
}


def _name(algorithm: str) -> str:
    return _NAMES.get(algorithm, algorithm.upper())


def _claims(table: pd.DataFrame) -> str:
    count = Counter(table.verdict)
    shared = (table[["verdict", "verdict on those"]] == INCONCLUSIVE).all(axis=1).sum()
    waiting = f"; {count[NOT_RUN]} not run" * (NOT_RUN in count)
    return (
        f"Of its {len(table)} claims, {count[REPRODUCED]} are reproduced, {count[CONTRADICTED]} "
        f"contradicted and {count[INCONCLUSIVE]} inconclusive ({shared} of those on the article's "
        f"own tables too){waiting}."
    )


def _thesis(pooled: pd.DataFrame, alpha: float) -> str:
    final = pooled[(pooled.measure == "final value") & (pooled.suite == "all")]
    if final.empty:
        return ""
    holds = "holds" if (final.low > 50).all() else "is not established"
    shares = " and ".join(
        f"than {r.rival.upper()} in {r.wins_pct:.0f} %" for r in final.itertuples()
    )
    shown = " and ".join(final.rival[final.p_wide < alpha].str.upper())
    further = f"can be shown only against {shown}" if shown else "cannot be shown"
    further = "is significant too" if (final.p_wide < alpha).all() else further
    return (
        f"**The thesis {holds} on the article's problems.** From the same start, the team ends "
        f"lower {shares} of runs, where 50 % is no advantage. That this carries over to other "
        f"problems {further}."
    )


def verdict(params: Params, root: Path = Path()) -> str:
    """The replication's result, as a Markdown list."""
    controls = results.read("agreement_controls", root)
    ours, wrong = controls.iloc[0], controls.within_3_pct[controls.honest_pct.notna()]
    agree = "agree" if ours.within_3_pct >= 95 else "do not all agree"
    lines = [
        f"**{params['label']}.**" if params["label"] else "",
        f"**The numbers {agree}.** Of {ours.means} means, {ours.within_3_pct:.0f} % lie within "
        "three standard errors of the article's; deliberately wrong algorithms get "
        f"{wrong.min():.0f} to {wrong.max():.0f} %. We chose the settings that it leaves unstated "
        "by comparing a pilot with its numbers, one of them after a first run.",
        _thesis(results.read("pooled", root), params["statistics"]["alpha"]),
        _claims(results.read("claims", root)),
    ]
    return "\n".join(f"- {line}" for line in lines if line)


def headline(params: Params, root: Path = Path()) -> str:
    """The quintet against CPEI and the other packages, as a Markdown table and its losses."""
    stored, whole = (len(cells(each, "beyond")) for each in (params, whole_study(params)))
    counts = results.read("beyond_tallies", root) if stored else pd.DataFrame(columns=["algorithm"])
    counts = counts[counts.algorithm == "quintet"]
    if counts.empty:
        return "- Not run."
    counts = counts[counts.rival.isin(["cpei", *PEERS]) & (counts.rival != "random")]
    names = counts.rival.map(_name)
    table = counts.assign(rival=names)[["rival", "q", "better", "undecided", "worse"]].astype(str)
    table.columns = ["rival", "batch size", "problems won", "undecided", "lost"]
    losses = results.read("beyond_duels", root).query("algorithm == 'quintet' and h_holm < 0")
    lost = "; ".join(
        f"to {_name(d.rival)} on {problem(d.problem).label} with batches of {d.q}"
        for d in losses.itertuples()
    )
    partial = f"**Partial: {stored} of {whole} cells are stored.**\n\n" * (stored < whole)
    return f"{partial}{markdown(table)}" + f"\n\nIt loses {lost}." * bool(lost)
