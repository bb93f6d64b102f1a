"""The stage ``facts``: gather them all, and write them for the manuscript and for DVC."""

import json
from pathlib import Path

from paper_repro.driver.text import replace_file
from paper_repro.study.report import headlines
from paper_repro.study.report.common import results, tables
from paper_repro.study.report.facts import beyond, cooperation, obstacles, replication
from paper_repro.study.report.facts.record import Facts
from paper_repro.study.trials.settings import Params, label_of

TOPICS = (*replication.TOPICS, *obstacles.TOPICS, *cooperation.TOPICS, *beyond.TOPICS)


def gather(params: Params, folder: Path = Path()) -> Facts:
    """The facts of the results under ``folder``."""
    facts = Facts(params, folder)
    for topic in TOPICS:
        try:
            topic(facts)
        except (KeyError, IndexError, ValueError):
            # A smaller study, which has a label, lacks some. The manuscript prints a dash for each.
            if not facts["label"]:
                raise
    labelled = params | {"label": label_of(params)}
    facts["verdict"] = headlines.verdict(labelled, folder)
    facts["headline"] = headlines.headline(labelled, folder)
    return facts


def write(params: Params, folder: Path = Path()) -> None:
    """Write ``facts.json``, ``metrics.json``, and the two headlines as Markdown."""
    facts = gather(params, folder)
    for name in ("verdict", "headline"):
        replace_file(folder / tables.FOLDER / f"{name}.md", f"{facts[name]}\n".encode())
    for name, content in (("facts", facts), ("metrics", _metrics(facts))):
        text = json.dumps(content, indent=1, ensure_ascii=False) + "\n"
        replace_file(folder / results.FOLDER / f"{name}.json", text.encode())


def _metrics(facts: Facts) -> dict[str, float]:
    """What ``dvc metrics show`` prints, and ``dvc exp show`` compares."""
    within = facts.read("agreement_controls").set_index("results").within_3_pct
    metrics = {"means_within_3_errors_pct": round(within["ours"], 1)}
    for duel in facts.read("pooled").query("measure == 'score' and suite == 'all'").itertuples():
        metrics[f"cpei_beats_{duel.rival.replace('-', '_')}_pct"] = round(duel.wins_pct, 1)
    for verdict in replication.VERDICTS:
        metrics[f"claims_{verdict}"] = int(facts[verdict])
    return metrics
