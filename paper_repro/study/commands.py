"""The pipeline's stages, and the audits. Run them in the project's folder."""

# Each command imports what it needs, so that a stage starts quickly.

import logging
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from paper_repro.method.checks import require_one_of
from paper_repro.study import notebooks
from paper_repro.study.parameters import SCHEDULER, WORKERS
from paper_repro.study.trials.settings import EXPERIMENTS, load, whole_study

if TYPE_CHECKING:
    from paper_repro.study.trials.cell import Cell


# Trials.


def run(given: Namespace) -> None:
    """Compute and store the missing trials."""
    from paper_repro.study.trials import runner

    count = runner.run(_chosen_cells(given), Path(), given.workers, given.scheduler, given.trial)
    print(f"Computed {count} trials.")


def recompute(given: Namespace) -> None:
    """Recompute trials, and compare them with the stored ones."""
    from paper_repro.study.audit import identity
    from paper_repro.study.audit.recompute import recompute

    cells = _chosen_cells(given)
    for line in identity.caveats(cells, Path()):
        print(line, flush=True)
    report = recompute(cells, given.trial, given.workers, given.scheduler)
    print(report.drop(columns=["exact", "mismatch", "shift"]).to_string(index=False))
    identity.require_match(report, sample=report)


def audit(given: Namespace) -> None:
    """Recompute trials that your seed draws, for some minutes."""
    from paper_repro.study.audit import spot_check

    spot_check.audit(_stored_cells(), given.seed, given.minutes, workers=given.workers)


def verify(given: Namespace) -> None:
    """Check the stored trials against today's code."""
    from paper_repro.study.audit.verify import CHECKS

    cells = _stored_cells()
    for name in [given.only] if given.only else CHECKS:
        summary = CHECKS[name](cells, Path(), given.workers)
        Path("data/verified").mkdir(exist_ok=True)
        Path(f"data/verified/{name}.txt").write_bytes(f"{summary}\n".encode())
        print(summary)


def _chosen_cells(given: Namespace) -> list["Cell"]:
    """Those of an experiment that have the given problems, algorithms and q."""
    from paper_repro.study.trials import plan

    cells = plan.cells(whole_study(load()), given.experiment)
    for field in ("problem", "algorithm", "q"):
        wanted = getattr(given, field)
        if not wanted:
            continue
        present = dict.fromkeys(str(getattr(cell, field)) for cell in cells)
        for value in wanted:
            require_one_of(field, value, present)
        cells = [cell for cell in cells if str(getattr(cell, field)) in wanted]
    return cells


def _stored_cells() -> list["Cell"]:
    from paper_repro.study.trials import plan
    from paper_repro.study.trials.supply import Supply

    return Supply(Path()).files(plan.every_cell(load()))


# Notebooks.


def notebook(given: Namespace) -> None:
    """Execute a notebook."""
    source = notebooks.renumbered(given.source)
    if given.output:
        target = given.output
    elif given.parameter:  # such a run is the reader's own, and leaves the executed copy alone
        target = Path("build", "experiments", source.name)
    else:
        target = notebooks.executed_copy(source)
    notebooks.execute(source, target, given.parameter)
    print(f"The executed notebook is {target}")


def experiment(given: Namespace) -> None:
    """Execute the notebooks of an experiment."""
    pool = {WORKERS: str(given.workers), SCHEDULER: given.scheduler}
    for source in notebooks.of_experiment(given.experiment):
        notebooks.execute(source, notebooks.executed_copy(source), [], pool)


def every_notebook(given: Namespace) -> None:
    """Without DVC: execute all notebooks that write statistics, tables and figures."""
    for source in notebooks.of_pipeline():
        notebooks.execute(source, notebooks.executed_copy(source), [])


# The paper.


def facts(given: Namespace) -> None:
    """List each number that the paper quotes, with the cell that computes it."""
    from paper_repro.study.report.numbers import gather

    for name, number in gather().by_name.items():
        print(f"{number.notebook}, cell {number.cell}: {name} = {number.text}")


def manuscript(given: Namespace) -> None:
    """Write the paper, its supplement, the findings and the README's verdict."""
    from paper_repro.study.report.manuscript import write

    write()


def report(given: Namespace) -> None:
    """Turn the executed notebooks into web pages."""
    from paper_repro.study.report.pages import write

    write(load())


def paper(given: Namespace) -> None:
    """Rebuild everything from the stored trials: dvc repro --force."""
    from paper_repro.study import workspace

    os.environ[WORKERS] = str(given.workers)
    workspace.reproduce(Path(), "--force")


def profile(given: Namespace) -> None:
    """Run the pipeline on a profile of params.yaml, in a folder of its own."""
    from paper_repro.study import workspace

    folder = given.folder or Path("build", given.name)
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

    def add(action: Callable[[Namespace], None], *shared: ArgumentParser, name: str = "") -> Any:
        name = name or action.__name__
        what = action.__doc__
        command = commands.add_parser(name, parents=shared, help=what, description=what)
        command.set_defaults(action=action)
        return command

    # Options that several commands share.
    on_pool = ArgumentParser(add_help=False)
    workers = os.environ.get(WORKERS, "0")
    on_pool.add_argument("--workers", type=int, default=workers, help="0: all cores")

    of_experiment = ArgumentParser(add_help=False)
    scheduler = os.environ.get(SCHEDULER, "")
    of_experiment.add_argument("experiment", nargs="?", default="trials", choices=EXPERIMENTS)
    of_experiment.add_argument("--scheduler", default=scheduler, help="Dask's address")

    some_trials = ArgumentParser(add_help=False)
    for field in ("problem", "algorithm", "q"):
        some_trials.add_argument(f"--{field}", nargs="+")
    some_trials.add_argument("--trial", nargs="+", type=int)

    # Trials.
    add(run, on_pool, of_experiment, some_trials)
    add(recompute, on_pool, of_experiment, some_trials)
    command = add(audit, on_pool)
    command.add_argument("--seed", type=int, required=True, help="any whole number of your own")
    command.add_argument("--minutes", type=float, default=5)
    command = add(verify, on_pool)
    command.add_argument("--only", choices=("files", "picks"), help="one of the two checks")

    # Notebooks.
    command = add(notebook)
    command.add_argument("source", type=Path)
    command.add_argument("-p", "--parameter", action="append", default=[], metavar="NAME=VALUE")
    command.add_argument("-o", "--output", type=Path)
    add(experiment, on_pool, of_experiment)
    for name in ("statistics", "tables", "figures"):
        add(every_notebook, name=name)

    # The paper.
    add(facts)
    add(manuscript)
    add(report)
    add(paper, on_pool)
    command = add(profile)
    command.add_argument("name")
    command.add_argument("--folder", type=Path, help="default: build/NAME")
    command.add_argument("--fresh", action="store_true", help="discard that folder's trials first")
    command.add_argument(
        "--reuse", nargs="*", type=Path, metavar="DATA", help="copy in trials that are up to date"
    )
    return whole


def main() -> None:
    """Run the command. A bad input or Ctrl-C ends it with one line."""
    given = parser().parse_args()
    try:
        given.action(given)
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        logging.disable()  # or asyncio adds the traceback of the notebook's abandoned cell
        sys.exit("Stopped. Finished trials are kept; run the same command to go on.")
