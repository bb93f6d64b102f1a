"""A copy of the pipeline without results, in which a profile is computed from nothing."""

import configparser
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import yaml

from paper_repro.driver.text import replace_file
from paper_repro.method.checks import require_one_of
from paper_repro.study.trials import blocks, store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.settings import Params, digest, load, require_keys
from paper_repro.study.trials.supply import Supply
from paper_repro.study.trials.trial import require_runnable

COPIED = (
    "paper_repro",
    "notebooks",
    "manuscript",
    "docs",
    "data/README.md",
    "data/published",
    "data/first-reading",
    "dvc.yaml",
    ".dvc/plots",
    "requirements.txt",
    ".dvcignore",
    ".dvc/config",
)
# Not `__pycache__`: it has the compiled kernels, which take minutes to make again.
OUTPUTS = shutil.ignore_patterns(".#*", "executed", "article.pdf", "supplement.pdf")
MARK = ".workspace"  # a folder without this file is somebody else's


def prepare(profile: str | None, folder: Path, project: Path = Path(), fresh: bool = False) -> None:
    """Copy the code and the profile's settings. Trials already there stay, unless ``fresh``."""
    params = load(project / "params.yaml")
    settings = on_profile(params, profile) if profile else params
    if folder.exists() and any(folder.iterdir()):
        if not (folder / MARK).exists():
            raise ValueError(f"{folder} is not a workspace, and was left as it is")
        if fresh:
            shutil.rmtree(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MARK).touch()
    for name in COPIED:
        source = project / name
        target = folder / name
        target.parent.mkdir(exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, target, ignore=OUTPUTS, dirs_exist_ok=True)
        else:
            shutil.copy(source, target)
    (folder / "params.yaml").write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")


def on_profile(params: Params, profile: str) -> Params:
    """The settings with a profile's label, and its changes to each experiment."""
    require_one_of("profile", profile, params.get("profiles") or {})
    chosen = params["profiles"][profile]
    require_keys(chosen, ("label", "experiments"), of=f"profiles.{profile}")
    for experiment, changes in chosen["experiments"].items():
        params = blocks.changed(params, experiment, changes)
    return params | {"label": chosen["label"]}


def reuse(folder: Path, sources: Sequence[Path]) -> int:
    """Copy in, from these data folders, the trial files that the workspace lacks and can use."""
    for source in sources:
        if not source.is_dir():
            raise ValueError(f"{source} is not a folder of trials, such as data")
    wanted = {digest(cell.settings) for cell in _every_cell(folder)}
    copied = 0
    for source in sources:
        for path in store.files_in(source):
            target = folder / "data" / path.relative_to(source)
            if not target.exists() and digest(store.read_header(path).cell.settings) in wanted:
                target.parent.mkdir(parents=True, exist_ok=True)
                replace_file(target, path.read_bytes())
                copied += 1
    return copied


def require_all(folder: Path) -> None:
    """Refuse now, and not hours later, if a missing trial needs a package or a table."""
    missing = Supply(folder / "data").missing(_every_cell(folder))
    for cell in {cell.path: cell for cell, _ in missing}.values():
        require_runnable(cell)


def _every_cell(folder: Path) -> list[Cell]:
    params = load(folder / "params.yaml")
    grids = (blocks.grids_of(params, name, folder / "data") for name in params["experiments"])
    return [cell for own in grids for cell in blocks.cells_of(own)]


def reproduce(folder: Path, *options: str) -> None:
    """``dvc repro`` in a project or a workspace."""
    if not (folder / "dvc.yaml").exists():
        raise ValueError(f"there is no dvc.yaml in {folder.absolute()}")
    if not (folder / ".git").exists():
        _do_without_git(folder)
    python(folder, "dvc", "repro", *options)


def _do_without_git(folder: Path) -> None:
    """Tell DVC so, and keep any other local setting."""
    path = folder / ".dvc" / "config.local"
    config = configparser.ConfigParser(interpolation=None)
    config.read(path)
    config.read_dict({"core": {"no_scm": "true"}})
    with path.open("w") as file:
        config.write(file)


def python(folder: Path, *words: str) -> None:
    """Run ``python -m words`` there, with this environment first on every stage's path."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    command = [sys.executable, "-m", *words]
    with subprocess.Popen(
        command, cwd=folder, env=os.environ | {"PATH": path, "BASH_ENV": ""}
    ) as process:
        try:
            process.wait()
        except KeyboardInterrupt:  # it has had the same Ctrl-C, and says so itself
            process.wait()
            raise SystemExit(130) from None
    if process.returncode:
        raise ValueError(f"`{' '.join(words)}` failed in {folder}")
