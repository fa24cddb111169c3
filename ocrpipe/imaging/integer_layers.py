"""A network's layers as reading runs them, in integers, which is several times as fast.

A layer's input is rounded to 12 bits and its weights to about 10. That changes its result by about
a thousandth, far less than the network's own noise, so no model needs calibrating for it.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.convolution import Convolution
from ocrpipe.imaging.integer_products import LANES, SPARE_ROWS, Windows, multiply_windows
from ocrpipe.runtime.arrays import Arrays, Floats, Ints, Single, compiled

# Their product is below 2 ** 31, so that no sum can overflow.
_LARGEST_INPUT, _SUM_OF_WEIGHTS = 4095, 500_000
_POINTWISE = Convolution(1, 1, 1)


class _Layer(NamedTuple):
    weights: Ints  # in the order that `multiply_windows` takes
    scales: Floats
    biases: Floats


class IntegerLayers:
    """It is a `Layers`. Each layer's weights are rounded when first used, and must not change."""

    def __init__(self, weights: Arrays) -> None:
        self._weights, self._layers = weights, dict[tuple[str, int], _Layer]()

    def convolved(self, name: str, image: Floats, convolution: Convolution) -> Floats:
        return self._applied(name, image, convolution, 0)

    def dense(self, name: str, inputs: Floats) -> Floats:
        return self._applied(name, inputs[None], _POINTWISE, 0)[0, :]

    def linear(self, name: str, inputs: Floats) -> Floats:
        return self._applied(name, inputs[None], _POINTWISE, -np.inf)[0, :]

    def keep(self, values: Arrays) -> None:
        """Do nothing, since reading needs no gradients."""

    def _applied(self, name: str, image: Floats, convolution: Convolution, least: float) -> Floats:
        (columns, rows, channels), (side, across, down) = image.shape, convolution
        inputs, outputs = self._weights[name].shape
        if inputs != side * side * channels:  # compiled code does not check indices
            raise ValueError(f"the layer {name} does not fit its input")
        if (layer := self._layers.get((name, side))) is None:
            layer = self._layers[name, side] = _rounded(self._weights, name, side)
        flat = np.ascontiguousarray(image, np.float32).reshape(columns, rows * channels)
        step = cv2.norm(flat, cv2.NORM_INF) / _LARGEST_INPUT or 1.0
        margin, length = side // 2 * channels, (rows + side - 1) * channels
        values = np.zeros((columns + side) * length, np.int16)
        _round_into(values[side // 2 * length + margin :], flat, Single(1 / step), length)
        columns, rows = -(-columns // across), -(-rows // down)
        windows = Windows(columns, rows, across * length, down * channels, length)
        result = np.empty((columns * rows + SPARE_ROWS, len(layer.scales)), np.float32)
        scales = layer.scales * Single(step)
        multiply_windows(
            values, windows, layer.weights, scales, layer.biases, Single(least), result
        )
        return result[: columns * rows, :outputs].reshape(columns, rows, outputs)


def _rounded(weights: Arrays, name: str, runs: int) -> _Layer:
    (inputs, outputs), sizes = weights[name].shape, np.abs(weights[name])
    steps = np.maximum(sizes.sum(axis=0) / _SUM_OF_WEIGHTS, sizes.max(axis=0) / 32767) + 1e-30
    run, groups = inputs // runs, -(-outputs // LANES)
    padded = np.zeros((runs, run + run % 2, groups * LANES), np.int16)
    padded[:, :run, :outputs] = (weights[name] / steps).round().reshape(runs, run, outputs)
    scales, biases = np.zeros((2, groups * LANES), np.float32)
    scales[:outputs], biases[:outputs] = steps, weights.get(f"{name}.bias", 0)
    ordered = padded.reshape(runs, -1, 2, groups, LANES).transpose(3, 0, 1, 4, 2)
    return _Layer(np.ascontiguousarray(ordered), scales, biases)


@compiled
def _round_into(values: Ints, image: Floats, factor: Single, length: int) -> None:
    """Write each row of the image to `values`, `length` places after the one before."""
    for row in range(len(image)):
        source, target = image[row], values[row * length :]
        for index in range(len(source)):
            target[index] = np.int32(np.rint(source[index] * factor))
