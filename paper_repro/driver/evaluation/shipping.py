"""Send a task to another process, so that it behaves there as it does here."""

import io
import marshal
import pickle
import sys
from contextlib import suppress
from dataclasses import dataclass
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

from paper_repro.driver.evaluation.outcome import Outcome, Task


def pickled(task: Task, by_name: bool = False) -> bytes:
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
        raise ValueError(f"fun cannot be sent to another process: {error}") from None


def _dump(task: Task) -> tuple[bytes, dict[str, Any]]:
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

    task: Task
    names: dict[str, Any]

    def __call__(self, number: int, x: Any) -> Outcome:
        main = vars(sys.modules["__main__"])
        lent = dict(self.names)
        if "__file__" in main:  # this process has a script of its own
            lent.pop("__file__", None)
        hidden = {name: main[name] for name in lent if name in main}
        main.update(lent)
        try:
            return self.task(number, x)
        finally:
            for name in lent.keys() - hidden.keys():
                main.pop(name, None)
            main.update(hidden)
