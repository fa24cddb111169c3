"""Convolutional layers as matrix products, which the encoder and the line map are made of.

An image is (columns, rows, channels) in float32. A layer's weights are a matrix whose first axis is
its input, and a vector under the same name with `.bias`.
"""

from typing import NamedTuple

import numpy as np

from ocrpipe.runtime.arrays import Arrays, Floats, compiled

_CACHED_VALUES = 100_000  # so many of the windows' values stay in the processor's cache


class Convolution(NamedTuple):
    """A square filter, and how far it steps along the line and down it."""

    side: int
    across: int
    down: int


def convolved(
    image: Floats, convolution: Convolution, weights: Arrays, name: str, tape: Arrays | None = None
) -> Floats:
    """Apply the named layer and a rectifier, with zeros past the image's edges.

    The `tape` receives the windows and the result, which training needs for the gradients.
    """
    columns, rows, channels = image.shape
    side, across, down = convolution
    padded = np.zeros((columns + side - 1, rows + side - 1, channels), np.float32)
    padded[side // 2 : side // 2 + columns, side // 2 : side // 2 + rows] = image
    padded, (inputs, outputs) = padded.reshape(len(padded), -1), weights[name].shape
    result = np.empty((-(-columns // across), -(-rows // down), outputs), np.float32)
    step = max(1, _CACHED_VALUES // (result.shape[1] * inputs)) if tape is None else len(result)
    windows = np.empty((min(step, len(result)), result.shape[1], inputs), np.float32)
    for first in range(0, len(result), step):
        own = windows[: len(result) - first]
        _copy_windows(padded[first * across :], own, side, across, down * channels)
        part = result[first : first + step].reshape(-1, outputs)
        _rectify(np.matmul(own.reshape(-1, inputs), weights[name], part), weights[f"{name}.bias"])
    if tape is not None:
        tape.update({f"{name}.windows": windows, name: result})
    return result


def dense(inputs: Floats, weights: Arrays, name: str) -> Floats:
    """Apply the named layer and a rectifier to each row of `inputs`."""
    return _rectify(inputs @ weights[name], weights[f"{name}.bias"])


@compiled
def _rectify(values: Floats, bias: Floats) -> Floats:
    for row in range(len(values)):
        for channel in range(len(bias)):
            values[row, channel] = max(values[row, channel] + bias[channel], np.float32(0))
    return values


@compiled
def _copy_windows(padded: Floats, windows: Floats, side: int, across: int, step: int) -> None:
    length = windows.shape[2] // side
    for x in range(windows.shape[0]):
        for y in range(windows.shape[1]):
            for offset in range(side):
                source = padded[x * across + offset, y * step :]
                target = windows[x, y, offset * length :]
                for index in range(length):
                    target[index] = source[index]
