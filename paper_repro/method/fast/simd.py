"""The two innermost loops, written as LLVM vectors of 16 doubles.

LLVM lowers them to whatever the processor has. Each lane is summed in index
order, so the vector width and ``ROWS`` do not change a result.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, njit, types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features

from paper_repro.method.arrays import Array

LANES = 16
# A tile of ROWS x LANES sums must fit the registers. ROWS is compiled in, so it follows the
# features that numba compiles for, which key its cache, and not those of this processor.
_FEATURES = getattr(config, "CPU_FEATURES", None)
ROWS = 8 if "+avx512f" in (get_host_cpu_features() if _FEATURES is None else _FEATURES) else 2


def _compiler(fastmath: set[str] | bool) -> Callable[[Any], Any]:
    def compile_(func: Any) -> Any:
        try:
            return njit(cache=True, error_model="numpy", fastmath=fastmath)(func)
        except RuntimeError:  # no folder for the cache is writable, as in some containers
            return njit(error_model="numpy", fastmath=fastmath)(func)

    return compile_


# May fuse a product and a sum. Never add up `x ** 2` in it: numba compiles that power once, as its
# first caller allows, so the rounding would depend on the order of compilation. Use `_fused`.
compiled = _compiler({"contract"})
# Rounds each operation as written. It is for sums that the compiler would arrange differently
# for each processor.
_as_written = _compiler(False)

intrinsic: Any = extending.intrinsic  # its callers leave out the first argument

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


@intrinsic
def _fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 3)
        fma = cgutils.get_or_insert_function(builder.module, kind, "llvm.fmuladd.f64")
        return builder.call(fma, args)

    return types.float64(types.float64, types.float64, types.float64), generate


def padded(n: int) -> int:
    """The multiple of LANES that holds n."""
    return -(-n // LANES) * LANES


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape))
    raw = np.zeros(size + 8)
    start = -raw.ctypes.data % 64 // 8
    return raw[start : start + size].reshape(shape)


class _Emitter:
    """Shorthand for the instructions of both loops."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def index(self, base: Any, offset: int) -> Any:
        return self.builder.add(base, base.type(offset))

    def addresses(self, kind: Any, value: Any) -> Any:
        array = self.context.make_array(kind)(self.context, self.builder, value)
        return lambda *index: cgutils.get_item_pointer(
            self.context, self.builder, kind, array, index
        )

    def load(self, address: Any) -> Any:
        pointer = self.builder.bitcast(address, _VECTOR.as_pointer())
        return self.builder.load(pointer, align=8)

    def store(self, vector: Any, address: Any) -> None:
        pointer = self.builder.bitcast(address, _VECTOR.as_pointer())
        self.builder.store(vector, pointer, align=8)

    def lane(self, vector: Any, lane: int) -> Any:
        mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), [lane] * LANES)
        return self.builder.shuffle_vector(vector, vector, mask)

    def broadcast(self, address: Any) -> Any:
        scalar, first = self.builder.load(address), ir.IntType(32)(0)
        return self.lane(self.builder.insert_element(_VECTOR(None), scalar, first), 0)

    def accumulate(self, total: Any, a: Any, b: Any) -> None:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fma = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        self.builder.store(self.builder.call(fma, [a, b, self.builder.load(total)]), total)


def _eliminator(height: int) -> Any:
    """One tile of a forward substitution, in place.

    For ``height`` rows from ``row``: ``T[rows, column:column+LANES] += A[rows, :depth] @
    panel[:depth]``, and with ``finish`` the tile is then solved against
    the panel's diagonal block.
    See ``cholesky.py`` for the layout of a panel.
    """

    @intrinsic
    def tile(
        _: Any, A: Any, row: Any, panel: Any, depth: Any, T: Any, column: Any, finish: Any
    ) -> Any:

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            emit = _Emitter(context, builder)
            a, p, t = (emit.addresses(signature.args[i], args[i]) for i in (0, 2, 4))
            rows = [emit.index(args[1], i) for i in range(height)]
            depth, column, zero = args[3], args[5], args[3].type(0)
            sums = [cgutils.alloca_once_value(builder, emit.load(t(i, column))) for i in rows]
            with cgutils.for_range(builder, depth) as loop:
                factors = emit.load(p(loop.index, zero))
                for i, total in zip(rows, sums, strict=True):
                    emit.accumulate(total, emit.broadcast(a(i, loop.index)), factors)
            with builder.if_then(args[6]):
                for j in range(LANES - 1):
                    factors = emit.load(p(emit.index(depth, j), zero))
                    for total in sums:
                        emit.accumulate(total, emit.lane(builder.load(total), j), factors)
                reciprocals = emit.load(p(emit.index(depth, LANES), zero))
                for total in sums:
                    builder.store(builder.fmul(builder.load(total), reciprocals), total)
            for i, total in zip(rows, sums, strict=True):
                emit.store(builder.load(total), t(i, column))

        return types.void(A, types.intp, panel, types.intp, T, types.intp, types.boolean), generate

    return tile


eliminate, eliminate_half = _eliminator(ROWS), _eliminator(ROWS // 2)


def _squarer(height: int) -> Any:
    """For ``height`` rows of x from ``row``, and as many of ``out`` from ``out_row``:
    ``out[., column:column+LANES] = ((blocks[b] - x[., :, None]) ** 2).sum(axis=0)``.
    """

    @intrinsic
    def tile(
        _: Any, out: Any, out_row: Any, column: Any, x: Any, row: Any, blocks: Any, b: Any
    ) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            emit = _Emitter(context, builder)
            out, x, blocks = (emit.addresses(signature.args[i], args[i]) for i in (0, 3, 5))
            shape = context.make_array(signature.args[3])(context, builder, args[3]).shape
            nu = builder.extract_value(shape, 1)
            sums = [cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in range(height)]
            with cgutils.for_range(builder, nu) as loop:
                sites = emit.load(blocks(args[6], loop.index, nu.type(0)))
                for i, total in enumerate(sums):
                    coordinate = emit.broadcast(x(emit.index(args[4], i), loop.index))
                    difference = builder.fsub(sites, coordinate)
                    emit.accumulate(total, difference, difference)
            for i, total in enumerate(sums):
                emit.store(builder.load(total), out(emit.index(args[1], i), args[2]))

        index = types.intp
        return types.void(out, index, index, x, index, blocks, index), generate

    return tile


sum_squares, sum_squares_of_one = _squarer(ROWS), _squarer(1)
