"""The user's entries and problems as code: what each reaches, and its stamp on a trial."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from paper_repro.driver.evaluation.digests import new_salt, salted
from paper_repro.driver.evaluation.fingerprint import Fingerprint, module_of
from paper_repro.driver.evaluation.shipping import callers_variables, pickled
from paper_repro.driver.evaluation.variables import CallersVariables
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.problems import Problem

KEY = "code"  # of the stamp, in a trial's record
ENTRY = "entry"
PROBLEM = "problem"

_salted = cache(salted)


class OwnCode:
    """As it is when a call begins."""

    def __init__(self, entries: Mapping[str, Any], problems: Mapping[str, Problem]) -> None:
        self._pieces = {(ENTRY, name): entry for name, entry in entries.items()}
        for name, test in problems.items():
            self._pieces[PROBLEM, name] = (test.fun, test.bounds)
        self._modules = [
            *map(module_of, entries.values()),
            *(module_of(p.fun) for p in problems.values()),
        ]
        self._digests = {piece: self.fingerprint(*piece).digest for piece in self._pieces}
        self._salt = new_salt()

    def fingerprint(self, kind: str, name: str) -> Fingerprint:
        """Of an entry or a problem, as it is now."""
        return Fingerprint(self._pieces[kind, name], self._modules)

    def for_workers(self) -> CallersVariables:
        """What other processes need beside the code, once it is known that this can be sent."""
        for (kind, name), piece in self._pieces.items():
            try:
                pickled(piece, f"the {kind} {name!r}")
            except ValueError as error:
                raise ValueError(f"{error}. Pass workers=1") from None
        return callers_variables(Fingerprint(list(self._pieces.values()), self._modules))

    def stamp(self, cell: Cell, salt: str = "") -> dict[str, Any]:
        """For the record of a trial that today's code has made."""
        salt = salt or self._salt
        pieces = [(ENTRY, cell.algorithm), (PROBLEM, cell.problem)]
        own = [piece for piece in pieces if piece in self._digests]
        digests = {kind: _salted(self._digests[kind, name], salt) for kind, name in own}
        return {KEY: {"salt": salt} | digests} if digests else {}

    def is_edited(self, cell: Cell, record: Mapping[str, Any]) -> bool:
        """Whether a stored trial's entry or problem may have been."""
        return KEY not in record or record[KEY] != self.stamp(cell, record[KEY]["salt"])[KEY]
