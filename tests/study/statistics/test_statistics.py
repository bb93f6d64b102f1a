import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from support import ROOT

from paper_repro.study.statistics import agreement
from paper_repro.study.statistics.outcomes import improvements, outcomes
from paper_repro.study.statistics.replicated import COLUMNS, published, replicated
from paper_repro.study.statistics.significance import holm, mcnemar, rank_sum, signed_rank


def test_the_articles_signed_rank_value():
    ranks = np.arange(1.0, 21)
    signs = np.where(np.isin(ranks, [20, 19, 18, 17, 10]), -1, 1)  # a rank sum of 84: z = 21/26.79
    test = signed_rank(np.zeros(20), signs * ranks)
    assert (round(test.p, 4), test.lean) == (0.4330, 1)


def test_a_small_signed_rank_test_is_exact():
    assert signed_rank(np.zeros(6), np.arange(1, 7)).p == pytest.approx(2 / 64)
    assert signed_rank(np.zeros(7), [0, 1, 1, 1, 1, 1, 1]).p == pytest.approx(2 / 64)
    tied = [1, -1, 2, 2, -3, 4, 4, 5]
    every = stats.wilcoxon(tied, method=stats.PermutationMethod(n_resamples=np.inf))
    assert signed_rank(np.zeros(8), tied).p == pytest.approx(every.pvalue)
    assert signed_rank([1, 2], [1, 2]) == (1, 0)


@pytest.mark.parametrize(
    ("many", "one", "p"), [(13, 11.5, 0.2857), (18, 14.5, 0.4211), (20, 11.5, 0.8044)]
)
def test_the_articles_rank_sum_values(many, one, p):
    """The last is F15 at q = 12, printed as 0.8039: its sample had ties."""
    assert round(rank_sum(np.arange(many), [one]).p, 4) == p


def test_the_exact_rank_sum_test_respects_ties():
    a, b = [1, 2, 2, 3, 3, 3], [3, 4, 4, 2, 5]
    every = stats.mannwhitneyu(a, b, method=stats.PermutationMethod(n_resamples=np.inf))
    assert rank_sum(a, b) == (pytest.approx(every.pvalue), 1)


def test_the_articles_mcnemar_case():
    assert mcnemar(5, 0, exact=True).p == pytest.approx(0.0625)
    assert round(mcnemar(5, 0, exact=False).p, 3) == 0.025


def test_holm_is_statsmodels():
    p = np.random.default_rng(0).choice(np.geomspace(1e-4, 1, 12), 30)  # with ties
    np.testing.assert_array_equal(holm(p), multipletests(p, method="holm")[1])


def test_holm_skips_what_was_not_tested():
    np.testing.assert_allclose(holm([0.01, np.nan, 0.04, 0.03]), [0.03, np.nan, 0.06, 0.06])


def trials_of(cycles):
    rows = [
        ("f18", algorithm, 4, trial, 10.0 * place + trial, value)
        for place, (algorithm, values) in enumerate(cycles.items())
        for trial, value in enumerate(values)
    ]
    return pd.DataFrame(rows, columns=["problem", "algorithm", "q", "trial", "best", "cycles"])


TRIALS = trials_of(
    {"cpei": [2, 4, 6, np.nan], "ego-pei": [np.nan] * 4, "cors-rbf": [9] + [np.nan] * 3}
)


def test_cycles_count_successes_only_and_against_none_their_number_is_tested():
    table = replicated(TRIALS, 0.05)
    assert list(table)[:9] == COLUMNS == list(published(ROOT))[:9]
    cpei, ego, cors = table[table.table == 6].itertuples()
    assert (cpei.mean, cpei.sd, cpei.success_pct) == (4, 2, 75)
    assert (ego.p_value, ego.h) == (stats.binomtest(0, 3).pvalue, 0) and np.isnan(ego.mean)
    assert (cors.sd, cors.p_value, cors.h) == (0, 0.5, 0)


def test_success_and_credit_are_read_from_the_rows():
    rows = pd.DataFrame(
        {
            "cycle": [0, 1, 1, 2, 2, 3, 3],
            "member": ["design", *["cors-rbf", "ego-pei"] * 3],
            "f": [0.0, -20, -30, 5, 9, -31, -29],  # the tolerance is -30.976
        }
    ).assign(grid="", problem="f18", algorithm="cpei", q=2, trial=0, note="")
    assert outcomes(rows, {"f18": 0.2}).loc[0, ["best", "cycles", "picks"]].tolist() == [-31, 3, 6]
    assert list(improvements(rows).member) == ["ego-pei", "cors-rbf"]


def test_agreement_allows_for_rounding_and_for_a_single_success():
    def cell(mean, sd, n):
        return pd.DataFrame([(6, "f15", "cpei", 4, mean, sd, n)], columns=[*COLUMNS[:6], "n"])

    def z(ours, article):
        return agreement.means(cell(*ours), cell(*article)).z[0]

    assert z((0.404, 1e-6, 20), (0.40, 0, 20)) == 0
    assert z((1, 3, 9), (6.005, 4, 16)) == pytest.approx(-5 / np.sqrt(2))
    assert z((10.005, 2, 4), (5, 0, 1)) == pytest.approx(5 / np.sqrt(5))
    assert np.isnan(z((np.nan, np.nan, 0), (5, 1, 3)))
