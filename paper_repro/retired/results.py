"""All results at once, and the headlines, as functions of the settings."""

import tempfile
from pathlib import Path

import pandas as pd
import yaml

from paper_repro.study import notebooks, parameters
from paper_repro.study.report import manuscript, numbers
from paper_repro.study.report.common import results
from paper_repro.study.trials.settings import Params


def write(params: Params, output: Path = Path()) -> None:
    """Run the pipeline's notebooks on these settings, with all their outputs under ``output``."""
    with tempfile.TemporaryDirectory() as scratch:
        settings = Path(scratch, "params.yaml")
        settings.write_text(yaml.safe_dump(params, sort_keys=False), encoding="utf-8")
        environment = {
            parameters.SETTINGS: str(settings),
            parameters.OUTPUT: str(output.absolute()),
        }
        for source in notebooks.of_pipeline():
            notebooks.execute(source, output / notebooks.executed_copy(source), [], environment)


def compute(params: Params) -> dict[str, pd.DataFrame]:
    """Every result, by the name of its file. The notebooks save them in a scratch folder."""
    with tempfile.TemporaryDirectory() as scratch:
        write(params, Path(scratch))
        saved = Path(scratch, numbers.RESULTS).glob("*/*.csv")
        return {path.stem: results.read(path.stem, Path(scratch)) for path in saved}


def verdict(params: Params, root: Path = Path()) -> str:
    """The replication's result, as a Markdown list."""
    return manuscript.verdict(numbers.gather(root), root=root).rstrip()


def headline(params: Params, root: Path = Path()) -> str:
    """The bounds team against CPEI and the other packages, as a Markdown table."""
    return (root / "figures/11_beyond/headline.md").read_text("utf-8").rstrip()
