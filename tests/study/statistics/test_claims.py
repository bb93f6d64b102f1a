"""The rules of the notebook on the claims, on tables and samples whose verdicts are known."""

import pandas as pd
import pytest
from support import ROOT, functions_of

from paper_repro.study.statistics.replicated import CYCLES, published

ARTICLE = published(ROOT)
SWAPPED = ARTICLE.assign(mean=-ARTICLE["mean"], h=-ARTICLE.h)


def notebook(ours=ARTICLE, has_articles_size=True):
    given = {"article": ARTICLE, "ours": ours, "has_articles_size": has_articles_size}
    return functions_of("09_claims", **given, ALPHA=0.05, BUDGET=100, claims={})


def test_the_rules_recover_the_articles_counts_and_its_list_from_its_tables():
    table = pd.read_csv(ROOT / "data/results/09_claims/claims.csv")
    counted = table[table.rule.isin(["counts", "same list"])]
    assert len(counted) == 9 and (counted.article == counted["from its tables"]).all()
    assert set(counted["verdict on those"]) == {"reproduced"}
    assert notebook().picked_on_dixon_szego(ARTICLE) == ("244,784", "reproduced")


@pytest.mark.parametrize(
    ("ours", "has_articles_size", "verdict"),
    [
        (ARTICLE, True, "reproduced"),
        (SWAPPED, True, "contradicted"),
        (ARTICLE, False, "not judged"),
    ],
)
def test_the_articles_results_get_one_verdict_and_their_opposite_another(
    ours, has_articles_size, verdict
):
    rules = notebook(ours, has_articles_size)
    rules.judge_members("BBOB", 4, "cors-rbf", "ego-pei")
    rules.judge("5.4", "Best at q = 12", "everywhere", "yes", rules.best_at_12)
    rules.judge_tally("5.5", "cpei", "cycles", CYCLES, "cors-rbf", wins=6, ties=11, losses=0)
    assert [claim[-1] for claim in rules.claims.values()] == [verdict] * 3


@pytest.mark.parametrize(
    ("sample", "verdict"),
    [([0.1, -0.1, 0], "reproduced"), ([3, -3, 0], "inconclusive"), ([5, 5.1, 4.9], "contradicted")],
)
def test_finding_no_difference_is_not_agreement(sample, verdict):
    assert notebook().interval(pd.Series(sample), -2, 2)[1] == verdict


def test_never_worse_is_contradicted_only_by_a_loss_that_survives_holms_correction():
    is_lost = (ARTICLE.problem == "f19") & (ARTICLE.algorithm == "cors-rbf")
    lost = ARTICLE.assign(h=ARTICLE.h.mask(is_lost, -1))
    cases = (ARTICLE, lost.assign(h_holm=0), lost.assign(h_holm=lost.h))
    verdicts = [notebook().never_worse(cells)[1] for cells in cases]
    assert verdicts == ["reproduced", "inconclusive", "contradicted"]


@pytest.mark.parametrize(
    ("later_gain", "loss", "verdict"),
    [(1, 0.01, "reproduced"), (0.03, 0.01, "inconclusive"), (1, 0.5, "contradicted")],
)
def test_pruning_is_reproduced_only_where_stopping_would_fail(later_gain, loss, verdict):
    """The margin is 2 % of Hartman 6's optimum, 0.066. Pruning begins after cycle 1."""
    paths = {"plain": [0, -2, -2 - later_gain], "pruned": [0, -2, -2 - later_gain + loss]}
    lines = [
        ("hartman6", variant, trial, cycle, f)
        for variant, path in paths.items()
        for trial in range(3)
        for cycle, f in enumerate(path)
    ]
    rows = pd.DataFrame(lines, columns=["problem", "grid", "trial", "cycle", "f"])
    assert notebook().as_efficient(rows)[1] == verdict
