"""Whether this machine rounds as the one that computed a stored trial did."""

import hashlib
import math
import platform
import struct
from functools import cache
from pathlib import Path

from paper_repro.method.fast.simd import _as_written, _fused
from paper_repro.study import store
from paper_repro.study.peers import PEERS
from paper_repro.study.plan import Cell, team_of
from paper_repro.study.trial import LIBRARIES, machine

KERNEL = "Haswell"  # OpenBLAS's name for its AVX2 code
C_LIBRARY = "3e6f6cd08f740c2b"  # what `c_library` gives with glibc 2.36 on a processor with FMA


def c_library() -> str:
    """A digest of the C library's elementary functions on fixed arguments."""
    functions = math.exp, math.log, math.erfc, math.expm1, math.sin, math.cos, lambda x: x**0.2
    values = [f(k / 997) for f in functions for k in range(1, 10_000)]
    return hashlib.sha256(struct.pack(f"<{len(values)}d", *values)).hexdigest()[:16]


@_as_written
def _fuses(x: float) -> bool:
    return bool(_fused(x, x, -(x * x)) != 0)


@cache
def obstacles() -> tuple[str, ...]:
    """Why no stored trial can be expected to come out identical here; nothing if all can."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return (f"this processor is {platform.machine()}, not x86-64",)
    if not _fuses(1 + 2.0**-30):
        return ("this processor, or NUMBA_CPU_NAME, has no fused multiply-add, as AVX2's have",)
    kernel = machine()["arithmetic"]["blas"]
    found = {
        f"the BLAS kernel is {kernel}, not {KERNEL}: set OPENBLAS_CORETYPE={KERNEL}, or unset "
        "it and use make": kernel != KERNEL,
        "the C library's exp, log or erfc rounds otherwise than glibc 2.36's": (
            c_library() != C_LIBRARY
        ),
    }
    return tuple(reason for reason, holds in found.items() if holds)


def excuse(cell: Cell, root: Path) -> str:
    """Why this cell's trials need not come out identical here; nothing if they must."""
    if obstacles():
        return "; ".join(obstacles())
    if cell.experiment == "outside":
        return "the outside problems use PyTorch, whose rounding varies with the processor"
    if team_of(cell.algorithm) in (*PEERS, "quintet") and cell.algorithm != "random":
        return "the quintet and the peers use NumPy's exp and log, which vary with the processor"
    if cell.algorithm == "random" and cell.problem.startswith("hartman"):
        return "random search was stored with NumPy's exp in Hartman's functions"
    if store._superseded(cell, root):
        return "revision 1 of CORS-RBF and CPEI used NumPy's log, which varies with the processor"
    # The pins decide, and not the trial's own record, which a forger could edit.
    pins = root / "requirements.txt"
    for name in LIBRARIES if pins.exists() else ():
        installed = machine()["versions"][name]
        if f"{name}=={installed}" not in pins.read_text("utf-8").split():
            return f"{name} {installed} is not the version that requirements.txt pins"
    return ""
