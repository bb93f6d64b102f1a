"""Where each module and name of an earlier release is now, so that old imports keep working.

Nothing in this package uses an old name.
"""

import sys
from collections import defaultdict
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

PACKAGE = "paper_repro"

# For each old module: the module that has each of its names now, as "module" or "module:new_name".
# "*" stands for all its other names. A folder that has gone has no names of its own.
MOVED: dict[str, dict[str, str]] = {
    "method.algorithms": {"Parts": "teams.named", "REVISIONS": "teams.named"},
    "method.applied": {},
    "method.cooperation": {
        "LARGEST_VALUE": "teams.team",
        "Team": "teams.team",
        "farthest_from": "teams.team",
    },
    "method.fast": {},
    "method.fast.cholesky": {"*": "kernels.cholesky"},
    "method.fast.gaussian": {"*": "kernels.gaussian", "Predictor": "retired.kernels"},
    "method.fast.pairs": {"*": "kernels.pairs"},
    "method.fast.simd": {"*": "kernels.simd", "compiled": "kernels.compiling"},
    "method.long_runs": {},
    "method.quintet": {},
    "method.quintet.basins": {
        "*": "teams.bounds.basins",
        "BEST_SPENT": "teams.bounds.basins:CLOSE_TO_BEST",
        "OTHER_SPENT": "teams.bounds.basins:CLOSE_TO_OTHER",
    },
    "method.quintet.focus": {"*": "teams.bounds.focus"},
    "method.quintet.members": {"*": "teams.bounds.members"},
    "method.quintet.process": {
        "*": "teams.models.process",
        "UNFACTORED": "teams.models.likelihood",
    },
    "method.quintet.searches": {
        "*": "teams.bounds.searches",
        "BROOD": "teams.bounds.searches:OFFSPRING",
        "Search": "teams.searching",
    },
    "method.quintet.warps": {"*": "teams.models.warps"},
    "method.regressor": {"*": "teams.models.regressor"},
    "method.surrogate": {"Selective": "teams.models.selection"},
    "driver.budget": {"*": "driver.search.budget"},
    "driver.calling": {},
    "driver.cli": {"*": "cli.main"},
    "driver.evaluators": {
        "*": "driver.evaluation.evaluators",
        "OnExecutor": "driver.evaluation.executors",
        "evaluator_for": "driver.search.minimize",
    },
    "driver.goal": {"*": "driver.problem.goal", "Outputs": "driver.evaluation.outcome"},
    "driver.history": {"*": "driver.record.history", "Result": "driver.record.result"},
    "driver.journal": {"*": "driver.record.journal"},
    "driver.limits": {"*": "driver.sizes"},
    "driver.optimizer": {"*": "driver.search.optimizer", "MATCH": "driver.search.matching"},
    "driver.outcome": {
        "*": "driver.evaluation.outcome",
        "Call": "driver.evaluation.call",
        "as_value": "driver.problem.values",
        "worker_slot": "driver.evaluation.worker",
    },
    "driver.plots": {"SLICE_POINTS": "driver.record.estimates:MOST_SITES", "OTHERS": "styles"},
    "driver.problem_file": {"*": "cli.problem_file"},
    "driver.program": {"*": "driver.evaluation.program", "TAIL": "driver.evaluation.printed"},
    "driver.region": {},
    "driver.run": {"*": "driver.search.minimize"},
    "driver.running": {},
    "driver.sheet": {
        "*": "cli.sheets.reading",
        "DELIMITERS": "cli.sheets.delimited",
        "END": "cli.sheets.delimited",
        "HEADER_WITHIN": "cli.sheets.headings",
    },
    "driver.sheets": {},
    "driver.space": {"*": "driver.problem.space", "Variable": "driver.problem.variables"},
    "driver.variables": {"*": "driver.problem.variables"},
    "driver.worker": {"*": "driver.evaluation.worker"},
    "study.__main__": {"*": "study.parameters", "STAGES": "retired.constants"},
    "study.analysis": {},
    "study.analysis.agreement": {
        "*": "study.statistics.agreement",
        "LASTING": "retired.agreement",
        "WITHIN": "retired.agreement",
        "lasting": "retired.agreement",
        "shares": "retired.agreement",
    },
    "study.analysis.beyond": {"*": "retired.beyond"},
    "study.analysis.claims": {"*": "study.statistics.claims"},
    "study.analysis.outcomes": {"*": "study.statistics.outcomes"},
    "study.analysis.pruning": {"*": "retired.pruning"},
    "study.analysis.referee": {"*": "retired.referee"},
    "study.analysis.replicated": {"*": "study.statistics.replicated"},
    "study.analysis.resampling": {"*": "study.statistics.resampling"},
    "study.analysis.results": {
        "*": "study.report.common.results",
        "FOLDER": "study.report.numbers:RESULTS",
        "compute": "retired.results",
        "write": "retired.results",
    },
    "study.analysis.sensitivity": {
        "*": "retired.sensitivity",
        "distances": "study.statistics.agreement",
    },
    "study.analysis.significance": {"*": "study.statistics.significance"},
    "study.analysis.verdicts": {"*": "study.statistics.verdicts"},
    "study.checking": {},
    "study.outside": {},
    "study.paper": {},
    "study.paper.article_figures": {
        "*": "retired.article_figures",
        "progress": "study.report.common.curves",
    },
    "study.paper.audit_figures": {
        "*": "retired.audit_figures",
        "success_curves": "study.report.common.curves",
    },
    "study.paper.beyond_figures": {"*": "retired.beyond_figures"},
    "study.paper.compendium": {"*": "retired.compendium"},
    "study.paper.diagrams": {"*": "study.report.illustrations.diagrams"},
    "study.paper.experiment": {"*": "retired.compendium"},
    "study.paper.figures": {
        "FOLDER": "retired.tables:PLOTS",
        "PICTURED_CYCLE": "study.report.illustrations.method_figures",
        "write": "retired.results",
    },
    "study.paper.layouts": {
        "*": "study.report.common.layouts",
        "ORDER": "retired.constants",
        "SCORES": "retired.tables",
        "scores": "retired.tables",
    },
    "study.paper.method_figures": {"*": "study.report.illustrations.method_figures"},
    "study.paper.report": {"*": "study.report.pages"},
    "study.paper.style": {"*": "study.report.common.style"},
    "study.paper.tables": {
        "*": "study.report.common.tables",
        "BEYOND": "retired.tables",
        "FOLDER": "retired.tables",
        "PLAIN": "retired.tables",
        "write": "retired.results",
    },
    "study.paper.verdict": {"*": "retired.results"},
    "study.peers": {"*": "study.trials.peers"},
    "study.plan": {
        "*": "study.trials.settings",
        "BEYOND": "retired.constants",
        "Cell": "study.trials.cell",
        "SECTIONS": "retired.constants",
        "cells": "study.trials.plan",
        "entrants": "study.trials.plan",
        "parts": "study.trials.algorithms",
        "team_of": "teams.ablations",
        "variants": "study.trials.plan",
    },
    "study.problems": {"*": "study.trials.problems"},
    "study.recompute": {"*": "study.audit.recompute"},
    "study.refitting": {},
    "study.runner": {"*": "study.trials.runner", "Task": "study.trials.runner:Job"},
    "study.sharing": {"*": "teams.ablations"},
    "study.store": {"*": "study.trials.store"},
    "study.trial": {"*": "study.trials.trial", "LIBRARIES": "study.trials.provenance"},
    "study.verify": {
        "*": "study.audit.replay",
        "REPLAYED": "study.audit.verify",
        "check_values": "study.audit.files",
        "verify": "study.audit.verify",
    },
    # These two were private, but a Result that was pickled after its `predict` names them.
    "driver._estimates": {"Estimate": "driver.record.estimates"},
    "method.applied._regression": {"Regression": "teams.models.mixed_process:MixedProcess"},
}


def keep_released_names() -> None:
    """Let Python's import system consult the table."""
    sys.meta_path.insert(0, _Finder())


def _home(old_module: str, name: str) -> tuple[ModuleType, str] | None:
    """The module that has an old name now, and the name there."""
    places = MOVED[old_module.removeprefix(f"{PACKAGE}.")]
    place = places.get(name, "" if name.startswith("__") else places.get("*"))
    if not place:
        return None
    module, _, new_name = place.partition(":")
    return import_module(f"{PACKAGE}.{module}"), new_name or name


# For each old module and name, the values that a program has replaced by setting it.
_replaced: defaultdict[tuple[str, str], list[Any]] = defaultdict(list)


class _Forwarding(ModuleType):
    """A module that looks up in the table the names that it does not have."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":  # for `import *`
            return [each for each in dir(self) if not each.startswith("_")]
        home = _home(self.__name__, name)
        if home is None:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(*home)

    def __setattr__(self, name: str, value: Any) -> None:
        """A constant that is set here must reach the code that uses it."""
        home = _home(self.__name__, name)
        if home is None:
            super().__setattr__(name, value)
        else:
            _replaced[self.__name__, name].append(getattr(*home, None))
            setattr(*home, value)

    def __delattr__(self, name: str) -> None:
        """Undo a setting, as `mock.patch` and pytest's `monkeypatch` do at their end."""
        home = _home(self.__name__, name)
        replaced = _replaced[self.__name__, name]
        if home and replaced:
            setattr(*home, replaced.pop())
        else:
            super().__delattr__(name)

    def __dir__(self) -> list[str]:
        listed = MOVED[self.__name__.removeprefix(f"{PACKAGE}.")].keys() - {"*"}
        main_home = _home(self.__name__, "*")
        return sorted({*vars(self), *listed, *(dir(main_home[0]) if main_home else ())})


class _StillThere(SourceFileLoader):
    """Loads a module that has kept its place, but not all its names."""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Forwarding(spec.name)


class _Finder:
    """Finds the modules of the table, and loads those that have gone."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != PACKAGE or module not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # a folder with only old caches has no origin
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        spec.loader = _StillThere(name, spec.origin)
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Forwarding(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        pass
