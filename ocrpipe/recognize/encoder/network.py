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
from ocrpipe.runtime.arrays import Arrays, Floats, Single
from ocrpipe.runtime.kernels import vectorized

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
        frames = layers.linear("embedding", image.reshape(len(image), -1))
        for depth in range(self.blocks):
            name = f"block{depth}"
            mixed, gains = _mixed(frames, self.weights[f"{name}.filter"])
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
        return np.concatenate(pieces) if len(pieces) > 1 else pieces[0]

    def logits(self, features: Floats) -> Floats:
        """Return the linear layer's scores for each frame: the units, a space, and the blank."""
        logits: Floats = features @ self.weights["output"] + self.weights["output.bias"]
        return logits


@vectorized
def softmax(logits: Floats) -> Floats:
    """Turn each row of scores into probabilities, of which none is below about 1e-18.

    Far smaller ones would be subnormal numbers, which some processors multiply very slowly.
    """
    chances = np.empty(logits.shape, np.float32)
    for frame in range(len(logits)):
        scores, odds, total = logits[frame], chances[frame], np.float32(0)
        most = np.int32(-(2**30))  # in 64ths, since a maximum of floats does not vectorize
        for label in range(len(odds)):
            most = max(
                most, np.int32(max(np.float32(scores[label]), np.float32(-1e7)) * np.float32(64))
            )
        for label in range(len(odds)):
            below = np.float32(scores[label]) - np.float32(most) * np.float32(1 / 64)
            odds[label] = _exp(max(below, np.float32(-40)))
            total += odds[label]
        for label in range(len(odds)):
            odds[label] *= np.float32(1) / total
    return chances


@vectorized
def _exp(x: Single) -> Single:
    """Return e to a power from -40 to 1. Unlike the C library's function, this one vectorizes."""
    small, power = x * np.float32(1 / 64), np.float32(1)
    for term in (7, 6, 5, 4, 3, 2, 1):
        power = np.float32(1) + power * small * np.float32(1 / term)
    for _ in range(6):
        power *= power
    return power


@vectorized
def _mixed(frames: Floats, taps: Floats) -> tuple[Floats, Floats]:
    return normalized(filter_frames(frames, taps))


@vectorized
def filter_frames(frames: Floats, taps: Floats) -> Floats:
    """Filter each channel of (frames, width) along the line, with its own column of `taps`."""
    filtered, reach, last = np.zeros_like(frames), len(taps) // 2, len(frames) - 1
    for frame in range(len(frames)):
        first, stop = max(0, reach - frame), min(len(taps), last + 1 + reach - frame)
        while first + 3 <= stop:  # three taps a pass, since storing the sums takes the most time
            tap, row = np.uint64(first), np.uint64(frame + first - reach)
            one, two = np.uint64(1), np.uint64(2)
            for channel in range(frames.shape[1]):
                filtered[frame, channel] += (
                    frames[row, channel] * taps[tap, channel]
                    + frames[row + one, channel] * taps[tap + one, channel]
                    + frames[row + two, channel] * taps[tap + two, channel]
                )
            first += 3
        for rest in range(first, stop):
            tap, row = np.uint64(rest), np.uint64(frame + rest - reach)
            for channel in range(frames.shape[1]):
                filtered[frame, channel] += frames[row, channel] * taps[tap, channel]
    return filtered


@vectorized
def normalized(frames: Floats) -> tuple[Floats, Floats]:
    """Scale each frame to a root mean square of 1. Also return the factors, as (frames, 1)."""
    scaled, gains = np.empty_like(frames), np.empty((len(frames), 1), frames.dtype)
    for frame in range(len(frames)):
        squares = frames.dtype.type(0)
        for channel in range(frames.shape[1]):
            squares += frames[frame, channel] * frames[frame, channel]
        gains[frame, 0] = 1 / np.sqrt(squares / frames.shape[1] + 1e-5)
        gain = gains[frame, 0]
        for channel in range(frames.shape[1]):
            scaled[frame, channel] = frames[frame, channel] * gain
    return scaled, gains
