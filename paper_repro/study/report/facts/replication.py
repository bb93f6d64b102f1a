"""Facts about the article's own experiments: our agreement, its claims, and its thesis."""

import pandas as pd

from paper_repro.study.report.common.wording import listed, named, share_won, signed, span
from paper_repro.study.report.facts.record import Facts
from paper_repro.study.statistics.claims import inconclusive_twice
from paper_repro.study.statistics.verdicts import CONTRADICTED, INCONCLUSIVE, REPRODUCED
from paper_repro.study.trials.problems import BBOB, problem

VERDICTS = (REPRODUCED, CONTRADICTED, INCONCLUSIVE)
MEMBERS = {"ego": "ego-pei", "cors": "cors-rbf"}  # by the endings of their facts' names
DEEPEST_OTHER_WELL = -6  # of Shekel's functions: none but the optimum's goes below -5.2


def size(facts: Facts) -> None:
    """How large the replication is, and what counts as success in it."""
    cost = facts.read("cost")
    facts.state(trials=f"{cost.trials.sum():,}", hours=f"{cost.core_hours.sum():.0f}")
    tolerances = {problem(name).label: facts.params["tolerance"].get(name) for name in BBOB}
    known = pd.Series(tolerances).dropna()
    groups = (f"{100 * value:g} % on {listed(own.index)}" for value, own in known.groupby(known))
    facts.state(tolerances="; ".join(groups))


def agreement(facts: Facts) -> None:
    """Our means beside the article's."""
    means = facts.read("agreement")
    controls = facts.read("agreement_controls").set_index("results")
    ours = controls.loc["ours"]
    outside = means[means.z.abs() > 3]
    facts.state(
        means=int(ours.means),
        within=f"{ours.within_3_pct:.0f}",
        exact=(means.z == 0).sum(),
        mean_z=signed(ours.mean_z),
        deviation_z=f"{ours.deviation_z:.2f}",
        outside=len(outside),
        outside_on=named(outside.problem),
    )
    for key, part in (("ego", "EGO-PEI"), ("cors", "CORS-RBF"), ("first", "as first released")):
        own = controls.loc[f"ours, {part}"]
        facts[f"z_{key}"] = f"{signed(own.mean_z)} and {own.deviation_z:.2f}"
    three = controls.loc[[f"ours, {name}" for name in ("CPEI", "EGO-PEI", "CORS-RBF")]]
    is_standard = (three.mean_z.abs() < 0.25) & ((three.deviation_z - 1).abs() < 0.15)
    facts.expect(is_standard.all(), "z is near 0 and 1 for each of the three")
    at_other_q = facts.read("agreement_shares").iloc[2]
    facts.state(within_later=f"{at_other_q.share_pct:.0f}")


def wrong_results(facts: Facts) -> None:
    """How well deliberately wrong results would agree."""
    within = facts.read("agreement_controls").set_index("results").within_3_pct
    swapped = within.filter(like="swapped")
    facts.state(swapped=span(swapped))
    facts.expect(within["ours"] >= 95 > swapped.max(), "we agree, and wrong numbers would not")
    facts.state(
        as_dycors=f"{within['DYCORS as CPEI']:.0f}",
        as_random=f"{within['random search as CPEI']:.0f}",
    )


def success_rates(facts: Facts) -> None:
    """Where ours differ from the article's."""
    rates = facts.read("agreement_success")
    facts.state(rates=len(rates), rates_differ=(rates.p_value < facts.alpha).sum())
    for family in ("shekel", "hartman6"):
        own = rates[(rates.algorithm == "ego-pei") & rates.problem.str.startswith(family)]
        ours = own.success_pct.mean()
        theirs = own.success_pct_article.mean()
        facts[family] = f"{ours:.0f} % of the trials, against the article's {theirs:.0f} %"
    failed = facts.read("outcomes").query("algorithm == 'ego-pei' and cycles.isna()")
    ends = failed.best[failed.problem.str.startswith("shekel")]
    facts.state(right_well=f"{(ends < DEEPEST_OTHER_WELL).sum()} of {len(ends)}")


def verdicts(facts: Facts) -> None:
    """On the article's claims, by the rules that we fixed beforehand."""
    claims = facts.read("claims")
    facts.state(**{verdict: (claims.verdict == verdict).sum() for verdict in VERDICTS})
    facts.state(claims=len(claims), unclear_there=inconclusive_twice(claims))

    contradicted = claims[claims.verdict == CONTRADICTED]
    is_about_lcb = contradicted.section == "A3"
    facts.expect(is_about_lcb.sum() == 2, "two claims about LCB are contradicted")
    facts.expect(list(contradicted.rule[~is_about_lcb]) == ["seldom worst"], "so is one count")
    thesis = claims.loc[
        claims.claim.str.startswith("CPEI improves on"), ["verdict", "verdict on those"]
    ]
    is_for_one = all(list(thesis[side]) == [REPRODUCED, INCONCLUSIVE] * 2 for side in thesis)
    facts.expect(is_for_one, "the rule decides for one member")


def last_places(facts: Facts) -> None:
    """The claim that CPEI is seldom the worst."""
    worst = facts.read("worst").set_index(["algorithm", "q"])
    count = worst.loc["cpei", 12]
    clearly = worst.significantly.groupby("algorithm").sum()
    registered = pd.read_csv("data/first-reading/claims.csv").set_index("rule")
    facts.state(
        worst=count.worst,
        worst_span=f"{count.low} to {count.high}",
        worst_cpei=clearly["cpei"],
        worst_ego=clearly["ego-pei"],
        worst_cors=clearly["cors-rbf"],
        worst_others=listed(map(str, worst.worst["cpei"].drop(12))),
        worst_first=registered.ours["seldom worst"].partition("/")[0],
    )
    facts.expect(count.significantly == 0, "none of CPEI's last places at q = 12 is significant")
    facts.expect(clearly.idxmin() == "cpei", "CPEI is least often the worst by a clear margin")


def pairs(facts: Facts) -> None:
    """The thesis, by the share of pairs that CPEI wins."""
    pooled = facts.read("pooled").set_index(["measure", "suite", "rival"]).sort_index()
    score = pooled.loc["score"]
    overall = score.loc["all"]
    tied = pooled.loc["final value, stopped runs tie", "all"]
    for key, rival in MEMBERS.items():
        facts[f"wins_{key}"] = share_won(overall.loc[rival], digits=1)
        facts[f"tied_{key}"] = share_won(tied.loc[rival], digits=1)
        facts[f"share_{key}"] = f"{overall.wins_pct[rival]:.0f}"
        facts[f"p_{key}"] = f"{overall.p_wide[rival]:.2g}"
        facts[f"small_{key}"] = f"{score.wins_pct['Dixon–Szegö', rival]:.0f}"
        facts[f"large_{key}"] = f"{score.wins_pct['BBOB', rival]:.0f}"
    carries_over = overall.index[overall.p_wide < facts.alpha]
    facts.expect((overall.low > 50).all(), "CPEI beats both members on these problems")
    facts.expect(list(carries_over) == ["cors-rbf"], "one lead carries over")
    facts.expect(tied.low["cors-rbf"] < 50, "CPEI ends no lower than CORS-RBF")

    on_cors = facts.read("pooled_cycles").query("rival == 'cors-rbf'").set_index("cycle")
    facts.state(early_cors=f"{on_cors.wins_pct[20]:.0f}")
    facts.expect(on_cors.low[20] > 50 > on_cors.low.iloc[-1], "its lead over CORS-RBF is early")


def problem_by_problem(facts: Facts) -> None:
    """Where CPEI wins and loses, after Holm's correction."""
    effects = facts.read("effects")
    effects["is_win"] = effects.h_holm > 0
    at_every_q = effects.groupby(["measure", "rival", "problem"], sort=False).is_win.all()
    always = at_every_q.reset_index().query("is_win")
    for key, rival in MEMBERS.items():
        facts[f"leads_{key}"] = named(always.problem[always.rival == rival])
    over_both = effects.groupby(["measure", "problem", "q"]).is_win.all()
    facts.state(
        beats_both=named(over_both.reset_index().query("is_win").problem),
        beaten_on=named(effects.problem[effects.h_holm < 0]),
    )
    facts.expect(over_both.mean() < 0.05, "CPEI seldom beats both members at once")


def larger_batches(facts: Facts) -> None:
    """What they buy, and where CPEI ends higher with the largest."""
    gains = facts.read("speed_up").query("q == q.max()").sort_values("speed_up")
    facts.state(speed_up=span(gains.speed_up, digits=1))
    in_order = list(gains.algorithm) == ["ego-pei", "cpei", "cors-rbf"]
    facts.expect(in_order, "EGO-PEI gains least, and CORS-RBF most")

    cells = facts.read("replicated").query("table in (3, 4) and algorithm == 'cpei'")
    means = cells.pivot_table("mean", "problem", "q").round(2)
    slips = [
        f"{problem(name).label}, {by_q[12]:.2f} against {by_q.min():.2f}"
        for name, by_q in means.iterrows()
        if by_q[12] > by_q.min()
    ]
    facts.state(slips="; ".join(slips).replace("-", "−"))


TOPICS = (
    size,
    agreement,
    wrong_results,
    success_rates,
    verdicts,
    last_places,
    pairs,
    problem_by_problem,
    larger_batches,
)
