"""Whether this machine rounds as the one that computed a stored trial did."""

import hashlib
import math
import platform
import struct
from functools import cache
from pathlib import Path

from paper_repro.kernels.compiling import compiled_as_written, fused
from paper_repro.study.blas import KERNEL
from paper_repro.study.trials import store
from paper_repro.study.trials.cell import Cell
from paper_repro.study.trials.problems import OUTSIDE_SUITE
from paper_repro.study.trials.provenance import LIBRARIES, machine
from paper_repro.teams.ablations import team_of
from paper_repro.teams.named import OUR_TEAMS

C_LIBRARY = "3e6f6cd08f740c2b"  # what `c_library` gives with glibc 2.36 on a processor with FMA


def why_it_may_differ(cell: Cell, root: Path) -> str:
    """Why this cell's trials need not come out identical here; nothing if they must."""
    if obstacles():
        return "; ".join(obstacles())
    if cell.algorithm == "random":
        if cell.problem.startswith("hartman"):
            return "random search was stored with NumPy's exp in Hartman's functions"
    elif cell.peer or team_of(cell.algorithm) in OUR_TEAMS:
        return "our own teams and the peers use NumPy's exp and log, which vary with the processor"
    elif cell.test.suite == OUTSIDE_SUITE:
        return "the outside problems use PyTorch and scikit-learn, which vary with the processor"
    if _is_of_an_earlier_revision(cell, root):
        return "revision 1 of CORS-RBF and CPEI used NumPy's log, which varies with the processor"
    return _unpinned_library(root)


@cache
def obstacles() -> tuple[str, ...]:
    """Why no stored trial can be expected to come out identical here; nothing if all can."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return (f"this processor is {platform.machine()}, not x86-64",)
    if not _fuses(1 + 2.0**-30):
        return ("this processor, or NUMBA_CPU_NAME, has no fused multiply-add, as AVX2's have",)
    found = []
    kernel = machine()["arithmetic"]["blas"]
    if kernel != KERNEL:
        found.append(f"the BLAS kernel is {kernel}, not {KERNEL}: set OPENBLAS_CORETYPE={KERNEL}")
    if c_library() != C_LIBRARY:
        found.append("the C library's exp, log or erfc rounds otherwise than glibc 2.36's")
    return tuple(found)


def c_library() -> str:
    """A digest of the C library's elementary functions on fixed arguments."""
    functions = math.exp, math.log, math.erfc, math.expm1, math.sin, math.cos, lambda x: x**0.2
    values = [f(k / 997) for f in functions for k in range(1, 10_000)]
    return hashlib.sha256(struct.pack(f"<{len(values)}d", *values)).hexdigest()[:16]


@compiled_as_written
def _fuses(x: float) -> bool:
    """Only a fused operation sees the rounding error of x * x."""
    return bool(fused(x, x, -(x * x)) != 0)


def _is_of_an_earlier_revision(cell: Cell, root: Path) -> bool:
    path = root / cell.path
    return (
        path.exists() and store.read_header(path).settings["revision"] < cell.settings["revision"]
    )


def _unpinned_library(root: Path) -> str:
    """The pins decide, and not the trial's own record, which a forger could edit."""
    pins = root / "requirements.txt"
    if not pins.exists():
        return ""
    pinned = pins.read_text("utf-8").split()
    for name in LIBRARIES:
        installed = machine()["versions"][name]
        if f"{name}=={installed}" not in pinned:
            return f"{name} {installed} is not the version that requirements.txt pins"
    return ""
