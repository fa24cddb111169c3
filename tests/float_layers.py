"""The layers in plain floats. The integer ones are compared with these."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ocrpipe.imaging.convolution import Convolution


class FloatTape:
    """It does what a `Tape` does, without rounding, so that small changes show in the loss."""

    def __init__(self, weights):
        self.weights, self.kept, self.gradients, self._applied = weights, {}, {}, {}

    def convolved(self, name, image, convolution, least=0):
        side, across, down = convolution
        padded = np.pad(image, [(side // 2,) * 2] * 2 + [(0, 0)])
        windows = sliding_window_view(padded, (side, side), (0, 1))[::across, ::down]
        windows = np.moveaxis(windows, 2, 4).reshape(*windows.shape[:2], -1)
        flat = windows.reshape(-1, windows.shape[2])
        result = np.maximum(flat @ self.weights[name] + self.weights.get(f"{name}.bias", 0), least)
        self._applied[name] = flat, result > least, image.shape, windows.shape[:2], convolution
        return result.reshape(*windows.shape[:2], -1)

    def dense(self, name, inputs):
        return self.convolved(name, inputs[None], Convolution(1, 1, 1))[0]

    def linear(self, name, inputs):
        return self.convolved(name, inputs[None], Convolution(1, 1, 1), -np.inf)[0]

    def keep(self, values):
        self.kept.update(values)

    def backward(self, name, upstream):
        windows, is_passed, (columns, rows, channels), grid, convolution = self._applied[name]
        upstream, (side, across, down) = upstream.reshape(is_passed.shape) * is_passed, convolution
        self.gradients[name] = windows.T @ upstream
        if f"{name}.bias" in self.weights:
            self.gradients[f"{name}.bias"] = upstream.sum(axis=0)
        spread = (upstream @ self.weights[name].T).reshape(*grid, side, side, channels)
        padded = np.zeros((columns + side - 1, rows + side - 1, channels), "f")
        for x, y in np.ndindex(side, side):
            padded[x::across, y::down][: grid[0], : grid[1]] += spread[:, :, x, y]
        return padded[side // 2 :, side // 2 :][:columns, :rows].copy()

    backward_to_weights = backward
