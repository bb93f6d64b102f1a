"""Run a program and keep what it prints, so that a full disk cannot cut its output unnoticed."""

import os
import subprocess
import tempfile
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

BLOCK = 2**16  # bytes


def run(words: list[str], folder: Path, printed: Path, complaints: Path) -> int:
    """Its exit code. We write its standard output ourselves: programs ignore a write that fails."""
    end = uuid.uuid4().bytes  # follows its output, since a process that it leaves may hold the pipe
    reading_end, writing_end = os.pipe()
    with ThreadPoolExecutor(1) as thread, os.fdopen(writing_end, "wb") as pipe:
        copying = thread.submit(_copy, reading_end, end, printed)
        try:
            with complaints.open("wb") as stderr:
                code = subprocess.call(words, cwd=folder, stdout=pipe, stderr=stderr)
        finally:
            pipe.write(end)
    copying.result()
    return code


def require_room(folder: Path) -> None:
    """Raise the system's error if the disk is full, and so may have cut the program's own files."""
    with tempfile.TemporaryFile(dir=folder) as file:
        file.write(os.urandom(BLOCK))


def _copy(reading_end: int, end: bytes, path: Path) -> None:
    """From a pipe into a file. After an error it reads on, or the program would wait for ever."""
    with os.fdopen(reading_end, "rb", buffering=0) as pipe:
        blocks = _blocks_before(end, pipe)
        try:
            with path.open("wb") as file:
                for block in blocks:
                    file.write(block)
                    file.flush()  # so that a time-out loses nothing that was printed
        finally:
            for _ in blocks:
                pass


def _blocks_before(end: bytes, pipe: BinaryIO) -> Iterator[bytes]:
    """``end`` may come in two reads, so what could be its start is held back."""
    held = b""
    while True:
        output, has_ended, _ = (held + pipe.read(BLOCK)).partition(end)
        if has_ended:
            yield output
            return
        starts = (end[:size] for size in range(len(end)))
        held = max(filter(output.endswith, starts), key=len)
        yield output.removesuffix(held)
