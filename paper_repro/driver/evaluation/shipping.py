"""Send a user's code to another process, and find out whether it behaves there as it does here.

``minimize`` and ``compare`` both send theirs this way.
"""

import io
import marshal
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

from paper_repro.driver.evaluation.changes import changes
from paper_repro.driver.evaluation.fingerprint import Findings, Fingerprint

_checked_runs: set[str] = set()  # for which this process has compared its modules


@dataclass(frozen=True)
class CallersModules:
    """The user's modules as the process of a run has them. A worker imports them afresh."""

    findings: Findings
    process: int = field(default_factory=os.getpid)
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of(cls, code: Any, args: tuple[Any, ...] = ()) -> "CallersModules | None":
        """As far as this code uses them. None if it uses none."""
        findings = Fingerprint(code, args, private=True).modules
        return cls(findings) if findings else None

    def check(self, code: Any, args: tuple[Any, ...] = ()) -> str:
        """In another process, once: a warning if its modules are not as the caller has them."""
        if self.process == os.getpid() or self.run in _checked_runs:
            return ""
        _checked_runs.add(self.run)
        differences = changes(self.findings, Fingerprint(code, args, private=True).modules)
        if not differences:
            return ""
        return (
            "the workers import your modules afresh, and miss what this process changed in them: "
            f"{differences} there. Pass such settings as arguments"
        )


def pickled(task: Callable[..., Any], by_name: bool = False, name: str = "fun") -> bytes:
    """The task as bytes. The script's functions travel as copies.

    With ``by_name`` they are looked up in the other process's own script, where they can be.
    """
    if by_name:
        with suppress(pickle.PicklingError, AttributeError, TypeError):  # a lambda, say
            return pickle.dumps(task)
    try:
        data, script_names = _dump(task)
        if not script_names:
            return data
        if script := getattr(sys.modules["__main__"], "__file__", None):
            script_names["__file__"] = script
        data, _ = _dump(_InScript(task, script_names))
        return data
    except Exception as error:
        raise ValueError(f"{name} cannot be sent to another process: {error}") from None


def _dump(task: Callable[..., Any]) -> tuple[bytes, dict[str, Any]]:
    """The bytes, and the script's own functions and classes that are copied in them."""
    file = io.BytesIO()
    pickler = _Pickler(file)
    pickler.dump(task)
    return file.getvalue(), pickler.script_names


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.script_names: dict[str, Any] = {}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the file's name from tracebacks
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, FunctionType | type) and value.__module__ == "__main__":
            name = value.__qualname__
            if getattr(sys.modules["__main__"], name, None) is value:
                self.script_names[name] = value
        return super().reducer_override(value)


@dataclass
class _InScript:
    """A task that puts its script's names into ``__main__`` while it runs.

    That is where ``multiprocessing`` looks for them, if the function starts a pool of its own.
    """

    task: Callable[..., Any]
    names: dict[str, Any]

    def __call__(self, *arguments: Any) -> Any:
        main = vars(sys.modules["__main__"])
        lent = dict(self.names)
        if "__file__" in main:  # this process has a script of its own
            lent.pop("__file__", None)
        hidden = {name: main[name] for name in lent if name in main}
        main.update(lent)
        try:
            return self.task(*arguments)
        finally:
            for name in lent.keys() - hidden.keys():
                main.pop(name, None)
            main.update(hidden)
