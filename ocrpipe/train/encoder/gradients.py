"""Backpropagation through the encoder. It follows `Encoder.features` from its end to its start."""

import numpy as np

from ocrpipe.recognize.encoder.network import Convolution, Encoder, filter_frames
from ocrpipe.runtime.arrays import Arrays, Floats, compiled, vectorized


def backpropagate(encoder: Encoder, tape: Arrays, upstream: Floats) -> Arrays:
    """Return the gradients of the weights below the output layer, from those of the features."""
    weights, gradients = encoder.weights, Arrays()

    def through_dense(name: str, inputs: Floats, outputs: Floats, upstream: Floats) -> Floats:
        gradients[f"{name}.bias"] = _through_rectifier(upstream, outputs)
        gradients[name] = inputs.T @ upstream
        return upstream

    frames = _through_normalizing(upstream, tape["features"], tape["gains"])
    for depth in reversed(range(encoder.blocks)):
        name = f"block{depth}"
        mixed, hidden = tape[f"{name}.mixed"], tape[f"{name}.hidden"]
        gradients[f"{name}.contract"] = hidden.T @ frames
        inner = frames @ weights[f"{name}.contract"].T
        inner = through_dense(f"{name}.expand", mixed, hidden, inner) @ weights[f"{name}.expand"].T
        inner = _through_normalizing(inner, mixed, tape[f"{name}.gains"])
        taps = weights[f"{name}.filter"]
        gradients[f"{name}.filter"] = _tap_gradients(tape[name], inner, len(taps))
        frames += filter_frames(inner, taps[::-1].copy())

    last = tape[f"convolution{len(encoder.convolutions) - 1}"]
    gradients["embedding"] = last.reshape(len(last), -1).T @ frames
    image = frames @ weights["embedding"].T
    for depth, convolution in reversed(list(enumerate(encoder.convolutions))):
        name = f"convolution{depth}"
        windows, channels = tape[f"{name}.windows"], tape[name].shape[2]
        flat = windows.reshape(-1, windows.shape[2]), tape[name].reshape(-1, channels)
        image = through_dense(name, *flat, image.reshape(-1, channels))
        if depth:
            windows = (image @ weights[name].T).reshape(windows.shape)
            image = _fold(windows, convolution, tape[f"convolution{depth - 1}"].shape)
    return gradients


@vectorized
def _through_rectifier(upstream: Floats, outputs: Floats) -> Floats:
    """Clear `upstream` where the output was cut off, and return the gradient of the bias."""
    bias = np.zeros(outputs.shape[1], np.float32)
    for row in range(len(outputs)):
        for channel in range(len(bias)):
            upstream[row, channel] *= np.float32(outputs[row, channel] > 0)
            bias[channel] += upstream[row, channel]
    return bias


def _through_normalizing(upstream: Floats, outputs: Floats, gains: Floats) -> Floats:
    along = np.einsum("fc,fc->f", upstream, outputs)[:, None] / np.float32(outputs.shape[1])
    gradient: Floats = upstream - outputs * along
    gradient *= gains
    return gradient


@vectorized
def _tap_gradients(frames: Floats, upstream: Floats, count: int) -> Floats:
    gradient, reach = np.zeros((count, frames.shape[1]), np.float32), count // 2
    for frame in range(len(frames)):
        for tap in range(max(0, reach - frame), min(count, len(frames) + reach - frame)):
            source, factors, target = frames[frame + tap - reach], upstream[frame], gradient[tap]
            for channel in range(len(target)):
                target[channel] += source[channel] * factors[channel]
    return gradient


def _fold(windows: Floats, convolution: Convolution, shape: tuple[int, ...]) -> Floats:
    """Add each window back to the place in the image that `unfold` took it from."""
    columns, rows, channels = shape
    side, across, down = convolution
    padded = np.zeros((columns + side - 1, rows + side - 1, channels), np.float32)
    _add_windows(padded.reshape(len(padded), -1), windows, side, across, down * channels)
    return padded[side // 2 : side // 2 + columns, side // 2 : side // 2 + rows].copy()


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
