"""A network's layers, computed in integers, which is several times as fast as in floats.

A layer's input is rounded to 12 bits and its weights to about 10. That changes its result by about
a thousandth, far less than the network's own noise, so no model needs calibrating for it.
"""

from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.convolution import Convolution
from ocrpipe.imaging.integer_products import (
    LANES,
    SPARE_ROWS,
    Windows,
    multiply_windows,
    paired_rows,
)
from ocrpipe.runtime.arrays import Arrays, Floats, Ints, Single, compiled

# Their product is below 2 ** 31, so that no sum can overflow.
LARGEST_INPUT, _SUM_OF_WEIGHTS = 4095, 500_000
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

    @classmethod
    def of(cls, image: Floats, margin: int) -> "RoundedImage":
        columns, rows, channels = image.shape
        flat = np.ascontiguousarray(image, np.float32).reshape(columns, rows * channels)
        step = max(cv2.norm(flat, cv2.NORM_INF) / LARGEST_INPUT, 1e-30)
        length = (rows + 2 * margin) * channels
        values = np.zeros((columns + 2 * margin) * length + 1, np.int16)  # runs are read in pairs
        _round_into(values[margin * (length + channels) :], flat, Single(1 / step), length)
        return cls(values, step, length, channels)

    def windows(self, shape: tuple[int, ...], across: int = 1, down: int = 1) -> Windows:
        """Return where the windows start that give a result with so many columns and rows."""
        return Windows(shape[0], shape[1], across * self.column_step, down * self.channels)

    def times(
        self, matrix: RoundedMatrix, windows: Windows, least: float = -np.inf, start: int = 0
    ) -> Floats:
        """Return (columns, rows, outputs), for windows of which the first begins at `start`."""
        count, weights = windows.columns * windows.rows, matrix.weights
        offsets = _pair_offsets(matrix.runs, weights.shape[1] // matrix.runs, self.column_step)
        result = np.empty((count + SPARE_ROWS, len(matrix.scales)), np.float32)
        values, scales = self.values[start:], matrix.scales * Single(self.step)
        multiply_windows(
            values, windows, offsets, weights, scales, matrix.biases, Single(least), result
        )
        return result[:count, : matrix.outputs].reshape(*windows[:2], matrix.outputs)


class IntegerLayers:
    """It is a `Layers`. Each layer's weights are rounded when first used, and must not change."""

    def __init__(self, weights: Arrays) -> None:
        self.weights, self.matrices = weights, dict[Hashable, RoundedMatrix]()

    def convolved(self, name: str, image: Floats, convolution: Convolution) -> Floats:
        return self._applied(name, image, convolution, 0)

    def dense(self, name: str, inputs: Floats) -> Floats:
        return self._applied(name, inputs[None], _POINTWISE, 0)[0, :]

    def linear(self, name: str, inputs: Floats) -> Floats:
        return self._applied(name, inputs[None], _POINTWISE, -np.inf)[0, :]

    def keep(self, values: Arrays) -> None:
        """Do nothing, since reading needs no gradients."""

    def _applied(self, name: str, image: Floats, convolution: Convolution, least: float) -> Floats:
        rounded = RoundedImage.of(image, convolution.side // 2)
        return self._multiplied(name, rounded, image.shape, convolution, least)

    def _multiplied(
        self,
        name: str,
        image: RoundedImage,
        shape: tuple[int, ...],
        convolution: Convolution,
        least: float,
    ) -> Floats:
        (columns, rows, channels), (side, across, down) = shape, convolution
        if len(self.weights[name]) != side * side * channels:  # kernels do not check indices
            raise ValueError(f"the layer {name} does not fit its input")
        if (matrix := self.matrices.get((name, side))) is None:
            weights = self.weights[name].reshape(side, side * channels, -1)
            matrix = RoundedMatrix.of(weights, self.weights.get(f"{name}.bias"))
            self.matrices[name, side] = matrix
        windows = image.windows((-(-columns // across), -(-rows // down)), across, down)
        return image.times(matrix, windows, least)


@lru_cache(maxsize=256)
def _pair_offsets(runs: int, pairs: int, run_step: int) -> Ints:
    return np.add.outer(np.arange(runs) * run_step, np.arange(pairs) * 2).ravel()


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


@compiled
def _round_into(values: Ints, image: Floats, factor: Single, length: int) -> None:
    """Write each row of the image to `values`, `length` places after the one before."""
    for row in range(len(image)):
        source, target = image[row], values[row * length :]
        for index in range(len(source)):
            target[index] = np.int32(np.rint(source[index] * factor))
