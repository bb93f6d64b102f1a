"""A worker's log records go to its parent's handlers at once, so that a time-out loses none."""

import logging
import os
import sys
from collections.abc import Callable
from logging.handlers import QueueHandler
from typing import Any


def settings() -> tuple[dict[str, int], bool]:
    """This process's levels by logger, and whether its root logger has a handler."""
    loggers = {"": logging.root} | logging.root.manager.loggerDict
    levels = {name: getattr(logger, "level", 0) for name, logger in loggers.items()}
    return {name: level for name, level in levels.items() if level}, bool(logging.root.handlers)


class _Forward(QueueHandler):
    def __init__(self, send: Callable[[Any], None]) -> None:
        logging.Handler.__init__(self)
        self.send, self.pid = send, os.getpid()

    def enqueue(self, record: logging.LogRecord) -> None:
        if os.getpid() != self.pid:  # the function's own child must not write among the replies
            print(record.getMessage(), file=sys.stderr)
            return
        logger: Any = logging.getLogger(record.name)
        while logger.parent and not logger.handlers:
            logger = logger.parent
        simple = str | int | float | None
        fields = {k: v if isinstance(v, simple) else str(v) for k, v in vars(record).items()}
        self.send(logging.makeLogRecord(fields | {"handled_in_worker": bool(logger.parent)}))


def forward(send: Callable[[Any], None], levels: dict[str, int], at_root: bool) -> None:
    """In a worker whose function is loaded. What its imports have set up stays as it is."""
    logging.lastResort = _Forward(send)
    if not logging.root.handlers:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)
        if at_root:
            logging.root.addHandler(logging.lastResort)


def receive(record: logging.LogRecord) -> None:
    """In the parent. A handler that an import set up in both processes gets the record once."""
    logging.getLogger("" if vars(record)["handled_in_worker"] else record.name).handle(record)
