"""From ``params.yaml`` to the cells of each experiment."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from paper_repro.method.algorithms import REVISIONS, Parts
from paper_repro.method.applied._members import REVISION as _APPLIED
from paper_repro.method.checks import require_one_of, require_whole
from paper_repro.method.criteria import Hard, Soft, WeightedSum
from paper_repro.method.designs import DESIGNS
from paper_repro.method.kriging import Kriging
from paper_repro.method.spline import Spline
from paper_repro.method.swarm import Swarm
from paper_repro.study.peers import PEERS
from paper_repro.study.problems import BBOB, DIXON_SZEGO, NAMES
from paper_repro.study.refitting import _REFITS
from paper_repro.study.sharing import _QUINTETS, ABLATIONS

Params: TypeAlias = dict[str, Any]

EXPERIMENTS = ("trials", "pruning", "pilot", "probes", "pruning_bbob", "team", "beyond", "outside")
COMPARED = ("cpei", "ego-pei", "cors-rbf")
# The sections of `reading` that each algorithm depends on. Others cannot make it stale.
SECTIONS: dict[str, tuple[str, ...]] = {
    "cpei": ("design", "swarm", "kriging", "spline", "hard", "first"),
    "ego-pei": ("design", "swarm", "kriging"),
    "cors-rbf": ("design", "swarm", "spline", "hard"),
    "lcb": ("design", "swarm", "kriging", "weighted"),
}
BEYOND = ("quintet", *ABLATIONS, *PEERS)
SECTIONS |= {name: SECTIONS["cpei"] if name in ABLATIONS else ("design",) for name in BEYOND}
SECTIONS |= dict.fromkeys(_REFITS, SECTIONS["lcb"]) | dict.fromkeys(_QUINTETS, ("design",))
# What a params.yaml or a trial file means by leaving these out, whatever the library's defaults.
_UNSTATED: Params = {
    "swarm": {"window": 20, "tolerance": 1e-6},
    "hard": {"least_distance": 1e-4, "squared": False, "cover": 5000, "barrier": 0.1},
}
OPTIONAL = {"trials": ("problems", "algorithms"), "reading": ("pruning",)}
KEYS = {
    "trials": ("seed", "count", "cycles", "q", "lcb_q"),
    "pruning": ("seed", "count", "cycles", "problem", "keep"),
    "pilot": ("seed", "count", "cycles", "q", "problems", "variants"),
    "reading": ("design", "first", "kriging", "spline", "swarm", "hard", "weighted"),
    "statistics": ("alpha", "resamples", "seed"),
}


def merged(base: Params, change: Params) -> Params:
    """``base`` with the values of ``change``, at any depth."""
    return base | {
        key: merged(base.get(key) or {}, value) if isinstance(value, dict) else value
        for key, value in change.items()
    }


def load(path: Path = Path("params.yaml")) -> Params:
    """The checked settings."""
    try:
        params = yaml.safe_load(path.read_bytes()) or {}
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not YAML in UTF-8: {error}") from None
    for section in params:
        others = ("tolerance", "profiles", "label")
        require_one_of("section", section, dict.fromkeys([*KEYS, *EXPERIMENTS, *others]))
    for section, keys in KEYS.items():
        for key in params.get(section, {}):
            require_one_of(f"key of {section}", key, keys + OPTIONAL.get(section, ()))
        if missing := [key for key in keys if key not in params.get(section, {})]:
            raise ValueError(f"{path}: {section} lacks {', '.join(missing)}")
    for experiment in ("trials", "pruning", "pilot"):
        require_whole(f"{experiment}.count", params[experiment]["count"], 1, 1000)
        require_whole(f"{experiment}.cycles", params[experiment]["cycles"], 1)
    return params


def whole_study(params: Params) -> Params:
    """The settings with every cell of the article, whatever part ``trials`` selects."""
    return merged(params, params["profiles"]["full"]) | {"reading": params["reading"]}


def parts(reading: Params) -> Parts:
    """The method's parts under a reading, or under some sections of one."""
    require_one_of("design", reading["design"], DESIGNS)
    reading = merged(_UNSTATED, reading)
    try:
        swarm = Swarm(**reading["swarm"])
        hard = {"betas": Hard.betas} | reading["hard"]
        return Parts(
            Kriging(**reading.get("kriging", {})),
            Spline(**reading.get("spline", {})),
            Hard(**hard | {"betas": tuple(hard["betas"])}, swarm=swarm),
            Soft(swarm),
            WeightedSum(**reading.get("weighted", {}), swarm=swarm),
            reading.get("first", Parts.first),
        )
    except TypeError as error:
        raise ValueError(f"bad setting under `reading`: {error}") from None


@dataclass(frozen=True)
class Cell:
    """The trials of one algorithm on one problem at one q, which share a file."""

    experiment: str
    variant: str
    problem: str
    algorithm: str
    q: int
    count: int
    settings: Params  # all else that decides the trials' points

    @property
    def path(self) -> Path:
        """The file, relative to the project."""
        name = f"{self.problem}_q{self.q}.parquet"
        return Path("data", self.experiment, self.variant, self.algorithm, name)

    @property
    def _thin(self) -> bool:
        """Whether, to keep ``data/`` small, a trial's rows are its design, new bests and last."""
        return self.algorithm in PEERS or self.experiment == "team"

    def seed(self, trial: int) -> int:
        """The same for every algorithm and q, so that they share the trial's design."""
        name = self.problem
        place = NAMES.index(name) if name in NAMES else zlib.crc32(name.encode()) % 1_000_000
        return int(100_000 * self.settings["seed"] + 1000 * place + trial)


def variants(params: Params) -> dict[str, Params]:
    """The pilot's variants, with their defaults. ``against`` is the one to compare with."""
    pilot = params["pilot"]
    defaults = {
        "count": pilot["count"],
        "problems": pilot["problems"],
        "against": "reading",
        "label": "",
    }
    chosen = {name: defaults | variant for name, variant in pilot["variants"].items() if variant}
    for name, variant in chosen.items():
        for key in variant:
            require_one_of(f"key of variant {name}:", key, [*defaults, "algorithms", "change"])
    return chosen


def _probes(params: Params, section: str) -> dict[str, Params]:
    """The variants in a section, with their defaults, and no larger than ``trials``."""
    trials, chosen = params["trials"], {}
    defaults = {
        "change": {},
        "prune": None,
        "cycles": trials["cycles"],
        "count": trials["count"],
        "label": "",
    }
    needed = ("algorithm", "problems", "q")
    for name, probe in (params.get(section) or {}).items():
        for key in probe or ():
            require_one_of(f"key of probe {name}:", key, [*needed, *defaults])
        if probe:
            if missing := [key for key in needed if key not in probe]:
                raise ValueError(f"probe {name} lacks {', '.join(missing)}")
            chosen[name] = defaults | probe
            for key in ("cycles", "count"):
                require_whole(f"{section}.{name}.{key}", chosen[name][key], 1)
                chosen[name][key] = min(chosen[name][key], trials[key])
    return chosen


def entrants(params: Params) -> dict[str, Params]:
    """The algorithms under ``beyond``, with those of their q and problems that ``trials`` has."""
    trials, chosen = params["trials"], {}
    problems = trials.get("problems", params["tolerance"])
    for name, entry in (params.get("beyond") or {}).items():
        require_one_of("algorithm under beyond:", name, BEYOND)
        if entry is None:
            continue
        if not isinstance(entry, dict) or not isinstance(entry.get("q"), list):
            raise ValueError(f"beyond.{name} needs a list of q, such as {{q: [4]}}")
        for key in entry:
            require_one_of(f"key of beyond.{name}:", key, ("q", "problems"))
        for problem in entry.get("problems", ()):
            require_one_of("problem", problem, NAMES)
        chosen[name] = {
            "q": [q for q in entry["q"] if q in trials["q"]],
            "problems": [each for each in problems if each in entry.get("problems", problems)],
        }
    return chosen


def team_of(algorithm: str) -> str:
    """The named method whose members an algorithm of ours has."""
    families: Params = {"cpei": ABLATIONS, "lcb": _REFITS, "quintet": _QUINTETS}
    return next((name for name, variants in families.items() if algorithm in variants), algorithm)


def _outside(section: Params) -> Iterator[Cell]:
    """A slow peer has fewer trials, or in a class also only its ``first`` problems."""
    for kind, problems in section["problems"].items():
        for name, sizes in section["algorithms"].items():
            require_one_of("algorithm under outside:", name, ["quintet", *PEERS])
            if sizes is None:
                continue
            own = {"count": section["count"], "first": None} | sizes | sizes.get(kind, {})
            ours = REVISIONS["quintet"] + _APPLIED * (kind != "bounds")
            settings: Params = {key: section[key] for key in ("seed", "cycles")} | {
                "revision": PEERS[name].revision if name in PEERS else ours,
                "prune": None,
                "reading": {},
            }
            for each in problems[: own["first"]]:
                yield Cell("outside", kind, each, name, section["q"], own["count"], settings)


def cells(params: Params, experiment: str) -> list[Cell]:
    """The cells of an experiment. From "probes" to "beyond" they have the designs of "trials"."""
    require_one_of("experiment", experiment, EXPERIMENTS)
    if experiment == "outside":
        return list(_outside(params["outside"])) if params.get("outside") else []
    section = params[experiment if experiment in KEYS else "trials"]

    def cell(problem: str, algorithm: str, q: int, variant: str = "", **special: Any) -> Cell:
        require_one_of("problem", problem, NAMES)
        require_one_of("algorithm", algorithm, SECTIONS)
        require_whole(f"{experiment}.q", q, 1)
        reading = merged(params["reading"], special.pop("change", {}))
        parts(reading)  # refuses a bad reading before any trial runs
        settings = {
            "revision": PEERS[algorithm].revision
            if algorithm in PEERS
            else REVISIONS[team_of(algorithm)],
            "seed": section["seed"],
            "cycles": section["cycles"],
            "stop_at": params["tolerance"][problem] if problem in DIXON_SZEGO else None,
            "prune": None,
            "reading": {key: reading[key] for key in SECTIONS[algorithm]},
        }
        if special.get("prune") and "pruning" in reading:
            settings["reading"]["pruning"] = reading["pruning"]
        return Cell(
            experiment, variant, problem, algorithm, q, section["count"], settings | special
        )

    def trials() -> Iterator[Cell]:
        problems = section.get("problems", params["tolerance"])
        compared = section.get("algorithms", COMPARED)
        for q in section["q"]:
            yield from (cell(name, algorithm, q) for algorithm in compared for name in problems)
        for q in section["lcb_q"]:
            yield from (cell(name, "lcb", q) for name in problems if name in BBOB)

    def pruning() -> Iterator[Cell]:
        for variant, keep in (("plain", None), ("pruned", section["keep"])):
            yield cell(section["problem"], "ego-pei", 1, variant, stop_at=None, prune=keep)

    def pilot() -> Iterator[Cell]:
        for name, variant in variants(params).items():
            for algorithm, problem in product(variant["algorithms"], variant["problems"]):
                made = cell(problem, algorithm, section["q"], name, change=variant["change"])
                yield replace(made, count=variant["count"])

    def probes() -> Iterator[Cell]:
        for name, probe in _probes(params, experiment).items():
            special = {key: probe[key] for key in ("change", "cycles", "prune")}
            for problem in probe["problems"]:
                made = cell(problem, probe["algorithm"], probe["q"], name, **special)
                yield replace(made, count=probe["count"])

    def beyond() -> Iterator[Cell]:
        for name, entry in entrants(params).items():
            yield from (cell(each, name, q) for q, each in product(entry["q"], entry["problems"]))

    makers = {"trials": trials, "pruning": pruning, "pilot": pilot, "beyond": beyond}
    return list(makers.get(experiment, probes)())


def _every_cell(params: Params) -> list[Cell]:
    return [cell for experiment in EXPERIMENTS for cell in cells(params, experiment)]


def _narrowed(params: Params, section: str, own: Params) -> Params:
    """The settings with other problems, algorithms, q, count or cycles in one experiment.

    The variants that go with it keep those of their problems and algorithms that are left.
    """

    def fitted(variant: Params | None, keys: tuple[str, ...]) -> Params | None:
        if not variant:
            return None
        chosen = variant | {key: own[key] for key in keys if key in own}
        for key in {"problems", "algorithms"} & variant.keys() & own.keys():
            chosen[key] = [each for each in variant[key] if each in own[key]]
        return chosen

    if section in ("pilot", "pruning") and "q" in own:
        if len(own["q"]) > 1:
            raise ValueError(f"q must be one number in this experiment, not {own['q']}")
        own = own | {"q": own["q"][0]}
    if section == "pilot":
        variants = {name: fitted(v, ("count",)) for name, v in params["pilot"]["variants"].items()}
        return params | {"pilot": params["pilot"] | own | {"variants": variants}}
    changed = {}
    if section == "pruning":
        changed["pruning"] = params["pruning"] | {k: own[k] for k in own if k in KEYS["pruning"]}
        own = {key: own[key] for key in ("count", "cycles") if key in own}
    if section == "beyond" and "algorithms" in own:
        known = params.get("beyond") or {}
        qs = {"q": own.get("q", params["trials"]["q"][:1])}
        changed["beyond"] = {a: known.get(a) or qs for a in own.pop("algorithms")}
    if section == "beyond" and "q" in own:
        entries: Params = changed.get("beyond") or params.get("beyond") or {}
        changed["beyond"] = {a: entry and entry | {"q": own["q"]} for a, entry in entries.items()}
    lcb = {"lcb_q": own["q"]} if section == "probes" and "q" in own else {}
    for name in ("probes", "pruning_bbob"):
        changed[name] = {key: fitted(v, ()) for key, v in (params.get(name) or {}).items()}
    return params | changed | {"trials": params["trials"] | own | lcb}


def project_root() -> Path:
    """The nearest folder, from here upward, that holds ``params.yaml``."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "params.yaml").exists():
            return folder
    raise ValueError("there is no params.yaml in this folder or above it")
