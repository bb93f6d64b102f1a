"""The two innermost loops, written as LLVM vectors of 16 doubles.

LLVM lowers them to whatever the processor has. Each lane is summed in index
order, so the vector width and ``ROWS`` do not change a result.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features

from paper_repro.kernels.arrays import Array
from paper_repro.kernels.compiling import intrinsic

LANES = 16
# A tile of ROWS x LANES sums must fit the registers. ROWS is compiled in, so it follows the
# features that numba compiles for, which key its cache, and not those of this processor.
_FEATURES = getattr(config, "CPU_FEATURES", None)
ROWS = 8 if "+avx512f" in (get_host_cpu_features() if _FEATURES is None else _FEATURES) else 2
CACHE_LINE = 8  # doubles

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def padded(n: int) -> int:
    """The multiple of LANES that holds n."""
    return -(-n // LANES) * LANES


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    raw = np.zeros(size + CACHE_LINE)
    start = (-raw.ctypes.data // raw.itemsize) % CACHE_LINE
    return raw[start : start + size].reshape(shape)


class _Emitter:
    """Shorthand for the instructions of both loops."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def index(self, base: Any, offset: int) -> Any:
        return self.builder.add(base, base.type(offset))

    def addresses(self, kind: Any, value: Any) -> Any:
        """For an array: the function from an index to the address of that element."""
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
        """One element of a vector, in every lane."""
        mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), [lane] * LANES)
        return self.builder.shuffle_vector(vector, vector, mask)

    def broadcast(self, address: Any) -> Any:
        """The number at an address, in every lane."""
        scalar = self.builder.load(address)
        in_first_lane = self.builder.insert_element(_VECTOR(None), scalar, ir.IntType(32)(0))
        return self.lane(in_first_lane, 0)

    def accumulate(self, total: Any, a: Any, b: Any) -> None:
        """total += a * b, rounded once."""
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fma = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        self.builder.store(self.builder.call(fma, [a, b, self.builder.load(total)]), total)


def _eliminator(height: int) -> Any:
    """One tile of a forward substitution, in place.

    For ``height`` rows from ``row``: ``T[rows, column:column+LANES] += A[rows, :depth] @
    panel[:depth]``. With ``finish`` the tile is then solved against the panel's diagonal block.
    See ``cholesky.py`` for the layout of a panel.
    """

    @intrinsic
    def tile(
        _: Any, A: Any, row: Any, panel: Any, depth: Any, T: Any, column: Any, finish: Any
    ) -> Any:

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            emit = _Emitter(context, builder)
            A, row, panel, depth, T, column, finish = args
            a = emit.addresses(signature.args[0], A)
            p = emit.addresses(signature.args[2], panel)
            t = emit.addresses(signature.args[4], T)
            rows = [emit.index(row, i) for i in range(height)]
            zero = depth.type(0)

            # The tile stays in registers while the product is added to it.
            sums = [cgutils.alloca_once_value(builder, emit.load(t(i, column))) for i in rows]
            with cgutils.for_range(builder, depth) as loop:
                factors = emit.load(p(loop.index, zero))
                for i, total in zip(rows, sums, strict=True):
                    emit.accumulate(total, emit.broadcast(a(i, loop.index)), factors)

            with builder.if_then(finish):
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


eliminate = _eliminator(ROWS)
eliminate_half = _eliminator(ROWS // 2)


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
            out, out_row, column, x, row, blocks, b = args
            out_at = emit.addresses(signature.args[0], out)
            x_at = emit.addresses(signature.args[3], x)
            blocks_at = emit.addresses(signature.args[5], blocks)
            shape = context.make_array(signature.args[3])(context, builder, x).shape
            nu = builder.extract_value(shape, 1)
            sums = [cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in range(height)]
            with cgutils.for_range(builder, nu) as loop:
                sites = emit.load(blocks_at(b, loop.index, nu.type(0)))
                for i, total in enumerate(sums):
                    coordinate = emit.broadcast(x_at(emit.index(row, i), loop.index))
                    difference = builder.fsub(sites, coordinate)
                    emit.accumulate(total, difference, difference)
            for i, total in enumerate(sums):
                emit.store(builder.load(total), out_at(emit.index(out_row, i), column))

        index = types.intp
        return types.void(out, index, index, x, index, blocks, index), generate

    return tile


sum_squares = _squarer(ROWS)
sum_squares_of_one = _squarer(1)
