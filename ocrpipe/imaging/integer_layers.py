"""A network's layers, computed in integers, which is several times as fast as in floats.

A layer's input is rounded to 12 bits and its weights to about 10. That changes its result by about
a thousandth, far less than the network's own noise, so no model needs calibrating for it.
"""

from collections.abc import Callable, Hashable
from functools import cache
from typing import NamedTuple

import numpy as np

from ocrpipe.imaging.convolution import Convolution
from ocrpipe.imaging.integer_products import (
    LANES,
    SPARE_ROWS,
    Windows,
    multiply_windows,
    paired_rows,
)
from ocrpipe.runtime.arrays import Arrays, Floats, Ints
from ocrpipe.runtime.kernels import compiled, specialized

# Their product is below 2 ** 31, so that no sum can overflow.
_LARGEST_INPUT, _SUM_OF_WEIGHTS = 4095, 500_000
_POINTWISE = Convolution(1, 1, 1)


class RoundedMatrix(NamedTuple):
    """A layer's weights in the order that `multiply_windows` takes, with outputs in full groups."""

    weights: Ints
    scales: Floats
    biases: Floats
    runs: int  # a window takes a run of consecutive values from each of so many columns
    outputs: int

    @classmethod
    def of(cls, weights: Floats, bias: Floats | None = None) -> "RoundedMatrix":
        """Round weights of the shape (runs, values in a run, outputs)."""
        runs, run, outputs = weights.shape
        even = np.pad(weights, ((0, 0), (0, 1), (0, 0))) if run % 2 else weights
        flat = np.ascontiguousarray(even, np.float32).reshape(-1, outputs)
        scales = _weight_steps(flat)
        rounded = paired_rows(flat, 1 / scales[:outputs], len(flat) // 2, 2, 1)
        biases = np.zeros((1, len(scales)), np.float32)
        biases[0, :outputs] = 0 if bias is None else bias
        return cls(rounded, scales, biases, runs, outputs)


class RoundedImage(NamedTuple):
    """An image as a flat array of integers, column after column, with a margin of zeros."""

    values: Ints
    step: float  # what an integer's 1 stands for
    column_step: int
    channels: int


class IntegerLayers:
    """It is a `Layers`. Each layer's weights are rounded when first used, and must not change."""

    def __init__(self, weights: Arrays) -> None:
        self.weights, self.matrices = weights, dict[Hashable, RoundedMatrix]()

    def convolved(self, name: str, image: Floats, convolution: Convolution) -> Floats:
        return self._applied(name, image, convolution, 0.0)

    def dense(self, name: str, inputs: Floats) -> Floats:
        return self._applied(name, inputs[None], _POINTWISE, 0.0)[0, :]

    def linear(self, name: str, inputs: Floats) -> Floats:
        return self._applied(name, inputs[None], _POINTWISE, -np.inf)[0, :]

    def keep(self, values: Arrays) -> None:
        """Do nothing, since reading needs no gradients."""

    def _applied(self, name: str, image: Floats, convolution: Convolution, least: float) -> Floats:
        matrix = self._matrix(name, image.shape[2], convolution.side)
        return _any_layer()(np.ascontiguousarray(image, np.float32), convolution, matrix, least)

    def _matrix(self, name: str, channels: int, side: int) -> RoundedMatrix:
        if len(self.weights[name]) != side * side * channels:  # kernels do not check indices
            raise ValueError(f"the layer {name} does not fit its input")
        if (matrix := self.matrices.get((name, side))) is None:
            weights = self.weights[name].reshape(side, side * channels, -1)
            matrix = RoundedMatrix.of(weights, self.weights.get(f"{name}.bias"))
            self.matrices[name, side] = matrix
        return matrix


@cache
def _any_layer() -> Callable[[Floats, Convolution, RoundedMatrix, float], Floats]:
    one = np.ones((1, 1, 1), np.float32)
    return specialized(_layer, one, _POINTWISE, RoundedMatrix.of(one), 0.0)


@compiled
def _layer(image: Floats, convolution: Convolution, matrix: RoundedMatrix, least: float) -> Floats:
    rounded, (_, across, down) = rounded_image(image, convolution.side // 2), convolution
    columns, rows = -(-image.shape[0] // across), -(-image.shape[1] // down)
    return multiplied(rounded, windows_of(rounded, columns, rows, across, down), matrix, least)


@compiled
def rounded_image(image: Floats, margin: int) -> RoundedImage:
    """Round a contiguous image of the shape (columns, rows, channels)."""
    columns, rows, channels = image.shape
    flat, step = image.reshape(columns, rows * channels), rounding_step(image.reshape(-1))
    length, factor = (rows + 2 * margin) * channels, np.float32(1 / step)
    values = np.zeros((columns + 2 * margin) * length + 1, np.int16)  # runs are read in pairs
    for column in range(columns):
        source, target = flat[column], values[(margin + column) * length + margin * channels :]
        for index in range(len(source)):
            target[index] = np.int32(np.rint(source[index] * factor))
    return RoundedImage(values, step, length, channels)


@compiled
def rounding_step(values: Floats) -> float:
    """Return what an integer's 1 should stand for, given all the values as a flat array."""
    bits, largest = values.view(np.int32), np.zeros(1, np.int32)
    most = largest[0]
    for index in range(len(bits)):  # floats compare like their bits, and those vectorize
        most = max(most, np.int32(bits[index] & 0x7FFFFFFF))
    largest[0] = most
    return max(float(largest.view(np.float32)[0] / _LARGEST_INPUT), 1e-30)


@compiled
def windows_of(image: RoundedImage, columns: int, rows: int, across: int, down: int) -> Windows:
    """Return where the windows start that give a result with so many columns and rows."""
    return Windows(columns, rows, across * image.column_step, down * image.channels)


@compiled
def multiplied(
    image: RoundedImage, windows: Windows, matrix: RoundedMatrix, least: float
) -> Floats:
    """Return each window's products as (columns, rows, outputs), raised to `least`."""
    pairs, count = matrix.weights.shape[1] // matrix.runs, windows.columns * windows.rows
    offsets, scales = np.empty(matrix.runs * pairs, np.int64), np.empty_like(matrix.scales)
    for run in range(matrix.runs):
        for pair in range(pairs):
            offsets[run * pairs + pair] = run * image.column_step + 2 * pair
    for output in range(len(scales)):
        scales[output] = matrix.scales[output] * np.float32(image.step)
    result = np.empty((count + SPARE_ROWS, matrix.outputs), np.float32)
    weights, biases, floor = matrix.weights, matrix.biases, np.float32(least)
    multiply_windows(image.values, windows, offsets, weights, scales, biases, floor, result)
    return result[:count].reshape(windows.columns, windows.rows, matrix.outputs)


@compiled
def rounded_products(rows: RoundedImage, columns: Floats) -> Floats:
    """Multiply a matrix that was rounded as an image of one column by one of floats.

    Each column is rounded by itself, so its products do not depend on the others.
    """
    scales, outputs = _weight_steps(columns), columns.shape[1]
    factors = np.empty(outputs, np.float32)
    for output in range(outputs):
        factors[output] = 1 / scales[output]
    weights = paired_rows(columns, factors, -(-len(columns) // 2), 2, 1)
    matrix = RoundedMatrix(weights, scales, np.zeros((1, len(scales)), np.float32), 1, outputs)
    count = rows.column_step // rows.channels
    products: Floats = multiplied(rows, windows_of(rows, 1, count, 1, 1), matrix, -np.inf)[0]
    return products


@compiled
def _weight_steps(weights: Floats) -> Floats:
    """Return for each output what an integer's 1 should stand for, and 0 for the spare lanes."""
    outputs = weights.shape[1]
    sums, largest = np.zeros(outputs, np.float32), np.zeros(outputs, np.float32)
    for row in weights:
        for output in range(outputs):
            sums[output] += abs(row[output])
            largest[output] = max(largest[output], abs(row[output]))
    steps = np.zeros(-(-outputs // LANES) * LANES, np.float32)
    for output in range(outputs):
        steps[output] = max(sums[output] / _SUM_OF_WEIGHTS, largest[output] / 32767) + 1e-30
    return steps
