"""The encoder: a small convolutional network that turns a band into a feature vector a frame.

Convolutions reduce the band to one vector for every four columns. Residual blocks then mix each
frame with its neighbours. They reach only a few letters each way, so the network learns shapes and
leaves the language to the n-gram model.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrpipe.imaging.convolution import Convolution, Layers
from ocrpipe.imaging.integer_layers import IntegerLayers
from ocrpipe.runtime.arrays import Arrays, Floats, vectorized

FRAME_COLUMNS = 4
_PIECE, _OVERLAP = 512, 32  # frames. The overlap is more than the network can see each way


@dataclass(frozen=True, eq=False)
class Encoder:
    """The network. Its weights are float32, and the first axis of a matrix is its input."""

    convolutions: tuple[Convolution, ...]
    blocks: int
    weights: Arrays

    @property
    def width(self) -> int:
        """The length of a frame's feature vector."""
        return int(self.weights["embedding"].shape[1])

    @cached_property
    def layers(self) -> IntegerLayers:
        return IntegerLayers(self.weights)

    def features(self, band: Floats, layers: Layers | None = None) -> Floats:
        """Return (frames, width) for a band of shape (rows, columns), in which ink is 1.

        Training gives `layers` that keep what the gradients need.
        """
        layers = layers or self.layers
        image = np.ascontiguousarray(band.T, np.float32)[:, :, None]
        for depth, convolution in enumerate(self.convolutions):
            image = layers.convolved(f"convolution{depth}", image, convolution)
        frames = np.ascontiguousarray(layers.linear("embedding", image.reshape(len(image), -1)))
        for depth in range(self.blocks):
            name = f"block{depth}"
            mixed, gains = normalized(filter_frames(frames, self.weights[f"{name}.filter"]))
            hidden = layers.dense(f"{name}.expand", mixed)
            layers.keep({name: frames, f"{name}.mixed": mixed, f"{name}.gains": gains})
            frames = frames + layers.linear(f"{name}.contract", hidden)
        features, gains = normalized(frames)
        layers.keep({"features": features, "gains": gains})
        return features

    def features_in_pieces(self, band: Floats) -> Floats:
        """Return what `features` would, in memory that does not grow with the band's length."""
        pieces = []
        for first in range(0, -(-band.shape[1] // FRAME_COLUMNS), _PIECE):
            start, stop = max(0, first - _OVERLAP), first + _PIECE + _OVERLAP
            piece = self.features(band[:, start * FRAME_COLUMNS : stop * FRAME_COLUMNS])
            pieces.append(piece[first - start :][:_PIECE])
        return np.concatenate(pieces)

    def logits(self, features: Floats) -> Floats:
        """Return the linear layer's scores for each frame: the units, a space, and the blank."""
        logits: Floats = features @ self.weights["output"] + self.weights["output.bias"]
        return logits


def softmax(logits: Floats) -> Floats:
    """Turn each row of scores into probabilities."""
    odds: Floats = np.exp(logits - logits.max(axis=1, keepdims=True))
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


@vectorized
def filter_frames(frames: Floats, taps: Floats) -> Floats:
    """Filter each channel of (frames, width) along the line, with its own column of `taps`."""
    filtered, reach = np.zeros_like(frames), len(taps) // 2
    for frame in range(len(frames)):
        for tap in range(max(0, reach - frame), min(len(taps), len(frames) + reach - frame)):
            source, factors, target = frames[frame + tap - reach], taps[tap], filtered[frame]
            for channel in range(len(target)):
                target[channel] += source[channel] * factors[channel]
    return filtered


def normalized(frames: Floats) -> tuple[Floats, Floats]:
    """Scale each frame to a root mean square of 1. Also return the factors, as (frames, 1)."""
    squares = np.einsum("fc,fc->f", frames, frames)[:, None] / np.float32(frames.shape[1])
    gains = 1 / np.sqrt(squares + np.float32(1e-5))
    return frames * gains, gains
