"""A workbook's formulas: whether a stored value is a result, or only what empty cells add up to."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

DEEPEST = 10  # formulas that wait for each other


class Computed(str):
    """The text of a cell's stored value, with the ``formula`` that gave it."""

    formula: str


class _Block(NamedTuple):
    """The cells that a reference names. Columns count from 0, and lines from 1."""

    columns: range
    lines: range


def is_waiting(row: Sequence[str], column: int, line: int, depth: int = 0) -> bool:
    """Whether a formula has all its inputs empty, or some while it gives 0 or an error."""
    empty = empty_inputs(row, column, line, depth)
    gives_nothing = row[column] in ("0", "0.0", "0,0") or row[column].startswith("#")
    return any(empty) and (all(empty) or gives_nothing)


def empty_inputs(row: Sequence[str], column: int, line: int, depth: int = 0) -> list[bool]:
    """For each of a cell's references within its own row: whether it has nothing yet."""

    def is_empty(k: int) -> bool:
        if k >= len(row) or not row[k].strip():
            return True
        return depth < DEEPEST and is_waiting(row, k, line, depth + 1)

    own_row = range(line, line + 1)
    blocks = [block for block in _references(row[column]) if block.lines == own_row]
    return [all(map(is_empty, block.columns)) for block in blocks]


def sums_up_its_column(cell: str, column: int) -> bool:
    """Whether it is a formula over several rows of its own column, as a total is."""
    return any(column in block.columns and len(block.lines) > 1 for block in _references(cell))


def _references(cell: str) -> Iterator[_Block]:
    """Those to cells of the same worksheet, by their addresses."""
    if not isinstance(cell, Computed):
        return
    from openpyxl.formula.tokenizer import Tokenizer, TokenizerError
    from openpyxl.utils.cell import range_boundaries

    with suppress(TokenizerError, IndexError):
        for token in Tokenizer(cell.formula).items:
            if token.subtype == token.RANGE:
                with suppress(ValueError, TypeError):  # a name, a whole column, another worksheet
                    left, top, right, bottom = range_boundaries(token.value)
                    yield _Block(range(left - 1, right), range(top, bottom + 1))
