"""Reading Excel workbooks, a row at a time."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from paper_repro.cli.sheets.formulas import Computed
from paper_repro.driver import sizes

UNCOMPUTED = "= (a formula without a stored value: open and save the workbook)"


@dataclass(frozen=True)
class Page:
    """A worksheet, opened once for its values and once for its formulas."""

    values: Any
    formulas: Any
    decimal: str

    def __iter__(self) -> Iterator[list[str]]:
        """The cells as text, from row 1 and column A."""
        # Some programs misstate the size of a worksheet.
        self.values.reset_dimensions()
        self.formulas.reset_dimensions()
        rows = zip(self.values.rows, self.formulas.rows, strict=True)
        while True:
            with _reading():
                row = next(rows, None)
            if row is None:
                return
            yield list(map(self._text, *row))

    def _text(self, cell: Any, as_written: Any) -> str:
        shown = "" if cell.value is None else str(cell.value)
        if type(cell.value) is float:
            shown = shown.replace(".", self.decimal)
        if as_written.data_type != "f":
            return shown
        # A formula that gives "" has the type of a text. One never computed has that of a number.
        computed = Computed(UNCOMPUTED if not shown and cell.data_type == "n" else shown)
        computed.formula = str(getattr(as_written.value, "text", as_written.value))
        return computed


def worksheets(data: bytes, decimal: str) -> dict[str, Page]:
    """Each by its title."""
    load = _openpyxl().load_workbook
    with _reading():
        _require_modest_size(data)
        with_values = load(io.BytesIO(data), read_only=True, data_only=True)
        with_formulas = load(io.BytesIO(data), read_only=True, data_only=False)
    return {
        page.title: Page(page, with_formulas[page.title], decimal)
        for page in with_values.worksheets
    }


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the parts that openpyxl passes over
            yield
    except Exception as error:
        raise ValueError(
            f"it is no readable .xlsx workbook ({error}); save the sheet as CSV"
        ) from None


def blank() -> bytes:
    """A new workbook, whose one worksheet is called Sheet."""
    file = io.BytesIO()
    _openpyxl().Workbook().save(file)
    return file.getvalue()


def _openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise ValueError(
            'a workbook needs pip install ".[excel]"; or save the sheet as CSV'
        ) from None
    return openpyxl


def _require_modest_size(data: bytes) -> None:
    most = 4 * sizes.FILE_BYTES
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > most:
            raise ValueError(f"it unpacks to over {most // 2**20} MiB")
