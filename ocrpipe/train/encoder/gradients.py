"""Backpropagation through the encoder. It follows `Encoder.features` from its end to its start."""

import numpy as np

from ocrpipe.recognize.encoder.network import Encoder, filter_frames
from ocrpipe.runtime.arrays import Arrays, Floats, vectorized
from ocrpipe.train.backpropagation import folded, through_dense, through_windows


def backpropagate(encoder: Encoder, tape: Arrays, upstream: Floats) -> Arrays:
    """Return the gradients of the weights below the output layer, from those of the features."""
    weights, gradients = encoder.weights, Arrays()

    frames = _through_normalizing(upstream, tape["features"], tape["gains"])
    for depth in reversed(range(encoder.blocks)):
        name = f"block{depth}"
        mixed, hidden = tape[f"{name}.mixed"], tape[f"{name}.hidden"]
        gradients[f"{name}.contract"] = hidden.T @ frames
        inner = frames @ weights[f"{name}.contract"].T
        inner = through_dense(f"{name}.expand", mixed, hidden, inner, gradients)
        inner = inner @ weights[f"{name}.expand"].T
        inner = _through_normalizing(inner, mixed, tape[f"{name}.gains"])
        taps = weights[f"{name}.filter"]
        gradients[f"{name}.filter"] = _tap_gradients(tape[name], inner, len(taps))
        frames += filter_frames(inner, taps[::-1].copy())

    last = tape[f"convolution{len(encoder.convolutions) - 1}"]
    gradients["embedding"] = last.reshape(len(last), -1).T @ frames
    image = frames @ weights["embedding"].T
    for depth, convolution in reversed(list(enumerate(encoder.convolutions))):
        name = f"convolution{depth}"
        image = through_windows(name, tape, image, gradients)
        if depth:
            shape = tape[f"convolution{depth - 1}"].shape
            image = folded(image @ weights[name].T, convolution, shape)
    return gradients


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
