"""One BLAS thread while points are proposed.

The surrogates' matrices are small, and threads that wait for each other make a batch several
times slower. The limit holds for the whole process, so it is lifted before f is called.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()  # holds the limit while anybody is inside
_inside: set[object] = set()


@cache
def _blas() -> ThreadpoolController:
    """Finding the libraries takes longer than a small batch."""
    return ThreadpoolController().select(user_api="blas")


def blas_has_several() -> bool:
    """Whether the limit would change anything."""
    return any(library["num_threads"] > 1 for library in _blas().info())


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Several threads may be inside at once; the last to leave restores the setting."""
    visit = object()
    with _lock:
        if not _inside:
            _limit.enter_context(_blas().limit(limits=1))
        _inside.add(visit)
    try:
        yield
    finally:
        with _lock:
            _inside.remove(visit)
            if not _inside:
                _limit.close()
