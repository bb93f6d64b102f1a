"""What the prose says, against the stored results."""

import json
import re
import shutil
from itertools import product
from string import Template

import numpy as np
import pandas as pd
import pytest
from paper_repro.study.report.facts.gathering import gather
from scipy import stats
from support import ROOT

from paper_repro.study.report.common import results
from paper_repro.study.trials.problems import problem
from paper_repro.study.trials.settings import load

FACTS = json.loads((ROOT / "data/results/facts.json").read_bytes())


def read(name):
    return results.read(name, ROOT)


def test_the_findings_are_the_template_with_the_facts_and_those_count_the_verdicts():
    template = Template((ROOT / "manuscript/findings.md").read_text())
    assert (ROOT / "docs/findings.md").read_text() == template.substitute(FACTS)
    count = read("claims").verdict.value_counts()
    assert (
        f"{count.reproduced} are reproduced, {count.contradicted} contradicted" in FACTS["verdict"]
    )


@pytest.mark.parametrize("document", ["article.typ", "supplement.typ"])
def test_the_manuscript_has_every_fact_that_it_quotes(document):
    quoted = re.findall(r'\bf\("([^"]+)"\)', (ROOT / "manuscript" / document).read_text())
    assert quoted and not FACTS["label"] and set(quoted) - {"name"} <= set(FACTS)


@pytest.mark.parametrize("rival", ["ego-pei", "cors-rbf"])
def test_the_pooled_analysis_by_another_route(rival):
    """From the trial files, as an array of problems, batch sizes and designs."""
    ours, theirs = (
        pd.read_parquet(ROOT / "data/trials" / name, columns=["problem", "q", "trial", "f"])
        .groupby(["problem", "q", "trial"])
        .f.min()
        .to_numpy()
        .reshape(17, 3, 20)
        for name in ("cpei", rival)
    )
    wins = 100 * ((ours < theirs) + (ours == theirs) / 2).mean(axis=1)
    row = read("pooled").query("measure == 'final value' and suite == 'all' and rival == @rival")
    draws = np.random.default_rng(0).integers(20, size=(4000, 17, 20))
    resampled = np.take_along_axis(wins[None], draws, axis=2).mean(axis=(1, 2))
    assert row.wins_pct.item() == pytest.approx(wins.mean())
    assert [row.low.item(), row.high.item()] == pytest.approx(
        np.percentile(resampled, [2.5, 97.5]), abs=0.3
    )
    assert row.p_wide.item() == pytest.approx(
        stats.ttest_1samp(wins.mean(axis=1), 50).pvalue, rel=1e-5
    )


def early_errors(algorithm, function, dimension):
    """From a trial file, as an array of designs and cycles 11 to 20."""
    name = f"f{function}-d{dimension}-i101"
    rows = pd.read_parquet(ROOT / f"data/cooperation/{algorithm}/{name}_q4.parquet")
    best = [rows[rows.cycle <= cycle].groupby("trial").f.min() for cycle in range(11, 21)]
    return np.maximum(np.transpose(best) - problem(name).optimum, 1e-3)


def test_the_early_leads_of_the_team_by_another_route():
    leads = []
    for function, dimension in product(range(1, 25), (5, 10)):
        team, cors, ego = (
            early_errors(name, function, dimension) for name in ("cpei", "cors-rbf", "ego-pei")
        )
        on_cors = 50 * np.sign(cors - team)
        on_ego = 50 * np.sign(ego - team)
        for design in range(7):
            votes_for_cors = np.delete(np.sign(ego - cors), design, axis=0).sum(axis=0)
            choices = [votes_for_cors > 0, votes_for_cors < 0]
            either = [on_cors[design], on_ego[design]]
            leads.append([*either, np.select(choices, either, np.mean(either, axis=0))])
    by_function = np.reshape(leads, (24, 14, 3, 10)).mean(axis=(1, 3))

    test = stats.ttest_1samp(by_function, 0)
    stored = read("cooperation_effects")[:3]
    assert list(stored.p_value) == pytest.approx(test.pvalue, rel=1e-5)
    ends = np.array(test.confidence_interval())
    assert stored[["low", "high"]].T.to_numpy() == pytest.approx(ends, rel=1e-5)


def test_every_lasting_difference_of_success_rates_is_named():
    page = (ROOT / "docs/findings.md").read_text()
    named = [problem(name).label.split()[0] in page for name in read("agreement_lasting").problem]
    assert named and all(named)


def test_the_how_to_names_every_loss_of_the_default():
    advice = " ".join((ROOT / "docs" / "how-to.md").read_text().split())
    losses = read("beyond_duels").query("algorithm == 'auto' and h_holm < 0")
    assert len(losses) == advice.count("beats the bounds team")
    for loss in losses.itertuples():
        sentence = (
            f"{loss.rival} beats the bounds team on {problem(loss.problem).label} at q = {loss.q}"
        )
        assert sentence.lower() in advice.lower()


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """A copy of the results, which a test may alter."""
    monkeypatch.chdir(ROOT)
    return shutil.copytree(ROOT / results.FOLDER, tmp_path / results.FOLDER)


def test_a_result_that_contradicts_the_prose_labels_every_page(saved, tmp_path):
    assert gather(load(), tmp_path) == FACTS
    read("beyond_pairs").assign(low=40).to_csv(saved / "beyond_pairs.csv")
    assert "sharing results helps, which no longer holds" in gather(load(), tmp_path)["label"]


def test_only_a_labelled_study_may_lack_a_fact(saved, tmp_path):
    read("turns")[:0].to_csv(saved / "turns.csv")
    with pytest.raises(KeyError):
        gather(load(), tmp_path)
    facts = gather(load() | {"label": "Small"}, tmp_path)
    assert "merit_40" not in facts and facts["outside_met"] == FACTS["outside_met"]
