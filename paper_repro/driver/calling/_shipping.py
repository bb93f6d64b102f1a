"""Send a task to another process, so that it behaves there as it does here."""

import io
import marshal
import pickle
import sys
from dataclasses import dataclass
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

from paper_repro.driver.outcome import Outcome, Task

_ABSENT = object()


class _Collector(cloudpickle.Pickler):
    """Notes the script's own functions and classes, which travel as copies."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.copied: dict[str, Any] = {}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the file's name from tracebacks
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, FunctionType | type) and value.__module__ == "__main__":
            name = value.__qualname__
            if getattr(sys.modules["__main__"], name, None) is value:
                self.copied[name] = value
        return super().reducer_override(value)


@dataclass
class _AtHome:
    """A task that finds its script's names in ``__main__``, where ``multiprocessing`` looks."""

    task: Task
    names: dict[str, Any]

    def __call__(self, number: int, x: Any) -> Outcome:
        home = vars(sys.modules["__main__"])
        names = {k: v for k, v in self.names.items() if k != "__file__" or k not in home}
        before = {name: home.get(name, _ABSENT) for name in names}
        home.update(names)
        try:
            return self.task(number, x)
        finally:
            for name, value in before.items():
                if value is _ABSENT:
                    home.pop(name, None)
                else:
                    home[name] = value


def pickled(task: Task, by_name: bool = False) -> bytes:
    """The task as bytes; with ``by_name``, the script's functions are the other process's own."""
    if by_name:
        try:
            return pickle.dumps(task)
        except (pickle.PicklingError, AttributeError, TypeError):
            pass  # a lambda, say, which can only travel as a copy
    try:
        collector = _Collector(file := io.BytesIO())
        collector.dump(task)
        if collector.copied:
            script = getattr(sys.modules["__main__"], "__file__", None)
            names = collector.copied | ({"__file__": script} if script else {})
            _Collector(file := io.BytesIO()).dump(_AtHome(task, names))
        return file.getvalue()
    except Exception as error:
        raise ValueError(f"fun cannot be sent to another process: {error}") from None
