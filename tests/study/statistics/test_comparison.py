"""The comparison beyond the article, on made-up scores whose answers are known.

``test_retired.py`` holds the notebook to the same results as these functions.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT

from paper_repro.retired import beyond
from paper_repro.study.statistics import resampling
from paper_repro.study.statistics.outcomes import score
from paper_repro.study.trials.problems import NAMES
from paper_repro.study.trials.settings import load

PARAMS = load(ROOT / "params.yaml")


def scores(**shifts):
    """Normal scores, each algorithm's shifted by a number or by one for each problem."""
    rng = np.random.default_rng(0)
    return {
        (name, 4): pd.DataFrame(
            {a: rng.normal(np.resize(s, 17)[k], 1, 20) for a, s in shifts.items()}
        )
        for k, name in enumerate(NAMES)
    }


def test_a_failure_counts_as_the_budget_plus_one_except_on_bbob():
    trials = pd.DataFrame(
        {"problem": ["branin", "branin", "f15"], "best": [0.4, 0.9, 7], "cycles": [5, None, 3]}
    )
    assert list(score(trials, 100)) == [5, 101, 7]


def test_the_chance_and_its_resamples_are_mann_and_whitneys_u():
    a, b = np.random.default_rng(1).integers(6, size=(2, 20))
    draws = resampling.resamples(PARAMS)[:9]
    A, resampled = resampling.chance(a, b, draws)
    expected = [stats.mannwhitneyu(b[d], a[d]).statistic / 400 for d in [slice(None), *draws]]
    assert [A, *resampled] == pytest.approx(expected)


def test_holm_corrects_each_pair_over_the_problems():
    made = scores(quintet=0, cpei=np.linspace(0, 1.6, 17), dycors=0)
    tests = beyond.duels(made, PARAMS).query("algorithm == 'quintet' and rival == 'cpei'")
    p = np.array([stats.wilcoxon(t.quintet, t.cpei, method="asymptotic")[1] for t in made.values()])
    stepped = np.maximum.accumulate(np.sort(p) * np.arange(17, 0, -1)).clip(max=1)
    assert np.sort(tests.p_holm) == pytest.approx(stepped)
    assert 0 < (tests.h_holm == 1).sum() == (stepped < 0.05).sum() < (p < 0.05).sum()
    assert list(tests.gain) == pytest.approx([(t.cpei - t.quintet).mean() for t in made.values()])


def test_each_target_can_be_met_and_missed():
    def outcomes(made, hours, processors="aa"):
        counts = beyond.tallies(beyond.duels(made, PARAMS))
        cost = pd.DataFrame({"algorithm": ["quintet", "cpei"], "q": 4, "core_hours": [hours, 1]})
        cost["processor"] = list(processors)
        return list(beyond.targets(counts, beyond.mean_ranks(made, PARAMS), cost).outcome)

    enough = scores(quintet=0, cpei=[9] * 10 + [0] * 7, dycors=[9] * 8 + [0] * 9)
    short = scores(quintet=0, cpei=[9] * 9 + [-9] * 8, dycors=[9] * 7 + [-99] * 10)
    assert outcomes(enough, 1) == ["met"] * 6
    assert outcomes(short, 1.01) == ["missed"] * 6
    assert outcomes(enough, 1, "ab") == ["met"] * 5 + ["not judged: the processors differ"]


def test_sharing_is_credited_to_the_step_that_made_the_difference():
    made = scores(**{"cpei": 0, "cpei-results-only": 0, "cpei-isolated": 1})
    worth = beyond.sharing(made, PARAMS).query("suite == 'all'").set_index("shared")
    assert worth.low["pending points"] < 0.5 < worth.high["pending points"]
    assert 0.5 < worth.low["results"] < stats.norm.cdf(2**-0.5) < worth.high["results"]


def test_an_algorithm_is_ranked_only_on_a_suite_that_it_ran_whole():
    made = scores(**{"cpei": 0, "quintet": -20, "optuna-gp": -40})
    made = {key: t.drop(columns="optuna-gp") if key[0] == "f20" else t for key, t in made.items()}
    ranks = beyond.mean_ranks(made, PARAMS).set_index(["suite", "algorithm"])["rank"]
    assert ranks["all"].to_dict() == {"quintet": 1, "cpei": 2}
    assert ranks["Dixon–Szegö"].to_dict() == {"optuna-gp": 1, "quintet": 2, "cpei": 3}
