"""What docs/findings.md and the choice of a method say, against the stored results."""

import pytest
from support import ROOT

from paper_repro.study.analysis import results
from paper_repro.study.analysis.replicated import published
from paper_repro.study.problems import problem

PAGE = (ROOT / "docs" / "findings.md").read_text()


def read(name):
    return results.read(name, ROOT)


def test_every_mean_of_tables_3_to_6_that_disagrees_is_a_higher_end_on_f19():
    apart = read("agreement").query("abs(z) > 3 and table < 7")
    assert set(apart.problem) == {"f19"} and set(apart.algorithm) == {"cpei", "cors-rbf"}
    own = read("agreement").query("table == 4 and problem == 'f19' and algorithm != 'ego-pei'")
    assert len(own) == 6 and (own.low > 0).all()


def test_lcb_ends_higher_than_the_articles_and_is_not_ahead_of_ego_pei():
    lcb = read("agreement").query("table == 7")
    assert f"higher than theirs on {(lcb.difference > 0).sum()} of the {len(lcb)} " in PAGE
    assert list(lcb.problem[lcb.z.abs() > 3]) == ["f18"]
    tests = read("replicated").query("table == 7 and algorithm == 'ego-pei' and h != 0")
    assert dict(zip(tests.problem, tests.h, strict=True)) == {"f20": 1, "f21": -1, "f22": -1}


@pytest.mark.parametrize("name", ["f15", "f16", "f18", "f24"])
def test_the_table_of_lcb_gives_the_articles_means_and_ours(name):
    sides = published(ROOT), read("replicated")
    cells = [side.query("algorithm == 'lcb'").set_index("problem").loc[name] for side in sides]
    means = " | ".join(f"{cell['mean']:.1f} ± {cell.sd / cell.n**0.5:.1f}" for cell in cells)
    assert f"| {name.upper()} | {means} |" in PAGE


def test_every_lasting_difference_of_success_rates_is_named():
    named = [problem(name).label in PAGE for name in read("agreement_lasting").problem]
    assert named and all(named)


def test_ego_pei_fails_more_on_shekel_and_less_on_hartman6():
    rates = read("agreement_success").query("algorithm == 'ego-pei'")
    shekel, hartman = (rates[rates.problem.str.startswith(p)] for p in ("shekel", "hartman6"))
    assert (shekel.difference <= 0).all() and (hartman.difference > 0).all()
    assert (shekel.p_value < 0.05).sum() + (hartman.p_value < 0.05).sum() == 1
    trials = read("outcomes").query("algorithm == 'ego-pei' and cycles.isna()")
    ends = trials.best[trials.problem.str.startswith("shekel")]
    assert (ends < -6).mean() > 0.5  # no other well is deeper than -5.2


def test_the_verdicts_that_the_page_quotes():
    claims = read("claims").set_index("claim")
    assert ((claims.verdict == "contradicted") == (claims.section == "A3")).all()
    quoted = claims.verdict.filter(regex="^(Wins/ties/losses of CPEI|Cycles fall)")
    assert list(quoted) == ["reproduced"] * 5
    weak = claims.filter(like="CPEI improves on CORS-RBF", axis=0)[["verdict", "verdict on those"]]
    assert weak.to_numpy().tolist() == [["inconclusive"] * 2] * 2
    cpei, ego_pei, _ = claims.ours.filter(like="fewest cycles").item().split("/")
    f15 = read("replicated").query("table == 4 and problem == 'f15'")
    assert cpei == ego_pei and set(f15.q[f15.groupby("algorithm")["mean"].idxmin()]) == {12}


def test_the_leads_that_survive():
    effects, ranks = read("effects"), read("mean_ranks")
    leads = (effects.h_holm > 0).groupby([effects.measure, effects.rival], sort=False)
    for (measure, rival), own in leads:
        always = own.groupby(effects.problem, sort=False).all()
        names = ", ".join(problem(name).label for name in always.index[always]) or "none"
        assert f"| {measure} | {rival.upper()} | {names} |" in PAGE
    assert effects.groupby(["measure", "problem", "q"]).h_holm.sum().max() < 2
    losses = effects[effects.h_holm < 0][["problem", "q", "rival"]]
    assert losses.to_numpy().tolist() == [["f16", 12, "ego-pei"]] * 2
    assert set(ranks.algorithm[ranks.groupby(["measure", "q"])["rank"].idxmin()]) == {"cpei"}


def test_the_how_to_names_every_loss_of_the_quintet():
    advice = " ".join((ROOT / "docs" / "how-to.md").read_text().split())
    losses = read("beyond_duels").query("algorithm == 'quintet' and h_holm < 0")
    assert len(losses) == advice.count("beats the quintet")
    for loss in losses.itertuples():
        sentence = (
            f"{loss.rival} beats the quintet on {problem(loss.problem).label} at q = {loss.q}"
        )
        assert sentence.lower() in advice.lower()
