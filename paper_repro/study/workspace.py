"""A copy of the pipeline without results, in which a profile is computed from nothing."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import yaml

from paper_repro.method.checks import require_one_of
from paper_repro.study import plan, store
from paper_repro.study.trial import _require

COPIED = (
    "paper_repro",
    "notebooks",
    "manuscript",
    "data/published",
    "data/first-reading",
    "dvc.yaml",
    "requirements.txt",
    ".dvcignore",
    ".dvc/config",
)
MARK = ".workspace"


def prepare(profile: str, folder: Path, project: Path = Path(), fresh: bool = False) -> None:
    """Copy the code and the profile's settings. Trials already there stay, unless ``fresh``."""
    params = plan.load(project / "params.yaml")
    require_one_of("profile", profile, params["profiles"])
    if folder.exists() and any(folder.iterdir()):
        if not (folder / MARK).exists():
            raise ValueError(f"{folder} is not a workspace, and was left as it is")
        if fresh:
            shutil.rmtree(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MARK).touch()
    for name in COPIED:
        source, target = project / name, folder / name
        target.parent.mkdir(exist_ok=True)
        if source.is_dir():
            shutil.copytree(
                source,
                target,
                ignore=shutil.ignore_patterns("executed", "article.pdf"),
                dirs_exist_ok=True,
            )
        else:
            shutil.copy(source, target)
    (folder / ".dvc" / "config.local").write_text("[core]\n    no_scm = true\n")
    settings = plan.merged(params, params["profiles"][profile])
    (folder / "params.yaml").write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")


def _reuse(folder: Path, sources: Sequence[Path]) -> int:
    """Copy in, from these data folders, the trial files that the workspace lacks and can use."""
    for source in sources:
        if not source.is_dir():
            raise ValueError(f"{source} is not a folder of trials, such as data")
    copied = 0
    for cell in plan._every_cell(plan.load(folder / "params.yaml")):
        for source in sources:
            found, target = source / cell.path.relative_to("data"), folder / cell.path
            if not target.exists() and found.exists() and store._current(cell, found):
                target.parent.mkdir(parents=True, exist_ok=True)
                Path(shutil.copy(found, target.with_suffix(".partial"))).replace(target)
                copied += 1
    return copied


def _require_all(folder: Path) -> None:
    """Refuse now, and not hours later, if a missing file needs a package or a table."""
    for cell in plan._every_cell(plan.load(folder / "params.yaml")):
        if not (folder / cell.path).exists():
            _require(cell)


def python(folder: Path, *words: str) -> None:
    """Run ``python -m words`` there, with this environment's Python first on the path."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    command = [sys.executable, "-m", *words]
    with subprocess.Popen(command, cwd=folder, env=os.environ | {"PATH": path}) as process:
        try:
            process.wait()
        except KeyboardInterrupt:  # it has had the same Ctrl-C, and says so itself
            process.wait()
            raise SystemExit(130) from None
    if process.returncode:
        raise ValueError(f"`{' '.join(words)}` failed in {folder}")
