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
    """Where the windows start in a flat array. They lie on a grid."""

    columns: int
    rows: int
    column_step: int
    row_step: int


@compiled
def multiply_windows(
    values: Ints,
    windows: Windows,
    offsets: Ints,
    weights: Ints,
    scales: Floats,
    addends: Floats,
    least: Single,
    result: Floats,
) -> None:
    """Set each row of `result` to a window's products, scaled, added to, and raised to `least`.

    A window is made of the pairs of values at `offsets` from its start. `weights` is (groups of
    outputs, offsets, LANES, 2). `addends` has one row for all windows, or the shape of `result`.
    """
    starts, column, row = np.zeros(_TILE, np.int64), 0, 0
    for first in range(0, windows.columns * windows.rows, _TILE):
        for place in range(_TILE):
            if column < windows.columns:
                starts[place] = column * windows.column_step + row * windows.row_step
            column, row = (column, row + 1) if row + 1 < windows.rows else (column + 1, 0)
        for group in range(len(weights)):
            operands = values, starts, offsets, weights, scales, addends, result
            _multiply_tile(operands, least, first, group)  # type: ignore[call-arg]


@compiled
def paired_rows(matrix: Floats, factors: Floats, count: int, step: int, apart: int) -> Ints:
    """Scale and round a matrix into the weights that `multiply_windows` takes.

    There are `count` pairs of rows, `step` rows from one to the next. A pair's rows lie so far
    `apart`, and the second is zero if it would lie past the end.
    """
    outputs, groups = len(factors), -(-len(factors) // LANES)
    words, both = np.empty(groups * count * LANES, np.int32), np.zeros(groups * LANES, np.int32)
    nothing = np.zeros(outputs, np.float32)
    for pair in range(count):
        first = matrix[pair * step]
        second = matrix[pair * step + apart] if pair * step + apart < len(matrix) else nothing
        for output in range(outputs):
            low = np.int32(np.rint(first[output] * factors[output]))
            both[output] = low & 0xFFFF | np.int32(np.rint(second[output] * factors[output])) << 16
        for group in range(groups):
            source, target = both[group * LANES :], words[(group * count + pair) * LANES :]
            for lane in range(LANES):
                target[lane] = source[lane]
    return words.view(np.int16).reshape(groups, count, LANES, 2)


@intrinsic
def _multiply_tile(typing: Any, operands: Any, least: Any, first: Any, group: Any) -> Any:
    """Compute one group of outputs for the windows at `starts`, from the row `first` on."""
    return types.void(operands, least, first, group), _emit_tile


def _emit_tile(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    operands, least, first, group = arguments
    values, starts, offsets, weights, scales, addends, result = (
        context.make_array(kind)(context, builder, builder.extract_value(operands, place))
        for place, kind in enumerate(signature.args[0])
    )
    vectors, index = _Vectors(builder), ir.IntType(64)
    places = [index(place) for place in range(_TILE)]
    windows = [
        builder.gep(values.data, [builder.load(builder.gep(starts.data, [place]))])
        for place in places
    ]
    sums = [cgutils.alloca_once_value(builder, vectors.SUMS(None)) for _ in places]
    with cgutils.for_range(builder, offsets.nitems) as pair:
        step = builder.add(builder.mul(group, offsets.nitems), pair.index)
        factors = vectors.load(weights.data, builder.mul(step, index(2 * LANES)), vectors.PAIRS)
        offset = builder.load(builder.gep(offsets.data, [pair.index]))
        for window, total in zip(windows, sums, strict=True):
            both = vectors.repeated(vectors.load(window, offset, ir.IntType(32)))
            products = vectors.paired_products(builder.bitcast(both, vectors.PAIRS), factors)
            builder.store(builder.add(builder.load(total), products), total)

    output, floor = builder.mul(group, index(LANES)), vectors.repeated(least)
    scale = vectors.load(scales.data, output, vectors.FLOATS)
    addend_rows, width = cgutils.unpack_tuple(builder, addends.shape)
    addend_step = builder.select(builder.icmp_signed(">", addend_rows, index(1)), width, index(0))
    for place, total in zip(places, sums, strict=True):
        row = builder.add(first, place)
        addend = builder.add(builder.mul(row, addend_step), output)
        value = builder.fmul(builder.sitofp(builder.load(total), vectors.FLOATS), scale)
        value = builder.fadd(value, vectors.load(addends.data, addend, vectors.FLOATS))
        value = builder.select(builder.fcmp_ordered(">", value, floor), value, floor)
        vectors.store(value, result.data, builder.add(builder.mul(row, width), output))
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
