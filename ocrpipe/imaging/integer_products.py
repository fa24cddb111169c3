"""Multiply the windows of an image by a matrix of weights, in 16-bit integers.

NumPy has no quick product of integers, and Numba does not vectorize one, so the innermost loop is
written as LLVM's vector operations. LLVM picks the instructions for the processor at hand. Sums of
integers are exact, so every processor gives the same ones.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, config
from numba.extending import intrinsic

from ocrpipe.runtime.arrays import Floats, Ints, Single, compiled

LANES = 16  # outputs that are summed side by side
_FEATURES = config.CPU_FEATURES  # type: ignore[attr-defined]
_HAS_WIDE_REGISTERS = "+avx512bw" in (
    binding.get_host_cpu_features().flatten() if _FEATURES is None else _FEATURES
)
_TILE = 10 if _HAS_WIDE_REGISTERS else 5  # windows whose sums fit the registers
SPARE_ROWS = _TILE  # a whole tile is written, also past the last window


class Windows(NamedTuple):
    """Where the windows lie in a flat array. Each is a few runs of consecutive values."""

    columns: int
    rows: int
    column_step: int
    row_step: int
    run_step: int


@compiled
def multiply_windows(
    values: Ints,
    windows: Windows,
    weights: Ints,
    scales: Floats,
    biases: Floats,
    least: Single,
    result: Floats,
) -> None:
    """Set each row of `result` to a window's products, scaled, biased, and raised to `least`.

    `weights` is (groups of outputs, runs, pairs of values, LANES, 2).
    """
    starts, column, row = np.zeros(_TILE, np.int64), 0, 0
    for first in range(0, windows.columns * windows.rows, _TILE):
        for place in range(_TILE):
            if column < windows.columns:
                starts[place] = column * windows.column_step + row * windows.row_step
            column, row = (column, row + 1) if row + 1 < windows.rows else (column + 1, 0)
        for group in range(len(weights)):
            _multiply_tile(  # type: ignore[call-arg]
                values,
                starts,
                windows.run_step,
                weights,
                scales,
                biases,
                least,
                result,
                first,
                group,
            )


@intrinsic
def _multiply_tile(
    typing: Any,
    values: Any,
    starts: Any,
    run_step: Any,
    weights: Any,
    scales: Any,
    biases: Any,
    least: Any,
    result: Any,
    first: Any,
    group: Any,
) -> Any:
    """Compute one group of outputs for the windows at `starts`, from the row `first` on."""
    arguments = values, starts, run_step, weights, scales, biases, least, result, first, group
    return types.void(*arguments), _emit_tile


def _emit_tile(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    values, starts, run_step, weights, scales, biases, least, result, first, group = (
        context.make_array(kind)(context, builder, each) if isinstance(kind, types.Array) else each
        for kind, each in zip(signature.args, arguments, strict=True)
    )
    vectors, index = _Vectors(builder), ir.IntType(64)
    _, runs, pairs, _, _ = cgutils.unpack_tuple(builder, weights.shape)
    places = [index(place) for place in range(_TILE)]
    windows = [
        builder.gep(values.data, [builder.load(builder.gep(starts.data, [place]))])
        for place in places
    ]
    sums = [cgutils.alloca_once_value(builder, vectors.SUMS(None)) for _ in places]
    with cgutils.for_range(builder, runs) as run, cgutils.for_range(builder, pairs) as pair:
        step = builder.add(
            builder.mul(builder.add(builder.mul(group, runs), run.index), pairs), pair.index
        )
        factors = vectors.load(weights.data, builder.mul(step, index(2 * LANES)), vectors.PAIRS)
        along = builder.add(builder.mul(run.index, run_step), builder.mul(pair.index, index(2)))
        for window, total in zip(windows, sums, strict=True):
            both = vectors.repeated(vectors.load(window, along, ir.IntType(32)))
            products = vectors.paired_products(builder.bitcast(both, vectors.PAIRS), factors)
            builder.store(builder.add(builder.load(total), products), total)

    output, floor = builder.mul(group, index(LANES)), vectors.repeated(least)
    scale, bias = (vectors.load(each.data, output, vectors.FLOATS) for each in (scales, biases))
    _, width = cgutils.unpack_tuple(builder, result.shape)
    for place, total in zip(places, sums, strict=True):
        value = builder.fmul(builder.sitofp(builder.load(total), vectors.FLOATS), scale)
        value = builder.fadd(value, bias)
        value = builder.select(builder.fcmp_ordered(">", value, floor), value, floor)
        row = builder.mul(builder.add(first, place), width)
        vectors.store(value, result.data, builder.add(row, output))
    return context.get_dummy_value()


class _Vectors:
    """Emits the operations on vectors that llvmlite's builder has no word for."""

    PAIRS = ir.VectorType(ir.IntType(16), 2 * LANES)
    SUMS, FLOATS = ir.VectorType(ir.IntType(32), LANES), ir.VectorType(ir.FloatType(), LANES)

    def __init__(self, builder: Any) -> None:
        self._builder = builder

    def load(self, array: Any, offset: Any, kind: Any) -> Any:
        return self._builder.load(self._address(array, offset, kind), align=1)

    def store(self, value: Any, array: Any, offset: Any) -> None:
        self._builder.store(value, self._address(array, offset, value.type), align=1)

    def repeated(self, value: Any) -> Any:
        empty = ir.VectorType(value.type, LANES)(ir.Undefined)
        one = self._builder.insert_element(empty, value, ir.IntType(32)(0))
        return self._builder.shuffle_vector(one, one, self.SUMS(None))

    def paired_products(self, left: Any, right: Any) -> Any:
        """Multiply, and add neighbours. LLVM knows this pattern as one instruction on x86."""
        builder, wide = self._builder, ir.VectorType(ir.IntType(32), 2 * LANES)
        products = builder.mul(builder.sext(left, wide), builder.sext(right, wide))
        halves = (self.SUMS(list(range(odd, 2 * LANES, 2))) for odd in (0, 1))
        return builder.add(*(builder.shuffle_vector(products, products, each) for each in halves))

    def _address(self, array: Any, offset: Any, kind: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(array, [offset]), kind.as_pointer())
