"""Find the runs of ink, from bits that mark where it starts and stops, 64 pixels at a time."""

from typing import Any

import numpy as np

from ocrpipe.runtime.arrays import Grey, Ints
from ocrpipe.runtime.kernels import compiled, intrinsic

WORD = 64


@compiled
def runs_above(grey: Grey, level: np.uint8) -> Ints:
    """Return a contiguous image's runs above the level, as `Strokes.runs` with no components."""
    edges, total = np.empty((len(grey), grey.shape[1] // WORD + 1), np.uint64), 0
    for y in range(len(grey)):
        total += mark_edges(grey[y], level, edges[y])
    runs, count = np.empty((total // 2, 4), np.int32), np.uint64(0)
    for y in range(len(grey)):
        for index in range(edges.shape[1]):
            word = edges[y, index]
            while word:
                run, side = count >> np.uint64(1), count & np.uint64(1)
                runs[run, 0], runs[run, side + np.uint64(1)] = y, WORD * index + _lowest_bit(word)
                word, count = word & (word - np.uint64(1)), count + np.uint64(1)
    return runs


@compiled
def mark_edges(row: Grey, level: np.uint8, edges: Ints) -> int:
    """Set the bits of `edges` at which a contiguous row crosses the level, and count them.

    A run of values above it has a bit at its first column, and one after its last. `edges` has
    `len(row) // WORD + 1` words, and a word's lowest bit is its first column.
    """
    before, count, one = np.uint64(0), 0, np.uint64(1)
    for index in range(len(edges)):
        first = WORD * index
        if first + WORD <= len(row):
            above = _bits_above(row, first, level)
        else:
            above = np.uint64(0)
            for x in range(first, len(row)):
                above |= np.uint64(row[x] > level) << np.uint64(x - first)
        edges[index], before = above ^ (above << one | before), above >> np.uint64(WORD - 1)
        count += _count_bits(edges[index])
    return count


@intrinsic
def _bits_above(typing: Any, row: Any, first: Any, level: Any) -> Any:
    from llvmlite import ir
    from numba import types

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pixels, lane = ir.VectorType(ir.IntType(8), WORD), ir.IntType(32)
        data = context.make_array(row)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pixels.as_pointer())
        one = builder.insert_element(pixels(ir.Undefined), arguments[2], lane(0))
        levels = builder.shuffle_vector(one, one, ir.VectorType(lane, WORD)(None))
        above = builder.icmp_unsigned(">", builder.load(address, align=1), levels)
        return builder.bitcast(above, ir.IntType(WORD))

    return (types.uint64(row, first, types.uint8), emit) if row.layout == "C" else None


@intrinsic
def _count_bits(typing: Any, word: Any) -> Any:
    from numba import types

    return types.int64(word), lambda context, builder, _, arguments: builder.ctpop(arguments[0])


@intrinsic
def _lowest_bit(typing: Any, word: Any) -> Any:
    """Give the place of a word's lowest bit that is set."""
    from numba import types
    from numba.core.cgutils import false_bit

    return types.int64(word), lambda context, builder, _, values: builder.cttz(values[0], false_bit)
