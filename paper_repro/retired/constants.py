"""Constants that described the study."""

from paper_repro.study.trials.algorithms import algorithm_names, sections_of
from paper_repro.study.trials.peers import PEERS
from paper_repro.teams.ablations import ABLATIONS

BEYOND = ("quintet", *ABLATIONS, *PEERS)
SECTIONS = {name: sections_of(name) for name in algorithm_names()}
ORDER = ["lcb", "cpei", "ego-pei", "cors-rbf"]
STAGES = {
    "statistics": "analysis.results",
    "tables": "paper.tables",
    "figures": "paper.figures",
    "manuscript": "report.manuscript",
    "report": "paper.report",
}
