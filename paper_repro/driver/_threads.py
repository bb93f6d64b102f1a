"""One BLAS thread while points are proposed.

The surrogates' matrices are small, and threads that wait for each other make a batch several
times slower. The limit holds for the whole process, so it is lifted before f is called.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock, _limits, _users = threading.Lock(), ExitStack(), set[object]()


@cache
def _blas() -> ThreadpoolController:
    """Finding the libraries takes longer than a small batch."""
    return ThreadpoolController().select(user_api="blas")


def many() -> bool:
    """Whether the limit would change anything."""
    return any(library["num_threads"] > 1 for library in _blas().info())


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Several threads may be inside at once; the last to leave restores the setting."""
    with _lock:
        if not _users:
            _limits.enter_context(_blas().limit(limits=1))
        _users.add(user := object())
    try:
        yield
    finally:
        with _lock:
            _users.remove(user)
            if not _users:
                _limits.close()
