"""The study's settings: the article's, and the file ``params.yaml``, which may change them."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from paper_repro.method.checks import require_one_of, require_positive, require_whole

Params: TypeAlias = dict[str, Any]

COMPARED = ("cpei", "ego-pei", "cors-rbf")
# The article's protocol as we read it, for `compare`, which needs no checkout. The committed
# params.yaml says the same, and docs/reading.md explains it.
ARTICLE: Params = {
    "reading": {
        "design": "symmetric",
        "first": "cors-rbf",
        "kriging": {"theta": "per-variable", "start": 1.0, "low": 0.001, "high": 1000.0},
        "spline": {"median_cap": True},
        "swarm": {
            "particles": 50,
            "iterations": 100,
            "weight": 1.49,
            "stall": True,
            "window": 20,
            "tolerance": 1e-6,
        },
        "hard": {
            "betas": [0.9, 0.75, 0.25, 0.05, 0.03, 0.0],
            "solver": "interior-point",
            "start": "random",
            "gap": "cover",
            "cover": 5000,
            "barrier": 0.1,
            "squared": False,
            "least_distance": 0.001,
        },
        "weighted": {"alpha": 2.0},
        "pruning": {"depth": 0.25},
    },
    "tolerance": {
        "branin": 0.01,
        "goldstein_price": 0.01,
        "shekel5": 0.01,
        "shekel7": 0.01,
        "shekel10": 0.01,
        "hartman3": 0.01,
        "hartman6": 0.01,
        "f15": 1.5,
        "f16": 0.05,
        "f17": 0.15,
        "f18": 0.2,
        "f19": 0.15,
        "f20": 0.15,
        "f21": 0.02,
        "f22": 0.15,
        "f23": 0.02,
        "f24": 1.5,
    },
    "trials": {"seed": 1, "count": 20, "cycles": 100, "q": [4, 8, 12], "lcb_q": [12]},
    "statistics": {"alpha": 0.05, "resamples": 2000, "seed": 0},
}
# A `digest` of each other section, as the paper reports it. Under any other, outputs are labelled.
PROTOCOLS = {
    "pruning": "de80f2ba84",
    "pilot": "1d1f0f8e02",
    "probes": "0f7a3fd9ae",
    "pruning_bbob": "d652b53c74",
    "team": "8bc89a3c40",
    "beyond": "c2c37b966b",
    "outside": "3f74713f57",
    "cooperation": "5f751e2595",
    "teamwork": "731dae12ad",
}
# What a params.yaml or a trial file means by leaving these out, whatever the library's defaults.
UNSTATED: Params = {
    "swarm": {"window": 20, "tolerance": 1e-6},
    "hard": {"least_distance": 1e-4, "squared": False, "cover": 5000, "barrier": 0.1},
}

# The sections of params.yaml, with the keys that they must have and may have.
EXPERIMENTS = (
    "trials",
    "pruning",
    "pilot",
    "probes",
    "pruning_bbob",
    "team",
    "beyond",
    "outside",
    "cooperation",
    "teamwork",
)
KEYS = {
    "trials": ("seed", "count", "cycles", "q", "lcb_q"),
    "pruning": ("seed", "count", "cycles", "problem", "keep"),
    "pilot": ("seed", "count", "cycles", "q", "problems", "variants"),
    "reading": ("design", "first", "kriging", "spline", "swarm", "hard", "weighted"),
    "statistics": ("alpha", "resamples", "seed"),
    "cooperation": (
        "functions",
        "dimensions",
        "instance",
        "outside",
        "count",
        "count_at_large_q",
        "cycles",
    ),
    "teamwork": ("functions", "dimensions", "instance", "count", "cycles", "outside", "rugged"),
}
OPTIONAL = {"trials": ("problems", "algorithms"), "reading": ("pruning",)}
MAY_BE_ABSENT = ("cooperation", "teamwork")  # of the sections in KEYS
MOST_TRIALS = 1000  # of one cell; with more, their seeds would run into another problem's


class _Loader(yaml.SafeLoader):
    """Reads 1e-05 as a number, as DVC writes it. PyYAML itself wants a decimal point."""


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), list("-+0123456789")
)


def from_yaml(text: str | bytes) -> Any:
    """The value of some YAML."""
    return yaml.load(text, _Loader)


def load(path: Path = Path("params.yaml")) -> Params:
    """The checked settings."""
    try:
        params = from_yaml(path.read_bytes()) or {}
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not YAML in UTF-8: {error}") from None

    sections = dict.fromkeys([*KEYS, *EXPERIMENTS, "tolerance", "profiles", "label"])
    for section in params:
        require_one_of("section", section, sections)
    for section, keys in KEYS.items():
        if section in MAY_BE_ABSENT and not params.get(section):
            continue
        for key in params.get(section, {}):
            require_one_of(f"key of {section}", key, keys + OPTIONAL.get(section, ()))
        missing = [key for key in keys if key not in params.get(section, {})]
        if missing:
            raise ValueError(f"{path}: {section} lacks {', '.join(missing)}")
        if "count" in keys:
            require_whole(f"{section}.count", params[section]["count"], 1, MOST_TRIALS)
            require_whole(f"{section}.cycles", params[section]["cycles"], 1)
    require_positive("statistics.alpha", params["statistics"]["alpha"], below=1)
    return params


def merged(base: Params, change: Params) -> Params:
    """``base`` with the values of ``change``, at any depth."""
    return base | {
        key: merged(base.get(key) or {}, value) if isinstance(value, dict) else value
        for key, value in change.items()
    }


def differences(first: Any, second: Any, prefix: str = "") -> list[tuple[str, Any, Any]]:
    """Each setting in which two sets differ: its dotted name, and its two values."""
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return [] if first == second else [(prefix.rstrip("."), first, second)]
    return [
        difference
        for key in sorted({*first, *second})
        for difference in differences(first.get(key), second.get(key), f"{prefix}{key}.")
    ]


def label_of(params: Params) -> str:
    """A profile's label, or how the settings depart from the paper's; else nothing."""
    found = differences(ARTICLE, {section: params[section] for section in ARTICLE})
    changes = [f"{name} = {value}" for name, _, value in found]
    for section, as_reported in PROTOCOLS.items():
        if digest(params.get(section) or {}) != as_reported:
            changes.append(f"the section {section}")
    return params["label"] or (f"Changed settings: {', '.join(changes)}" if changes else "")


def digest(settings: Params) -> str:
    """A short name for some settings."""
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:10]


def whole_study(params: Params) -> Params:
    """The settings with every cell of the article, whatever part ``trials`` selects."""
    return merged(params, params["profiles"]["full"]) | {"reading": params["reading"]}


def project_root() -> Path:
    """The nearest folder, from here upward, that holds ``params.yaml``."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "params.yaml").exists():
            return folder
    raise ValueError("there is no params.yaml in this folder or above it")
