"""The headlines, in sentences made from the results. Each carries its baseline or its caveat."""

from collections import Counter
from pathlib import Path

import pandas as pd

from paper_repro.study.report.common import results
from paper_repro.study.report.common.style import name_in_prose
from paper_repro.study.report.common.tables import markdown
from paper_repro.study.report.common.wording import listed, share_won
from paper_repro.study.statistics.claims import inconclusive_twice
from paper_repro.study.statistics.verdicts import CONTRADICTED, INCONCLUSIVE, NOT_RUN, REPRODUCED
from paper_repro.study.trials.peers import PEERS
from paper_repro.study.trials.plan import cells
from paper_repro.study.trials.problems import problem
from paper_repro.study.trials.settings import Params, whole_study


def _claims(table: pd.DataFrame) -> str:
    count = Counter(table.verdict)
    shared = inconclusive_twice(table)
    waiting = f"; {count[NOT_RUN]} not run" if NOT_RUN in count else ""
    return (
        f"Of the article's {len(table)} claims, {count[REPRODUCED]} are reproduced, "
        f"{count[CONTRADICTED]} contradicted and {count[INCONCLUSIVE]} inconclusive ({shared} of "
        f"those on its own tables too){waiting}. One is reproduced by a test that cannot fail."
    )


def _thesis(pooled: pd.DataFrame) -> str:
    overall = pooled[pooled.suite == "all"].set_index("rival")
    score = overall[overall.measure == "score"]
    final = overall[overall.measure == "final value, stopped runs tie"]
    if score.empty or final.empty:
        return ""

    def shares(table: pd.DataFrame) -> str:
        return listed(f"{rival.upper()} in {pct:.0f} %" for rival, pct in table.wins_pct.items())

    holds = "holds" if (score.low > 50).all() else "is not established"
    return (
        f"**The thesis {holds} on the article's problems, by a measure that we chose afterwards:** "
        "the cycles to 1 % error on the small problems, and the final value on the large ones. "
        f"From the same start, the team beats {shares(score)} of runs, where 50 % is no advantage. "
        f"By final values alone it beats {shares(final)}."
    )


def _registered(claims: pd.DataFrame) -> str:
    """The verdicts on the thesis by the rule that was fixed before the trials."""
    thesis = claims[claims.claim.str.fullmatch("CPEI improves on .*'s final error")]
    rivals = thesis.claim.str.extract("on (.*)'s", expand=False)
    verdicts = listed(thesis.verdict + " against " + rivals)
    return f"By the rule that we fixed beforehand, the thesis is {verdicts}."


def _cooperation(shares: pd.DataFrame) -> str:
    """CPEI against its better member, on BBOB with the small batches."""
    own = shares.query("suite == 'BBOB' and rival == 'the better member' and q == q.min()")
    early, last = (share for _, share in own.iterrows())
    beats = "beats" if early.low > 50 else "does not beat"
    return (
        f"**On new problems, the team {beats} whichever member suits the problem better.** It wins "
        f"{share_won(early)} of runs against that one early on, in a test that we fixed "
        f"beforehand. As we saw afterwards, it wins {share_won(last)} at the end. The brackets are "
        "95 % intervals."
    )


def verdict(params: Params, root: Path = Path()) -> str:
    """The replication's result, as a Markdown list."""
    controls = results.read("agreement_controls", root)
    claims = results.read("claims", root)
    ours = controls.iloc[0]
    wrong = controls.within_3_pct[controls.honest_pct.notna()]
    agree = "agree" if ours.within_3_pct >= 95 else "do not all agree"
    lines = [
        f"**{params['label']}.**" if params["label"] else "",
        f"**The numbers {agree}.** Of {ours.means} means, {ours.within_3_pct:.0f} % lie within "
        "three standard errors of the article's; deliberately wrong algorithms get "
        f"{wrong.min():.0f} to {wrong.max():.0f} %. We chose the settings that it leaves unstated "
        "by comparing a pilot with its numbers, one of them after a first run.",
        f"{_thesis(results.read('pooled', root))} {_registered(claims)}".strip(),
        _cooperation(results.read("cooperation_shares", root)),
        _claims(claims),
    ]
    return "\n".join(f"- {line}" for line in lines if line)


def headline(params: Params, root: Path = Path()) -> str:
    """The bounds team against CPEI and the other packages, as a Markdown table and its losses."""
    stored = len(cells(params, "beyond"))
    whole = len(cells(whole_study(params), "beyond"))
    counts = results.read("beyond_tallies", root) if stored else pd.DataFrame(columns=["algorithm"])
    counts = counts[counts.algorithm == "auto"]
    if counts.empty:
        return "- Not run."
    counts = counts[counts.rival.isin(["cpei", *PEERS]) & (counts.rival != "random")]
    names = counts.rival.map(name_in_prose)
    table = counts.assign(rival=names)[["rival", "q", "better", "undecided", "worse"]].astype(str)
    table.columns = ["rival", "batch size", "problems won", "undecided", "lost"]
    losses = results.read("beyond_duels", root).query("algorithm == 'auto' and h_holm < 0")
    lost = "; ".join(
        f"to {name_in_prose(d.rival)} on {problem(d.problem).label} with batches of {d.q}"
        for d in losses.itertuples()
    )
    paragraphs = [markdown(table)]
    if stored < whole:
        paragraphs.insert(0, f"**Partial: {stored} of {whole} cells are stored.**")
    if lost:
        paragraphs.append(f"It loses {lost}.")
    return "\n\n".join(paragraphs)
