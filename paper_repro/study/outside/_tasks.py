"""The outside problems in one form, and the rule that chooses them."""

import hashlib
import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import compress, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paper_repro.method.arrays import Array
from paper_repro.study.problems import NAMES, problem

ARYLATION, ARYLATION_CSV = "direct_arylation", "ARYLATION_CSV"
SIZES = {"bounds": 15, "limits": 15, "mixed": 8, "noise": 8}
MOST_VARIABLES, MOST_LIMITS = 30, 15
# Versions of one design, which may not both be chosen. The default method was developed on the
# first group's, as pymoo has them.
DEVELOPED_ON = ("PressureVessel", "CEC2020_p18", "HeatExchanger", "CEC2020_p13", "CEC2020_p32")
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


@dataclass(frozen=True, eq=False)
class Task:
    """``outputs`` gives f and then the limits; ``kinds`` are as in ``Work``."""

    low: Array
    high: Array
    kinds: str
    outputs: Callable[[Array], Any]


def _bocode() -> Any:
    with warnings.catch_warnings():  # importing it silences every warning
        import bocode
    return bocode


def _without_constants(whole: Task) -> Task:
    """The task on the variables that have more than one value, since some peers refuse others."""
    free = whole.low < whole.high

    def outputs(x: Array) -> Any:
        point = whole.low.copy()
        point[free] = x
        return whole.outputs(point)

    return Task(whole.low[free], whole.high[free], "".join(compress(whole.kinds, free)), outputs)


def _from_bocode(name: str) -> Task:
    """A list of allowed values becomes its index: of a name if it is 0, 1, 2 ..., else whole."""
    import torch

    test = _bocode().get_problem(name)()
    ends, kinds, lists = np.sort(np.array(test.bounds, dtype=float)), "", {}
    for k, kind in enumerate(test.resolved_variable_types()):
        if isinstance(kind, str):
            kinds += "r" if kind == "continuous" else "w"
        else:
            lists[k], ends[k] = sorted(set(kind)), (0, len(set(kind)) - 1)
            kinds += "n" if len(kind) > 2 and lists[k] == list(range(len(kind))) else "w"

    def outputs(x: Array) -> Array:
        values = [lists[k][int(v)] if k in lists else v for k, v in enumerate(x)]
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            gain, limits = test.evaluate(torch.tensor([values], dtype=torch.float64))
        return np.append(-gain.numpy(), limits.numpy())

    return _without_constants(Task(ends[:, 0], ends[:, 1], kinds, outputs))


def reactions(path: Path) -> Task:
    """A table in which every combination was measured. Its yield is maximised."""
    table = pd.read_csv(path).drop(columns="entry")
    factors = table.drop(columns="yield")
    places = factors.apply(lambda column: pd.factorize(column, sort=True)[0]).to_numpy(float)
    losses = dict(zip(map(tuple, places), -table["yield"], strict=True))
    kinds = "".join("w" if kind.kind in "if" else "n" for kind in factors.dtypes)
    return Task(places.min(axis=0), places.max(axis=0), kinds, lambda x: losses[tuple(x)])


def require(name: str) -> None:
    """Refuse a problem that cannot be evaluated here."""
    if name == ARYLATION and not Path(os.environ.get(ARYLATION_CSV, "")).is_file():
        raise ValueError(f"set {ARYLATION_CSV} to the table of Shields et al., {ARYLATION}.csv")
    if name not in (ARYLATION, *NAMES):
        try:
            _bocode()
        except ImportError:
            raise ValueError("bocode is not installed; run `make peers`") from None


@cache
def task(name: str) -> Task:
    """One of BOCoDe's problems, the arylation, or for a trial run one of the article's."""
    require(name)
    if name in NAMES:
        low, high = np.array(problem(name).bounds, dtype=float).T
        return Task(low, high, "r" * len(low), problem(name).fun)
    return reactions(Path(os.environ[ARYLATION_CSV])) if name == ARYLATION else _from_bocode(name)


def _family(name: str) -> str:
    """The design, or the model that is tuned."""
    tuned = re.match(r"LCBench|HPOB_\d+|Bayesmark_[A-Za-z]+", name)
    return tuned[0] if tuned else COPIES.get(name, name.removesuffix("Continuous"))


def _first_of_each(names: list[str], taken: set[str]) -> list[str]:
    """The first name of each family that is not taken."""
    firsts: dict[str, str] = {}
    for name in names:
        firsts.setdefault(_family(name), name)
    return [name for family, name in firsts.items() if family not in taken]


def _has_equalities(name: str) -> bool:
    """BOCoDe's metadata count them as limits. Only the width of its outputs tells them apart."""
    test = _bocode().get_problem(name)()
    with np.errstate(all="ignore"):
        parts = test._evaluate_implementation(test.sample(2, seed=0))
    return len(parts) == 3 and parts[0] is not None and bool(parts[0].any())


def chosen() -> dict[str, list[str]]:
    """The problems of each class: engineering and tuning in turn, in the order of a hash."""
    bocode, queues = _bocode(), dict[tuple[str, bool], list[str]]()
    for name in sorted(bocode.list_problems(), key=lambda n: hashlib.sha256(n.encode()).digest()):
        facts = bocode.get_metadata(name)
        if (
            facts["num_objectives"] == 1
            and facts["application"] in ("Engineering", "Materials", "Hyperparameter Optimization")
            and facts["extra"] in (None, "hpo")
            and not re.fullmatch(LEFT_OUT, name)
            and _family(name) not in DEVELOPED_ON
            and 2 <= (facts.get("dim") or 0) <= MOST_VARIABLES
            and facts["num_constraints"] <= MOST_LIMITS
            and not (facts["num_constraints"] and _has_equalities(name))
        ):
            kind = "limits" if facts["num_constraints"] else "bounds"
            kind = kind if facts["input_type"] == "continuous" else "mixed"
            queues.setdefault((kind, facts["application"].startswith("Hyper")), []).append(name)
    found: dict[str, list[str]] = {}
    for kind in ("bounds", "limits", "mixed"):
        taken = {_family(name) for names in found.values() for name in names}
        turns = zip_longest(
            *(_first_of_each(queues.get((kind, tuning), []), taken) for tuning in (False, True))
        )
        found[kind] = [name for pair in turns for name in pair if name][: SIZES[kind]]
    found["mixed"].insert(0, ARYLATION)
    return found | {"noise": found["bounds"][: SIZES["noise"]]}
