"""Facts about what the article did not test: sharing, other optimisers, and our own teams."""

from paper_repro.study.report.common.wording import listed, named, share_won, span
from paper_repro.study.report.facts.record import Facts


def sharing(facts: Facts) -> None:
    """What each half of the cooperation is worth."""
    duels = facts.read("beyond_pairs").set_index("shared")
    results = duels.loc["results"]
    pending = duels.loc["pending points"]
    facts.state(sharing_results=share_won(results), sharing_pending=share_won(pending))
    facts.expect(results.low > 50, "sharing results helps")
    facts.expect(pending.low < 50 < pending.high, "sharing the pending points does not")


def other_optimisers(facts: Facts) -> None:
    """The problems that CPEI wins and loses against them."""
    tallies = facts.read("beyond_tallies").query("q == 4").set_index(["algorithm", "rival"])
    for rival in ("dycors", "turbo", "sop"):
        tally = tallies.loc["cpei", rival]
        facts[f"cpei_{rival}"] = (
            f"significantly better on {tally.better} and worse on {tally.worse}"
        )
        facts.expect(tally.undecided > tally.better + tally.worse, f"CPEI mostly ties with {rival}")
    tally = tallies.loc["auto", "cpei"]
    facts.state(auto_better=tally.better, auto_worse=tally.worse)


def team_and_parts(facts: Facts) -> None:
    """The quintet against its members, and both teams without their pending points."""
    duels = facts.read("team").set_index("variant")
    for name in ("only-local", "quintet-apart", "cpei-apart"):
        facts[name.replace("-", "_")] = share_won(duels.loc[name])
    others_alone = duels.filter(like="only-", axis=0).drop("only-local")
    by_problem = facts.read("team_problems")
    facts.state(
        only_others=span(others_alone.wins_pct),
        team_keeps=named(by_problem.problem[by_problem["only-local"] >= 75]),
    )
    won = set(duels.index[duels.low > 50])
    lost = set(duels.index[duels.high < 50])
    apart = duels.wins_pct[["cpei-apart", "quintet-apart"]]
    facts.expect(won == {*others_alone.index, "without-local"}, "the quintet needs one member")
    facts.expect(lost == {"only-local", "without-scout"}, "it loses to `local`; `scout` harms it")
    facts.expect((apart < 50).all(), "at q = 12, no team gains from sharing its pending points")
    facts.expect(duels.p_wide["only-local"] >= facts.alpha, "`local`'s lead need not carry over")


def turns_by_merit(facts: Facts) -> None:
    """The bounds team against its targets, and the same rule in CPEI."""
    duels = facts.read("turns").set_index(["rival", "cycles"]).sort_index()
    for cycles in (10, 40):
        facts[f"merit_{cycles}"] = share_won(duels.loc["the quintet", cycles])
    local = duels.loc[["wide alone", "narrow alone"]].query("cycles <= 40")
    facts.state(merit_local=span(local.wins_pct))
    facts.expect((local.high > 50).all(), "the bounds team is level with its local members")

    in_cpei = duels.loc["CPEI with equal turns"]
    facts.state(merit_cpei=listed(in_cpei.wins_pct.map("{:.1f}".format)))
    is_unclear = (in_cpei.low < 50) & (in_cpei.high > 50)
    facts.expect(is_unclear.all(), "turns by merit do not help CPEI")

    errors = facts.read("turns_rugged").set_index("problem").loc["F15"]
    quintets = errors["quintet's error"]
    facts.state(merit_f15=f"{errors.error:.0f} against {quintets:.0f}")
    missed = facts.read("turns_targets").query("outcome == 'missed'").target
    as_told = len(missed) == 5 and missed.str.contains("wide|narrow|F15").all()
    facts.expect(as_told, "the bounds team misses five targets")


def outside_size(facts: Facts) -> None:
    """How many problems the outside test has. Those with noise stand in another class too."""
    classes = facts.params["outside"]["problems"].values()
    facts.state(outside_problems=len({name for names in classes for name in names}))


def outside_leads(facts: Facts) -> None:
    """Which of the default's leads on the outside problems are clear."""
    last = facts.params["outside"]["cycles"]
    leads = facts.read("outside_leads").set_index(["variant", "cycle", "rival"]).sort_index()
    is_ahead = leads.clear & (leads.wins_pct > 50)
    facts.expect(not (leads.clear & ~is_ahead).any(), "no rival is clearly ahead in a class")
    on_cobyqa = is_ahead["limits"].xs("cobyqa", level="rival")
    facts.expect(list(on_cobyqa) == [True, False], "with limits it leads COBYQA only early")
    without_limits = is_ahead.drop("limits").xs(last, level="cycle").unstack()
    on_the_best = without_limits[["dycors", "optuna-gp"]]
    facts.expect(not on_the_best.any(axis=None), "two rivals end level with it")
    facts.state(outside_ties=f"{leads.ties_pct['bounds', last, 'dycors']:.0f}")

    on_earlier = leads.xs("quintet", level="rival")
    facts.expect(not on_earlier.clear.any(), "it cannot be told from the earlier default")
    facts.state(outside_earlier=span(on_earlier.wins_pct))


def outside_targets(facts: Facts) -> None:
    """How many it meets."""
    targets = facts.read("outside_targets")
    facts.state(outside_met=(targets.outcome == "met").sum(), outside_targets=len(targets))


TOPICS = (
    sharing,
    other_optimisers,
    team_and_parts,
    turns_by_merit,
    outside_size,
    outside_leads,
    outside_targets,
)
