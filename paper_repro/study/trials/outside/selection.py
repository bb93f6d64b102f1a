"""The rule that chose the outside problems, so that we could not pick them by their results."""

import hashlib
import re
from collections import defaultdict
from itertools import zip_longest
from typing import Any

import numpy as np

from paper_repro.study.trials.outside.problems import ARYLATION, import_bocode

SIZES = {"bounds": 15, "limits": 15, "mixed": 8, "noise": 8}
MOST_VARIABLES = 30
MOST_LIMITS = 15
TUNING = "Hyperparameter Optimization"
# The default method was developed on these, as pymoo has them.
DEVELOPED_ON = ("PressureVessel", "CEC2020_p18", "HeatExchanger", "CEC2020_p13", "CEC2020_p32")
# Versions of one design, which may not both be chosen.
COPIES = {
    "CEC2020_p15": "SpeedReducer",
    "CEC2020_p17": "CompressionSpring",
    "CEC2020_p19": "WeldedBeamSO",
    "CEC2020_p20": "ThreeTruss",
    "CEC2020_p30": "HelicalSpring",
    "CEC2020_p31": "GearTrain",
    "CantileverBeam": "SteppedCantileverBeam",
    "EulerBeamMixed": "EulerBernoulliBeamBending",
}
# Downloads, penalised copies, and models that take too long to train 15,000 times.
LEFT_OUT = r"Lasso.*|NASBench.*|.*_PS|Bayesmark_(MLP.*|RF.*|ada.*|.*_breast|.*_digits)"


def chosen() -> dict[str, list[str]]:
    """The problems of each class: engineering and tuning in turn, in the order of a hash."""
    bocode = import_bocode()
    engineering: dict[str, list[str]] = defaultdict(list)
    tuning: dict[str, list[str]] = defaultdict(list)
    for name in sorted(bocode.list_problems(), key=lambda n: hashlib.sha256(n.encode()).digest()):
        facts = bocode.get_metadata(name)
        if _is_eligible(name, facts):
            queues = tuning if facts["application"] == TUNING else engineering
            queues[_class_of(facts)].append(name)

    found: dict[str, list[str]] = {}
    for kind in ("bounds", "limits", "mixed"):
        taken = {_family(name) for names in found.values() for name in names}
        pairs = zip_longest(
            _first_of_each_family(engineering[kind], taken),
            _first_of_each_family(tuning[kind], taken),
        )
        found[kind] = [name for pair in pairs for name in pair if name][: SIZES[kind]]
    found["mixed"].insert(0, ARYLATION)
    found["noise"] = found["bounds"][: SIZES["noise"]]
    return found


def _is_eligible(name: str, facts: dict[str, Any]) -> bool:
    return (
        facts["num_objectives"] == 1
        and facts["application"] in ("Engineering", "Materials", TUNING)
        and facts["extra"] in (None, "hpo")
        and not re.fullmatch(LEFT_OUT, name)
        and _family(name) not in DEVELOPED_ON
        and 2 <= (facts.get("dim") or 0) <= MOST_VARIABLES
        and facts["num_constraints"] <= MOST_LIMITS
        and not (facts["num_constraints"] and _has_equalities(name))
    )


def _class_of(facts: dict[str, Any]) -> str:
    if facts["input_type"] != "continuous":
        return "mixed"
    return "limits" if facts["num_constraints"] else "bounds"


def _family(name: str) -> str:
    """The design, or the model that is tuned."""
    tuned = re.match(r"LCBench|HPOB_\d+|Bayesmark_[A-Za-z]+", name)
    return tuned[0] if tuned else COPIES.get(name, name.removesuffix("Continuous"))


def _first_of_each_family(names: list[str], taken: set[str]) -> list[str]:
    firsts: dict[str, str] = {}
    for name in names:
        firsts.setdefault(_family(name), name)
    return [name for family, name in firsts.items() if family not in taken]


def _has_equalities(name: str) -> bool:
    """BOCoDe's metadata count them as limits. Only the width of its outputs tells them apart."""
    test = import_bocode().get_problem(name)()
    with np.errstate(all="ignore"):
        parts = test._evaluate_implementation(test.sample(2, seed=0))
    return len(parts) == 3 and parts[0] is not None and bool(parts[0].any())
