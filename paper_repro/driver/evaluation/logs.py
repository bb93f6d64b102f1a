"""A worker's log records go to its parent's handlers at once, so that a time-out loses none."""

import logging
import os
import sys
from collections.abc import Callable
from logging.handlers import QueueHandler
from typing import Any, NamedTuple


class Settings(NamedTuple):
    """How the parent has set up its logging."""

    levels: dict[str, int]  # of the loggers that have one
    root_has_handler: bool


def settings() -> Settings:
    """Those of this process."""
    loggers = {"": logging.root} | logging.root.manager.loggerDict
    levels = {name: getattr(logger, "level", 0) for name, logger in loggers.items()}
    chosen = {name: level for name, level in levels.items() if level}
    return Settings(chosen, bool(logging.root.handlers))


def forward(send: Callable[[Any], None], parent: Settings) -> None:
    """In a worker whose function is loaded. What its imports have set up stays as it is."""
    logging.lastResort = _Forwarder(send)
    if logging.root.handlers:
        return
    for name, level in parent.levels.items():
        logging.getLogger(name).setLevel(level)
    if parent.root_has_handler:
        logging.root.addHandler(logging.lastResort)


def receive(record: logging.LogRecord) -> None:
    """In the parent. A handler that an import set up in both processes gets the record once."""
    handled_in_worker = vars(record)["handled_in_worker"]
    logging.getLogger("" if handled_in_worker else record.name).handle(record)


class _Forwarder(QueueHandler):
    def __init__(self, send: Callable[[Any], None]) -> None:
        logging.Handler.__init__(self)
        self.send = send
        self.pid = os.getpid()

    def enqueue(self, record: logging.LogRecord) -> None:
        if os.getpid() != self.pid:  # the function's own child must not write among the replies
            print(record.getMessage(), file=sys.stderr)
            return
        fields = {
            name: value if isinstance(value, str | int | float | None) else str(value)
            for name, value in vars(record).items()
        }
        fields["handled_in_worker"] = _has_handler_below_root(logging.getLogger(record.name))
        self.send(logging.makeLogRecord(fields))


def _has_handler_below_root(logger: logging.Logger) -> bool:
    if logger.parent is None:
        return False
    return bool(logger.handlers) or _has_handler_below_root(logger.parent)
