"""The headlines, in sentences made from the results."""

from collections import Counter
from pathlib import Path

import pandas as pd

from paper_repro.study.analysis import results
from paper_repro.study.analysis.beyond import CPU, PLACE, WINS_WANTED
from paper_repro.study.analysis.replicated import PUBLISHED_TRIALS
from paper_repro.study.analysis.verdicts import CONTRADICTED, INCONCLUSIVE, NOT_RUN, REPRODUCED
from paper_repro.study.plan import Params, cells, whole_study
from paper_repro.study.problems import problem


def _claims(table: pd.DataFrame) -> str:
    count = Counter(table.verdict)
    shared = (table[["verdict", "verdict on those"]] == INCONCLUSIVE).all(axis=1).sum()
    waiting = f"; {count[NOT_RUN]} not run" * (NOT_RUN in count)
    return (
        f"Of {len(table)} claims, {count[REPRODUCED]} are reproduced, {count[CONTRADICTED]} "
        f"contradicted and {count[INCONCLUSIVE]} inconclusive ({shared} of those on the article's "
        f"own tables too){waiting}."
    )


def verdict(params: Params, root: Path = Path()) -> str:
    """A Markdown list. The README repeats it, and a test keeps the two in step."""
    whole = PUBLISHED_TRIALS * len(cells(whole_study(params), "trials"))
    shares, rates = results.read("agreement_shares", root), results.read("agreement_success", root)
    overall, by_q = shares.iloc[0], shares[shares.cells.str.startswith("q =")]
    parts = "; ".join(f"{row.share_pct:.0f} % at {row.cells}" for row in by_q.itertuples())
    cost, alpha = results.read("cost", root), params["statistics"]["alpha"]
    lines = [
        f"**{params['label']}.**" if params["label"] else "",
        f"{cost.trials.sum():,} of {whole:,} trials, in {cost.core_hours.sum():.1f} core-hours.",
        f"{overall.within} of {overall.compared} means ({overall.share_pct:.0f} %) lie within "
        f"three standard errors of the article's: {parts}.",
        f"{(rates.p_value < alpha).sum()} of {len(rates)} success rates differ from the article's "
        f"at the {100 * alpha:g} % level.",
        _claims(results.read("claims", root)),
    ]
    return "\n".join(f"- {line}" for line in lines if line)


def headline(params: Params, root: Path = Path()) -> str:
    """The comparison beyond the article, as a Markdown list that the README repeats."""
    stored, whole = (len(cells(each, "beyond")) for each in (params, whole_study(params)))
    if not stored:
        return "- Not run."
    counts, targets, shared = (
        results.read(f"beyond_{name}", root) for name in ("tallies", "targets", "sharing")
    )
    lines = [f"**Partial: {stored} of {whole} cells are stored.**"] * (stored < whole)
    for q, own in targets.groupby("q"):
        duels = counts[(counts.q == q) & (counts.algorithm == "quintet")]
        beaten = ", and than ".join(
            f"{duel.rival.upper()} on {duel.better} (worse on {duel.worse})"
            for duel in duels[duels.rival.isin(WINS_WANTED)].itertuples()
        )
        found = dict(zip(own.target, own.found, strict=True))
        lines.append(
            f"At q = {q}, of {duels[['better', 'undecided', 'worse']].iloc[0].sum()} problems, the "
            f"quintet is significantly better than {beaten}. By mean rank it is number "
            f"{found.get(PLACE, '–')}, for {found[CPU]} of CPEI's CPU time. It meets "
            f"{(own.outcome == 'met').sum()} of its {len(own)} targets."
        )
    losses = results.read("beyond_duels", root).query("algorithm == 'quintet' and h_holm < 0")
    if len(losses):
        parts = (
            f"to {d.rival.upper()} on {problem(d.problem).label} at q = {d.q}"
            for d in losses.itertuples()
        )
        lines.append(f"Its significant losses: {'; '.join(parts)}.")
    for rival, own in counts.query("algorithm == 'cpei' and rival in ['dycors', 'sop']").groupby(
        "rival"
    ):
        parts = (f"{d.worse} (worse on {d.better}) at q = {d.q}" for d in own.itertuples())
        lines.append(f"pySOT's {rival.upper()} is better than CPEI on {', and on '.join(parts)}.")
    lines += [
        f"Sharing {row.shared} makes CPEI better in {100 * row.A:.0f} % of comparisons "
        f"(95 % interval {100 * row.low:.0f} to {100 * row.high:.0f}; 50 is no effect)."
        for row in shared.query("suite == 'all' and shared != 'both'").itertuples()
    ]
    return "\n".join(f"- {line}" for line in lines)
