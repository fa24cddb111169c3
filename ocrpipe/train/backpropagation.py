"""The gradients of the layers in `imaging.convolution`.

`upstream` is the gradient of the loss with respect to a layer's result, and is overwritten. Each
function puts the gradients of the layer's weights into `gradients`.
"""

import numpy as np

from ocrpipe.imaging.convolution import Convolution
from ocrpipe.runtime.arrays import Arrays, Floats, compiled, vectorized


def through_dense(
    name: str, inputs: Floats, outputs: Floats, upstream: Floats, gradients: Arrays
) -> Floats:
    """Return the gradient before the rectifier."""
    gradients[f"{name}.bias"] = _through_rectifier(upstream, outputs)
    gradients[name] = inputs.T @ upstream
    return upstream


def through_windows(name: str, tape: Arrays, upstream: Floats, gradients: Arrays) -> Floats:
    """Return a convolution's gradient before the rectifier, as (windows, channels)."""
    windows, outputs = (
        each.reshape(-1, each.shape[2]) for each in (tape[f"{name}.windows"], tape[name])
    )
    return through_dense(name, windows, outputs, upstream.reshape(outputs.shape), gradients)


def folded(windows: Floats, convolution: Convolution, shape: tuple[int, ...]) -> Floats:
    """Add each row of `windows` back to the place that it came from, in an image of this shape."""
    columns, rows, channels = shape
    side, across, down = convolution
    padded = np.zeros((columns + side - 1, rows + side - 1, channels), np.float32)
    windows = windows.reshape(-(-columns // across), -(-rows // down), -1)
    _add_windows(padded.reshape(len(padded), -1), windows, side, across, down * channels)
    return padded[side // 2 : side // 2 + columns, side // 2 : side // 2 + rows].copy()


@vectorized
def _through_rectifier(upstream: Floats, outputs: Floats) -> Floats:
    """Clear `upstream` where the output was cut off, and return the gradient of the bias."""
    bias = np.zeros(outputs.shape[1], np.float32)
    for row in range(len(outputs)):
        for channel in range(len(bias)):
            upstream[row, channel] *= np.float32(outputs[row, channel] > 0)
            bias[channel] += upstream[row, channel]
    return bias


@compiled
def _add_windows(padded: Floats, windows: Floats, side: int, across: int, step: int) -> None:
    length = windows.shape[2] // side
    for x in range(windows.shape[0]):
        for y in range(windows.shape[1]):
            for offset in range(side):
                source = windows[x, y, offset * length :]
                target = padded[x * across + offset, y * step :]
                for index in range(length):
                    target[index] += source[index]
