"""Backpropagation through the encoder. It follows `Encoder.features` from its end to its start."""

import numpy as np

from ocrpipe.recognize.encoder.network import Encoder, filter_frames
from ocrpipe.runtime.arrays import Arrays, Floats
from ocrpipe.runtime.kernels import vectorized
from ocrpipe.train.backpropagation import Tape


def backpropagate(encoder: Encoder, tape: Tape, upstream: Floats) -> Arrays:
    """Return the gradients of the weights below the output layer, from those of the features."""
    kept = tape.kept
    frames = _through_normalizing(upstream, kept["features"], kept["gains"])
    for depth in reversed(range(encoder.blocks)):
        name = f"block{depth}"
        inner = tape.backward(f"{name}.expand", tape.backward(f"{name}.contract", frames))[0]
        inner = _through_normalizing(inner, kept[f"{name}.mixed"], kept[f"{name}.gains"])
        taps = encoder.weights[f"{name}.filter"]
        tape.gradients[f"{name}.filter"] = _tap_gradients(kept[name], inner, len(taps))
        frames += filter_frames(inner, taps[::-1].copy())

    image = tape.backward("embedding", frames)
    for depth in range(len(encoder.convolutions) - 1, 0, -1):
        image = tape.backward(f"convolution{depth}", image)
    tape.backward_to_weights("convolution0", image)
    return tape.gradients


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
