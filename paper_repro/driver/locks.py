"""A lock on a file, so that two runs cannot write to it at once."""

import errno
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def acquire(path: Path, taken: str, wait: float = 0.25) -> BaseFileLock:
    """The held lock, or an error that opens with ``taken``. The wait outlasts a look by ``held``.

    The lock ends with its process, except on a file system without ``flock``: there the file
    itself is the lock, and one computer cannot tell whether another's process has died.
    """
    lock: BaseFileLock = FileLock(path)
    try:
        try:
            lock.acquire(timeout=wait)
        except (OSError, NotImplementedError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_FLOCK:
                raise
            lock = SoftFileLock(path.with_name(path.name + "ed"))  # the attempt made `path`
            lock.acquire(timeout=wait)
    except Timeout:
        raise ValueError(
            f"{taken}. If that run was killed, on another computer say, delete {lock.lock_file}"
        ) from None
    return lock


def held(path: Path) -> bool:
    """Whether a run has the lock now."""
    if not path.exists():
        return False
    try:
        acquire(path, "", wait=0).release()
    except ValueError:
        return True
    except OSError:  # someone else's folder
        pass
    return False
