"""The layers that the encoder and the line map are made of, and how training runs them.

An image is (columns, rows, channels) in float32. A layer's weights are a matrix whose first axis is
its input, and a vector under the same name with `.bias`.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ocrpipe.runtime.arrays import Arrays, Floats, compiled


class Convolution(NamedTuple):
    """A square filter, and how far it steps along the line and down it."""

    side: int
    across: int
    down: int


class Layers(Protocol):
    """One way to compute a network's layers, which are known by the names of their weights."""

    def convolved(self, name: str, image: Floats, convolution: Convolution) -> Floats:
        """Apply the layer and a rectifier, with zeros past the image's edges."""

    def dense(self, name: str, inputs: Floats) -> Floats:
        """Apply the layer and a rectifier to each row of `inputs`."""

    def linear(self, name: str, inputs: Floats) -> Floats:
        """Apply the layer alone to each row of `inputs`. It need not have a bias."""

    def keep(self, values: Arrays) -> None:
        """Note intermediate values that the gradients need."""


class TapedLayers(NamedTuple):
    """It is a `Layers` of matrix products. Its tape receives what the gradients need."""

    weights: Arrays
    tape: Arrays

    def convolved(self, name: str, image: Floats, convolution: Convolution) -> Floats:
        (columns, rows, channels), (side, across, down) = image.shape, convolution
        padded = np.zeros((columns + side - 1, rows + side - 1, channels), np.float32)
        padded[side // 2 : side // 2 + columns, side // 2 : side // 2 + rows] = image
        shape, inputs = (-(-columns // across), -(-rows // down)), len(self.weights[name])
        windows = np.empty((*shape, inputs), np.float32)
        _copy_windows(padded.reshape(len(padded), -1), windows, side, across, down * channels)
        result = self.dense(name, windows.reshape(-1, inputs)).reshape(*shape, -1)
        self.keep({f"{name}.windows": windows, name: result})
        return result

    def dense(self, name: str, inputs: Floats) -> Floats:
        return _rectify(inputs @ self.weights[name], self.weights[f"{name}.bias"])

    def linear(self, name: str, inputs: Floats) -> Floats:
        products: Floats = inputs @ self.weights[name]
        if (bias := self.weights.get(f"{name}.bias")) is not None:
            products += bias
        return products

    def keep(self, values: Arrays) -> None:
        self.tape.update(values)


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
