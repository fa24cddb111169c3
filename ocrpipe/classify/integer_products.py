"""Multiply the windows of an image by a matrix of weights, in 16-bit integers.

NumPy has no quick product of integers, and Numba does not vectorize one, so the innermost loop is
written as LLVM's vector operations. LLVM picks the instructions for the processor at hand. Sums of
integers are exact, so every processor gives the same ones.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints, Single
from ocrpipe.runtime.built_kernels import PROCESSORS
from ocrpipe.runtime.kernels import compiled, intrinsic

LANES = 16  # outputs that are summed side by side
_TILE = 10  # windows whose sums fit AVX-512's registers. Other processors take half at a time
SPARE_ROWS = _TILE + LANES  # a whole tile and a whole group are written, also past the last window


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
    outputs, offsets, LANES, 2). `addends` has one row for all windows, or one for each. A row of
    `result` may end within the last group, whose spare lanes the next row then overwrites.
    """
    starts, column, row = np.zeros(_TILE, np.int64), 0, 0
    for first in range(0, windows.columns * windows.rows, _TILE):
        for place in range(_TILE):
            if column < windows.columns:
                starts[place] = column * windows.column_step + row * windows.row_step
            column, row = (column, row + 1) if row + 1 < windows.rows else (column + 1, 0)
        operands = values, starts, offsets, weights, scales, addends, result
        if len(weights) % 2:
            _multiply_one_group(operands, least, first, len(weights) - 1)
        for group in range(len(weights) // 2 * 2 - 2, -1, -2):
            _multiply_two_groups(operands, least, first, group)


@intrinsic
def _multiply_one_group(typing: Any, operands: Any, least: Any, first: Any, group: Any) -> Any:
    return _tile_product(1, operands, least, first, group)


@intrinsic
def _multiply_two_groups(typing: Any, operands: Any, least: Any, first: Any, group: Any) -> Any:
    return _tile_product(2, operands, least, first, group)


def _tile_product(groups: int, operands: Any, *scalars: Any) -> Any:
    """Define some groups' outputs for the windows at `starts`, written from the row `first` on."""
    from numba import types

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = [
            context.make_array(kind)(context, builder, builder.extract_value(arguments[0], place))
            for place, kind in enumerate(operands)
        ]
        _, least, first, lowest = arguments
        numbers = [builder.add(lowest, lowest.type(each)) for each in reversed(range(groups))]
        if _has_wide_registers():  # then loading is the limit, and two groups share each window
            _emit_windows(builder, range(_TILE), arrays, least, first, numbers)
        else:
            for group, tile in product(numbers, (range(_TILE // 2), range(_TILE // 2, _TILE))):
                _emit_windows(builder, tile, arrays, least, first, [group])
        return context.get_dummy_value()

    return types.void(operands, *scalars), emit


def _has_wide_registers() -> bool:
    """Tell whether the processor that Numba compiles for has AVX-512."""
    from numba.core.registry import cpu_target

    _, name, features = cpu_target.target_context.codegen().magic_tuple()
    return "+avx512bw" in features or name in (PROCESSORS["X86_V4"], PROCESSORS["AVX512_ICL"])


def _emit_windows(
    builder: Any, tile: range, arrays: list[Any], least: Any, first: Any, groups: list[Any]
) -> None:
    from llvmlite import ir
    from numba.core import cgutils

    values, starts, offsets, weights, scales, addends, result = arrays
    vectors, index = _Vectors(builder), ir.IntType(64)
    places = [index(place) for place in tile]
    windows = [
        builder.gep(values.data, [builder.load(builder.gep(starts.data, [place]))])
        for place in places
    ]
    sums = [[cgutils.alloca_once_value(builder, vectors.sums(None)) for _ in tile] for _ in groups]
    with cgutils.for_range(builder, offsets.nitems) as pair:
        steps = (builder.add(builder.mul(group, offsets.nitems), pair.index) for group in groups)
        factors = [
            vectors.load(weights.data, builder.mul(step, index(2 * LANES)), vectors.pairs)
            for step in steps
        ]
        offset = builder.load(builder.gep(offsets.data, [pair.index]))
        for window, *totals in zip(windows, *sums, strict=True):
            both = vectors.repeated(vectors.load(window, offset, ir.IntType(32)))
            for own, total in zip(factors, totals, strict=True):
                products = vectors.paired_products(builder.bitcast(both, vectors.pairs), own)
                builder.store(builder.add(builder.load(total), products), total)

    floor, (_, width) = vectors.repeated(least), cgutils.unpack_tuple(builder, result.shape)
    rows, lanes = cgutils.unpack_tuple(builder, addends.shape)
    addend_step = builder.select(builder.icmp_signed(">", rows, index(1)), lanes, index(0))
    for group, totals in zip(groups, sums, strict=True):
        output = builder.mul(group, index(LANES))
        scale = vectors.load(scales.data, output, vectors.floats)
        for place, total in zip(places, totals, strict=True):
            row = builder.add(first, place)
            addend = builder.add(builder.mul(row, addend_step), output)
            value = builder.fmul(builder.sitofp(builder.load(total), vectors.floats), scale)
            value = builder.fadd(value, vectors.load(addends.data, addend, vectors.floats))
            value = builder.select(builder.fcmp_ordered(">", value, floor), value, floor)
            vectors.store(value, result.data, builder.add(builder.mul(row, width), output))


class _Vectors:
    """Emits the operations on vectors that llvmlite's builder has no word for."""

    def __init__(self, builder: Any) -> None:
        from llvmlite import ir

        self._builder, self._ir = builder, ir
        self.pairs = ir.VectorType(ir.IntType(16), 2 * LANES)
        self.sums = ir.VectorType(ir.IntType(32), LANES)
        self.floats = ir.VectorType(ir.FloatType(), LANES)

    def load(self, array: Any, offset: Any, kind: Any) -> Any:
        return self._builder.load(self._address(array, offset, kind), align=1)

    def store(self, value: Any, array: Any, offset: Any) -> None:
        self._builder.store(value, self._address(array, offset, value.type), align=1)

    def repeated(self, value: Any) -> Any:
        empty = self._ir.VectorType(value.type, LANES)(self._ir.Undefined)
        one = self._builder.insert_element(empty, value, self.sums.element(0))
        return self._builder.shuffle_vector(one, one, self.sums(None))

    def paired_products(self, left: Any, right: Any) -> Any:
        """Multiply, and add neighbours. LLVM knows this pattern as one instruction on x86."""
        builder, wide = self._builder, self._ir.VectorType(self.sums.element, 2 * LANES)
        products = builder.mul(builder.sext(left, wide), builder.sext(right, wide))
        halves = (self.sums(list(range(odd, 2 * LANES, 2))) for odd in (0, 1))
        return builder.add(*(builder.shuffle_vector(products, products, each) for each in halves))

    def _address(self, array: Any, offset: Any, kind: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(array, [offset]), kind.as_pointer())
