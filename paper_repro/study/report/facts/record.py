"""The facts so far, and whether the prose around them still holds."""

from pathlib import Path

import pandas as pd

from paper_repro.study.report.common import results
from paper_repro.study.trials import plan
from paper_repro.study.trials.settings import Params, label_of, whole_study


class Facts(dict[str, str]):
    """Texts by name. The one named ``label`` is a warning that heads every page, or empty."""

    def __init__(self, params: Params, folder: Path) -> None:
        self.params = params
        self.alpha = params["statistics"]["alpha"]
        self.folder = folder
        whole = whole_study(params)
        is_part = any(plan.cells(params, e) != plan.cells(whole, e) for e in ("trials", "beyond"))
        super().__init__(label=label_of(params) or ("A part of the study" if is_part else ""))

    def read(self, name: str) -> pd.DataFrame:
        """A result of some notebook."""
        return results.read(name, self.folder)

    def state(self, **values: object) -> None:
        """Add some facts."""
        self.update({name: str(value) for name, value in values.items()})

    def expect(self, holds: object, sentence: str) -> None:
        """Check what the prose takes for granted. If it is false, every page says so in red."""
        if not holds and not self["label"]:
            self["label"] = f"The text says that {sentence}, which no longer holds"
