"""COCO's data format: our trials as folders that cocopp reads, and the portfolios that it ships."""

import json
import re
import tarfile
from collections.abc import Collection
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from paper_repro.method.arrays import Array
from paper_repro.study.statistics.runtimes import TARGETS, first_hits
from paper_repro.study.trials.loop import RAN_OUT
from paper_repro.study.trials.problems import BbobFunction, Problem, Problems, name_of

# Those of COCO's suite "bbob", over all its years.
DIMENSIONS = (2, 3, 5, 10, 20, 40)
INSTANCES = (*range(1, 16), *range(21, 81), *range(91, 111))
# For each function and target, a portfolio has the best entry of COCO's archive, in hindsight.
PORTFOLIOS = {"best of 2009": "best2009-bbob", "best of 2009–16": "best09-16-bbob"}
LONGEST_NAME = 50  # characters of an algorithm's name that go into its folder's


def bbob_function(test: Problem) -> BbobFunction | None:
    """Which of COCO's problems this is, if any."""
    return test.fun if isinstance(test.fun, BbobFunction) and name_of(test) else None


# Writing.


def departures(problems: Problems) -> list[str]:
    """Where some problems are not those of COCO's suite."""
    functions = {test.label: bbob_function(test) for test in problems.values()}
    others = [label for label, function in functions.items() if not function]
    dimensions = sorted({each.dimension for each in functions.values() if each} - {*DIMENSIONS})
    instances = sorted({each.instance for each in functions.values() if each} - {*INSTANCES})
    sentences = []
    if others:
        sentences.append(f"These problems are not BBOB's, and are left out: {', '.join(others)}.")
    for kind, lacking in (("dimension", dimensions), ("instance", instances)):
        if lacking:
            numbers = ", ".join(map(str, lacking))
            sentences.append(
                f"COCO's suite has no {kind} {numbers}, so its archive has no such run."
            )
    return sentences


def write(
    root: Path,
    rows: pd.DataFrame,
    problems: Problems,
    cycles: int,
    counted_by_cycle: Collection[str],
) -> list[Path]:
    """A new folder for each algorithm and q."""
    on_bbob = [name for name, test in problems.items() if bbob_function(test)]
    if not on_bbob:
        raise ValueError("COCO's format is for BBOB's problems; here are none")
    runs = dict(list(rows[rows.problem.isin(on_bbob)].groupby(["algorithm", "q"], sort=False)))
    folders = [root / name for name in _folder_names(list(runs))]
    if root.is_file():
        raise ValueError(f"{root} is a file")
    if taken := [folder for folder in folders if folder.exists()]:
        raise ValueError(f"{taken[0]} exists already; delete it, or choose another folder")

    for folder, ((algorithm, q), own) in zip(folders, runs.items(), strict=True):
        comment = f"{json.dumps(algorithm)} in batches of {q}, from paper_repro"
        if algorithm in counted_by_cycle:
            comment += "; each improvement is counted at the end of its batch"
        _write_algorithm(folder, comment, own, problems, picks=q * cycles)
    return folders


def _folder_names(runs: list[tuple[str, int]]) -> list[str]:
    """cocopp puts them into its commands, pages and LaTeX, so they are plain."""
    has_one_q = len({q for _, q in runs}) == 1
    names: dict[str, str] = {}
    for algorithm, q in runs:
        plain = re.sub(r"[^A-Za-z0-9]+", "-", algorithm)[:LONGEST_NAME].strip("-") or "entry"
        name = plain if has_one_q else f"{plain}-q{q}"
        while name.casefold() in names:
            name += "-2"
        names[name.casefold()] = name
    return list(names.values())


def _write_algorithm(
    folder: Path, comment: str, rows: pd.DataFrame, problems: Problems, picks: int
) -> None:
    """An index, and for each function and dimension the improvements of all its trials."""
    logs: dict[tuple[int, int], list[str]] = {}
    endings: dict[tuple[int, int], list[str]] = {}
    for (name, _), trial in rows.groupby(["problem", "trial"], sort=False):
        test = problems[name]
        function = bbob_function(test)
        assert function
        # Thin rows that were cut to fewer cycles need not end with the budget's last evaluation.
        has_run_out = trial.note.iloc[-1] == RAN_OUT
        spent = trial.evaluation.iloc[-1] if has_run_out else (trial.cycle == 0).sum() + picks
        key = (function.function, function.dimension)
        logs.setdefault(key, []).append(_log(trial, test.optimum, spent))
        ending = f"{function.instance}:{spent}|{trial.f.min() - test.optimum:.1e}"
        endings.setdefault(key, []).append(ending)

    index = []
    for (number, dimension), trials in sorted(logs.items()):
        place = Path(f"data_f{number}", f"bbobexp_f{number}_DIM{dimension}.dat")
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        for ending in (".dat", ".tdat"):  # cocopp wants one log by targets, and one by budgets
            (folder / place).with_suffix(ending).write_bytes("".join(trials).encode())
        index += [
            f"suite = 'bbob', funcId = {number}, DIM = {dimension}, Precision = {TARGETS[-1]:.3e}, "
            f"algId = '{folder.name}', data_format = 'bbob-new2'",
            f"% {comment}",
            ", ".join([place.as_posix(), *endings[number, dimension]]),
        ]
    (folder / "bbobexp.info").write_bytes("\n".join([*index, ""]).encode())


def _log(trial: pd.DataFrame, optimum: float, spent: int) -> str:
    """A line for each evaluation that lowered the best value, and one for the last."""
    best = trial.groupby("evaluation").f.min().cummin()
    best = best[best.diff() != 0]
    best[spent] = best.iloc[-1]
    heading = (
        f"% f evaluations | g evaluations | best noise-free fitness - Fopt ({optimum:.12e}) + "
        "sum g_i+ | measured fitness | best measured fitness\n"
    )
    lines = [f"{count} 0 {f - optimum:+.16e} {f:+.16e} {f:+.16e}\n" for count, f in best.items()]
    return heading + "".join(lines)


# Reading.


def portfolio_runtimes(portfolio: str, function: BbobFunction) -> Array:
    """Its expected running time to each target, on a function in one of the ``DIMENSIONS``."""
    name = f"bbob-bestalg_f{function.function:02}_d{function.dimension:02}.dat"
    lines = _logs_of(portfolio)[name].splitlines()
    evaluations, errors = np.loadtxt(lines, comments="%", usecols=(0, 1), ndmin=2, unpack=True)
    as_printed = 1 - 1e-12  # the files round the targets
    return first_hits(evaluations, as_printed * errors)


def portfolios_folder() -> Path:
    """Where cocopp keeps them. It is not imported, since that would go online."""
    spec = find_spec("cocopp")
    if not (spec and spec.origin):
        raise ModuleNotFoundError(
            'the portfolios need cocopp; in a clone of paper_repro, run: pip install ".[coco]"',
            name="cocopp",
        )
    return Path(spec.origin).parent / "refalgs"


@cache
def _logs_of(portfolio: str) -> dict[str, str]:
    logs = {}
    with tarfile.open(portfolios_folder() / f"{PORTFOLIOS[portfolio]}.tar.gz") as archive:
        for member in archive:
            if member.name.endswith(".dat") and (file := archive.extractfile(member)):
                logs[Path(member.name).name] = file.read().decode()
    return logs
