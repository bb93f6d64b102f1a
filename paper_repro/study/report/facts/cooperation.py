"""Facts about the experiment on when cooperation pays."""

from paper_repro.study.report.common.wording import points, share_won, span
from paper_repro.study.report.facts.record import Facts

BETTER = "the better member"
# The verdicts that the prose tells, in the protocol's order.
AS_TOLD = {
    "When?": ["open", "open", "nil", "shown"],
    "Why?": ["shown", "shown", "open", "open"],
    "Which teams?": ["nil", "nil", "shown", "shown"],
    "Like with like": ["shown", "nil", "shown", "nil"],
}


def effects(facts: Facts) -> None:
    """The protocol's sixteen, each under its own name."""
    table = facts.read("cooperation_effects").set_index("effect")
    facts.update(table.apply(points, axis=1))
    facts.state(early_holm=f"{table.p_holm['early lead over CORS-RBF']:.2f}")
    for question, verdicts in table.groupby("question").verdict:
        facts.expect(list(verdicts) == AS_TOLD[question], f'the answer to "{question}" is as told')

    margins = facts.read("cooperation_margins")
    facts.state(
        open_margins=span(margins.margin),
        endless_margins=span(margins["with endless runs"]),
    )


def curves(facts: Facts) -> None:
    """CPEI against its members, early and at the end of a run."""
    shares = facts.read("cooperation_shares").set_index(["suite", "q", "rival", "cycles"])
    for (suite, q, rival, cycles), share in shares.iterrows():
        facts[f"{suite}, {q}, {rival}, {cycles}"] = share_won(share)
    on_better = shares.xs(BETTER, level="rival")
    facts.expect((on_better.low < 50).all(), "CPEI never leads its better member")
    at_the_end = on_better.loc["BBOB"].xs("last", level="cycles")
    facts.expect((at_the_end.high < 50).all(), "on BBOB it ends behind that member")
    facts.state(
        better_early=f"{on_better.wins_pct['BBOB', 4, 'early']:.0f}",
        better_late=f"{on_better.wins_pct['BBOB', 4, 'last']:.0f}",
    )

    last_ahead = facts.read("cooperation_ends").set_index(["suite", "q", "rival"])["last"]
    for q in (4, 12):
        cycle = last_ahead["BBOB", q, "CORS-RBF"]
        facts[f"lead_ends_{q}"] = f"{cycle:.0f}"
        facts[f"lead_picks_{q}"] = f"{q * cycle:.0f}"
    facts.expect(last_ahead["BBOB", 4, "EGO-PEI"] == 100, "its lead over EGO-PEI lasts")

    for suite, ties_pct in facts.read("cooperation_ties").itertuples(index=False):
        facts[f"ties_{suite}"] = f"{ties_pct:.0f}"


def teams(facts: Facts) -> None:
    """The six members and their pairs."""
    table = facts.read("cooperation_teams").set_index("team")
    facts.state(pairs_behind=(table.gain_high < 0).sum())
    facts.expect(not (table.gain_low > 0).any(), "no pair clearly beats its better member")
    facts.expect(table.strength.idxmin() == "spline soft", "the soft spline is the weakest")

    strongest = facts.read("cooperation_strongest").iloc[0]
    facts.state(strongest_wins=share_won(strongest))
    facts.expect(strongest.team == "spline weighted", "the weighted spline is the strongest")


def advice(facts: Facts) -> None:
    """As the notebook words it."""
    facts.state(advice=facts.read("cooperation_advice").advice.item())


TOPICS = (advice, effects, curves, teams)
