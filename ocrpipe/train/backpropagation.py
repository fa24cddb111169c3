"""The gradients of the layers in `imaging.integer_layers`, computed in integers as well.

Rounding changes a gradient by a few thousandths, which is far less than the choice of lines does.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ocrpipe.imaging.convolution import Convolution
from ocrpipe.imaging.integer_layers import (
    IntegerLayers,
    RoundedImage,
    RoundedMatrix,
    multiplied,
    rounded_image,
    rounding_step,
    windows_of,
)
from ocrpipe.imaging.integer_products import (
    LANES,
    SPARE_ROWS,
    Windows,
    multiply_windows,
    paired_rows,
)
from ocrpipe.runtime.arrays import Arrays, Floats, Ints, Single
from ocrpipe.runtime.kernels import compiled, vectorized

_BLOCK = 64  # pairs of products of two 12-bit numbers, whose sum cannot overflow


class _Application(NamedTuple):
    """What a layer was given and what it gave."""

    image: RoundedImage
    shape: tuple[int, ...]
    convolution: Convolution
    result: Floats
    is_rectified: bool


class Tape(IntegerLayers):
    """Applies a network's layers once each, and then finds their gradients in reverse order."""

    def __init__(self, layers: IntegerLayers) -> None:
        """The rounded weights are shared with `layers`, and so with other tapes."""
        self.weights, self.matrices = layers.weights, layers.matrices
        self.kept, self.gradients = Arrays(), Arrays()
        self._applications = dict[str, _Application]()

    def keep(self, values: Arrays) -> None:
        self.kept.update(values)

    def backward(self, name: str, upstream: Floats) -> Floats:
        """Do what `backward_to_weights` does, and return the gradient of the layer's input.

        That has the shape (columns, rows, channels), and one column if the input was a matrix.
        """
        _, shape, convolution, _, _ = self._applications[name]
        (side, across, down), reach = convolution, convolution.side // 2
        gradient = rounded_image(self.backward_to_weights(name, upstream), reach)
        if across == down == 1:
            return self._spread(name, gradient, shape, convolution, 0, 0)
        inputs = np.zeros(shape, np.float32)
        for column, row in product(range(across), range(down)):
            own = inputs[column::across, row::down]
            if own.size and (column + reach) % across < side and (row + reach) % down < side:
                own[:] = self._spread(name, gradient, own.shape, convolution, column, row)
        return inputs

    def backward_to_weights(self, name: str, upstream: Floats) -> Floats:
        """Put the gradients of a layer's weights into `gradients`, given that of its result.

        `upstream` is overwritten with the gradient before the rectifier, which is returned.
        """
        image, _, convolution, result, is_rectified = self._applications.pop(name)
        outputs = result.reshape(-1, result.shape[2])
        flat = np.ascontiguousarray(upstream).reshape(outputs.shape)
        if is_rectified:
            self.gradients[f"{name}.bias"] = _through_rectifier(flat, outputs)
        elif f"{name}.bias" in self.weights:
            self.gradients[f"{name}.bias"] = flat.sum(axis=0)
        self.gradients[name] = _weight_gradient(image, convolution, flat.reshape(result.shape))
        return flat.reshape(result.shape)

    def _applied(self, name: str, image: Floats, convolution: Convolution, least: float) -> Floats:
        (columns, rows, channels), (side, across, down) = image.shape, convolution
        rounded = rounded_image(np.ascontiguousarray(image, np.float32), side // 2)
        windows = windows_of(rounded, -(-columns // across), -(-rows // down), across, down)
        result = multiplied(rounded, windows, self._matrix(name, channels, side), least)
        self._applications[name] = _Application(
            rounded, image.shape, convolution, result, least == 0
        )
        return result

    def _spread(
        self,
        name: str,
        gradient: RoundedImage,
        shape: tuple[int, ...],
        convolution: Convolution,
        column: int,
        row: int,
    ) -> Floats:
        """Return the gradient of the inputs at this column and row, and at whole steps from it.

        Those all meet the same taps of the filter, so they are a convolution with these, reversed.
        """
        (side, across, down), reach = convolution, convolution.side // 2
        taps = self.weights[name].reshape(side, side, shape[2], -1)
        taps = taps[(column + reach) % across :: across, (row + reach) % down :: down][::-1, ::-1]
        if (matrix := self.matrices.get((name, column, row))) is None:
            matrix = RoundedMatrix.of(taps.swapaxes(2, 3).reshape(len(taps), -1, shape[2]))
            self.matrices[name, column, row] = matrix
        left = reach + (column + reach) // across - (taps.shape[0] - 1)
        top = reach + (row + reach) // down - (taps.shape[1] - 1)
        start = left * gradient.column_step + top * gradient.channels
        shifted = gradient._replace(values=gradient.values[start:])
        return multiplied(shifted, windows_of(shifted, shape[0], shape[1], 1, 1), matrix, -np.inf)


def _weight_gradient(image: RoundedImage, convolution: Convolution, upstream: Floats) -> Floats:
    """Return the sum over all windows of each input times each output's gradient.

    The kernel takes its terms in pairs, so the second half of the image is woven into the first.
    """
    (columns, rows, outputs), (side, across, down) = upstream.shape, convolution
    grid = windows_of(image, columns, rows, across, down)
    if columns == 1:
        grid = Windows(rows, 1, grid.row_step, 0)
    half = -(-grid.columns // 2)
    starts = np.add.outer(np.arange(half) * grid.column_step, np.arange(grid.rows) * grid.row_step)
    length = starts[-1, -1] + (side - 1) * image.column_step + side * image.channels
    woven = _woven(image.values, half * grid.column_step, length)
    flat, inputs = upstream.reshape(-1, outputs), side * side * image.channels
    step = rounding_step(flat.ravel())
    sums = np.zeros((inputs + SPARE_ROWS, -(-outputs // LANES) * LANES), np.float32)
    taps = Windows(side, side * image.channels, 2 * image.column_step, 2)
    _add_products(woven, taps, 2 * starts.ravel(), flat, Single(1 / step), sums)
    return sums[:inputs, :outputs] * Single(step * image.step)


@compiled
def _woven(values: Ints, apart: int, length: int) -> Ints:
    """Return the first values, each followed by the one that lies so far `apart`, or by 0."""
    words, later = np.empty(length, np.int32), values[apart : apart + length]
    for index in range(len(later)):
        words[index] = values[index] & 0xFFFF | np.int32(later[index]) << 16
    words[len(later) :] = values[len(later) : length].astype(np.int32) & 0xFFFF
    return words.view(np.int16)


@compiled
def _add_products(
    woven: Ints, taps: Windows, offsets: Ints, upstream: Floats, factor: Single, sums: Floats
) -> None:
    factors, ones = np.full(upstream.shape[1], factor), np.ones(sums.shape[1], np.float32)
    for first in range(0, len(offsets), _BLOCK):
        own = offsets[first : first + _BLOCK]
        pairs = paired_rows(upstream[first:], factors, len(own), 1, len(offsets))
        multiply_windows(woven, taps, own, pairs, ones, sums, Single(-np.inf), sums)


@vectorized
def _through_rectifier(upstream: Floats, outputs: Floats) -> Floats:
    """Clear `upstream` where the output was cut off, and return the gradient of the bias."""
    bias = np.zeros(outputs.shape[1], np.float32)
    for row in range(len(outputs)):
        for channel in range(len(bias)):
            upstream[row, channel] *= np.float32(outputs[row, channel] > 0)
            bias[channel] += upstream[row, channel]
    return bias
