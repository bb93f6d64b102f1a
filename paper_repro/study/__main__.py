"""``python -m paper_repro.study``: the pipeline's stages, and the audits. Run it in the project."""

import argparse
import logging
import os
import sys
from importlib import import_module
from pathlib import Path

from paper_repro.method.checks import require_one_of
from paper_repro.study import notebooks, plan

# The machine's size is no setting of the study: it changes no result, and so no DVC hash.
WORKERS, SCHEDULER = notebooks._WORKERS, notebooks._SCHEDULER
STAGES = {
    "statistics": "analysis.results",
    "tables": "paper.tables",
    "figures": "paper.figures",
    "manuscript": "paper._manuscript",
    "report": "paper.report",
}


def _chosen(a: argparse.Namespace, params: plan.Params) -> list[plan.Cell]:
    cells = plan.cells(params, a.experiment)
    for field in ("problem", "algorithm", "q"):
        present = dict.fromkeys(str(getattr(cell, field)) for cell in cells)
        for value in getattr(a, field) or ():
            require_one_of(field, value, present)
        cells = [c for c in cells if str(getattr(c, field)) in (getattr(a, field) or present)]
    return cells


def _run(a: argparse.Namespace) -> None:
    from paper_repro.study import runner

    cells = _chosen(a, plan.whole_study(plan.load()))
    print(f"Computed {runner.run(cells, Path(), a.workers, a.scheduler, a.trial)} trials.")


def _recompute(a: argparse.Namespace) -> None:
    from paper_repro.study.checking import _comparison
    from paper_repro.study.recompute import recompute

    cells = _chosen(a, plan.whole_study(plan.load()))
    for line in _comparison.excuses(cells, Path()):
        print(line, flush=True)
    report = recompute(cells, a.trial, a.workers, a.scheduler)
    print(report.drop(columns=["exact", "mismatch", "shift"]).to_string(index=False))
    _comparison.require_match(report, report)


def _audit(a: argparse.Namespace) -> None:
    from paper_repro.study.checking._audit import audit

    audit(plan._every_cell(plan.load()), a.seed, a.minutes, workers=a.workers)


def _experiment(a: argparse.Namespace) -> None:
    machine = {WORKERS: str(a.workers), SCHEDULER: a.scheduler}
    for name in notebooks._RUNNERS[a.experiment]:
        source = Path("notebooks", f"{name}.ipynb")
        notebooks.execute(source, source.parent / "executed" / source.name, [], machine)


def _notebook(a: argparse.Namespace) -> None:
    # A run with parameters is the reader's own, and leaves the executed copy alone.
    folder = Path("build", "experiments") if a.parameter else a.source.parent / "executed"
    notebooks.execute(a.source, target := a.output or folder / a.source.name, a.parameter)
    print(f"The executed notebook is {target}")


def _verify(a: argparse.Namespace) -> None:
    from paper_repro.study.verify import verify

    summary = verify(plan._every_cell(plan.load()), workers=a.workers)
    Path("data/verified.txt").write_bytes(f"{summary}\n".encode())
    print(summary)


def _profile(a: argparse.Namespace) -> None:
    from paper_repro.study import workspace

    folder = a.folder or Path("build", a.name)
    workspace.prepare(a.name, folder, fresh=a.fresh)
    if a.reuse:
        print(f"Copied in {workspace._reuse(folder, a.reuse)} trial files that are up to date.")
    workspace._require_all(folder)
    workspace.python(folder, "dvc", "repro")
    workspace.python(folder, "paper_repro.study", "report")
    print(f"The results are in {folder}")


def _stage(a: argparse.Namespace) -> None:
    import_module(f"paper_repro.study.{a.module}").write(plan.load())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m paper_repro.study", description=__doc__)
    commands = parser.add_subparsers(required=True)

    def command(name: str, action: object, what: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=what, description=what)
        added.set_defaults(action=action)
        return added

    run = command("run", _run, "compute and store the missing trials")
    again = command("recompute", _recompute, "recompute trials and compare them with the stored")
    experiment = command("experiment", _experiment, "run an experiment's notebook")
    verify = command("verify", _verify, "check the stored trials against today's code")
    audit = command("audit", _audit, "recompute trials that your seed draws, for some minutes")
    audit.add_argument("--seed", type=int, required=True, help="any whole number of your own")
    audit.add_argument("--minutes", type=float, default=5)
    for each in (run, again, experiment, verify, audit):
        each.add_argument(
            "--workers", type=int, default=os.environ.get(WORKERS, "0"), help="0: all cores"
        )
    for each in (run, again, experiment):
        names = list(notebooks._RUNNERS if each is experiment else plan.EXPERIMENTS)
        each.add_argument("experiment", nargs="?", default="trials", choices=names)
        each.add_argument(
            "--scheduler", default=os.environ.get(SCHEDULER, ""), help="Dask's address"
        )
    for each in (run, again):
        for field in ("problem", "algorithm", "q", "trial"):
            each.add_argument(f"--{field}", nargs="+", type=int if field == "trial" else str)
    notebook = command("notebook", _notebook, "execute a notebook")
    notebook.add_argument("source", type=Path)
    notebook.add_argument("-p", "--parameter", action="append", default=[], metavar="NAME=VALUE")
    notebook.add_argument("-o", "--output", type=Path)
    profile = command("profile", _profile, "run the pipeline on a profile, in a folder of its own")
    profile.add_argument("name")
    profile.add_argument("--folder", type=Path, help="default: build/NAME")
    profile.add_argument("--fresh", action="store_true", help="discard that folder's trials first")
    profile.add_argument(
        "--reuse", nargs="*", type=Path, metavar="DATA", help="copy in trials that are up to date"
    )
    for name, module in STAGES.items():
        command(name, _stage, f"write the {name}").set_defaults(module=module)
    return parser


if __name__ == "__main__":
    # jsonschema would spend two seconds of every stage on this optional checker of web addresses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    arguments = _parser().parse_args()
    try:
        arguments.action(arguments)
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        logging.disable()  # or asyncio adds the traceback of the notebook's abandoned cell
        sys.exit("Stopped. Finished trials are kept; run the same command to go on.")
