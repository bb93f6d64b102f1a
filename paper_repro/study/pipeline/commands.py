"""The pipeline's stages, and the audits. Run them anywhere in a clone of the project."""

# Each command imports what it needs, so that a stage starts quickly.

import logging
import os
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path
from typing import Any

from paper_repro.method.checks import require_one_of
from paper_repro.study.trials.pool import SCHEDULER, WORKERS, Pool
from paper_repro.study.trials.settings import load, project_root

DATA = Path("data")
VERIFIED = DATA / "verified"  # the paper waits for these files
# The options that choose trials to recompute, and where a trial's place has their values.
CHOOSING = {
    "problem": "cell.problem",
    "algorithm": "cell.algorithm",
    "q": "cell.q",
    "trial": "trial",
}


# Trials.


def verify(given: Namespace) -> None:
    """Check the stored trials against today's code."""
    from paper_repro.study.audit.verify import verify
    from paper_repro.study.trials.store import files_in

    experiments = load()["experiments"]
    for name in given.experiments:
        require_one_of("experiment", name, experiments)
    for name in given.experiments or experiments:
        paths = files_in(DATA / name)
        sentences = verify(paths, given.seed, Pool(given.workers))
        print(f"{DATA / name}:", *sentences, sep="\n  ", flush=True)
        VERIFIED.mkdir(exist_ok=True)
        (VERIFIED / f"{name}.txt").write_bytes(f"All {len(paths):,} files have passed.\n".encode())


def audit(given: Namespace) -> None:
    """Recompute trials that your seed draws, for some minutes."""
    from paper_repro.study.audit import draw
    from paper_repro.study.report.numbers import of_each_notebook

    # An experiment weighs as much as the numbers that it gives the paper, and at least as one.
    numbers = Counter[str]()
    for recorded in of_each_notebook():
        numbers[recorded.experiment] += len(recorded.by_name)
    weights = {DATA / name: max(numbers[name], 1) for name in load()["experiments"]}
    draw.audit(weights, given.seed, given.minutes, Pool(given.workers))


def recompute(given: Namespace) -> None:
    """Recompute trials, and compare them with the stored ones."""
    from paper_repro.study.audit.recompute import judge, places_in, recompute
    from paper_repro.study.trials.trial import require_runnable

    experiments = load()["experiments"]
    experiment = given.experiment or next(iter(experiments))
    require_one_of("experiment", experiment, experiments)

    places = places_in(DATA / experiment)
    for option, attribute in CHOOSING.items():
        if wanted := getattr(given, option):
            value_of = attrgetter(attribute)
            for value in wanted:
                require_one_of(option, value, dict.fromkeys(str(value_of(each)) for each in places))
            places = [place for place in places if str(value_of(place)) in wanted]
    if not places:
        raise ValueError(f"no trial of {experiment} is stored")
    for place in places:
        require_runnable(place.cell)
    judge(recompute(places, Pool(given.workers, given.scheduler)))


# The paper.


def notebook(given: Namespace) -> None:
    """Execute a notebook."""
    from paper_repro.study.pipeline import notebooks

    if given.output:
        target = given.output
    elif given.parameter:  # such a run is the reader's own, and leaves the executed copy alone
        target = Path("build", "experiments", given.source.name)
    else:
        target = given.source.parent / "executed" / given.source.name
    notebooks.execute(given.source, target, given.parameter)
    print(f"The executed notebook is {target.absolute()}")


def facts(given: Namespace) -> None:
    """List each number that the paper quotes, with the address of the cell that computes it."""
    from paper_repro.study.report.numbers import gather

    for name, number in gather().by_name.items():
        print(f"{number.address}: {name} = {number.text}")


def manuscript(given: Namespace) -> None:
    """Write the paper, its supplement, the findings, and the README's verdict and table."""
    from paper_repro.study.pipeline.manuscript import write

    write()


def report(given: Namespace) -> None:
    """Turn the executed notebooks into web pages."""
    from paper_repro.study.pipeline.pages import write

    write(load())


def paper(given: Namespace) -> None:
    """Rebuild everything from the stored trials: dvc repro --force."""
    from paper_repro.study.pipeline import workspace

    os.environ[WORKERS] = str(given.workers)
    workspace.reproduce(Path(), "--force")


def profile(given: Namespace) -> None:
    """Run the pipeline from nothing, in a folder of its own: whole, or on a smaller profile."""
    from paper_repro.study.pipeline import workspace

    folder = given.folder or Path("build", given.name or "full")
    workspace.prepare(given.name, folder, fresh=given.fresh)
    if given.reuse:
        copied = workspace.reuse(folder, given.reuse)
        print(f"Copied in {copied} trial files that are up to date.")
    workspace.require_all(folder)
    workspace.reproduce(folder)
    print(f"The results are in {folder}")


# The command line.


def parser() -> ArgumentParser:
    """Each command has the name and the description of its function."""
    whole = ArgumentParser("python -m paper_repro.study", description=__doc__)
    commands = whole.add_subparsers(required=True)

    def add(action: Callable[[Namespace], None], *shared: ArgumentParser) -> Any:
        what = action.__doc__
        command = commands.add_parser(action.__name__, parents=shared, help=what, description=what)
        command.set_defaults(action=action)
        return command

    on_pool = ArgumentParser(add_help=False)
    workers = os.environ.get(WORKERS, "0")
    on_pool.add_argument("--workers", type=int, default=workers, help="0: all cores")

    # Trials.
    command = add(verify, on_pool)
    command.add_argument("experiments", nargs="*", help="by default all")
    command.add_argument("--seed", type=int, default=0, help="draws the trials that run again")
    command = add(audit, on_pool)
    command.add_argument("--seed", type=int, required=True, help="any whole number of your own")
    command.add_argument("--minutes", type=float, default=5)
    command = add(recompute, on_pool)
    command.add_argument("experiment", nargs="?", help="by default the first in params.yaml")
    for option in CHOOSING:
        command.add_argument(f"--{option}", nargs="+")
    command.add_argument(
        "--scheduler", default=os.environ.get(SCHEDULER, ""), help="Dask's address"
    )

    # The paper.
    command = add(notebook)
    command.add_argument("source", type=_path)
    command.add_argument("-p", "--parameter", action="append", default=[], metavar="NAME=VALUE")
    command.add_argument("-o", "--output", type=_path)
    add(facts)
    add(manuscript)
    add(report)
    add(paper, on_pool)
    command = add(profile)
    command.add_argument("name", nargs="?", help="one of the profiles of params.yaml")
    command.add_argument("--folder", type=_path, help="default: build/NAME")
    command.add_argument("--fresh", action="store_true", help="discard that folder's trials first")
    command.add_argument(
        "--reuse", nargs="*", type=_path, metavar="DATA", help="copy in trials that are up to date"
    )
    return whole


def _path(word: str) -> Path:
    """As it was meant where the command was typed."""
    return Path(word).absolute()


def main() -> None:
    """Run the command. A bad input or Ctrl-C ends it with one line."""
    given = parser().parse_args()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        os.chdir(project_root())
        given.action(given)
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        logging.disable()  # or asyncio adds the traceback of the notebook's abandoned cell
        sys.exit("Stopped. Finished trials are kept; run the same command to go on.")
