"""The encoder, which turns a band into a feature vector for each frame, and its linear layer."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrpipe.networks.graph import Network
from ocrpipe.runtime.arrays import Floats, Single
from ocrpipe.runtime.kernels import vectorized
from ocrpipe.segment.bands import BandSize

FRAME_COLUMNS = 4  # of a band
_PIECE, _OVERLAP = 512, 32  # frames. The overlap is more than the network can see each way


@dataclass(frozen=True, eq=False)
class Encoder:
    """Runs the network of `networks/encoder.py`."""

    network: Network
    output: Floats  # the linear layer, (width + 1, units + 2), with the biases last

    @property
    def width(self) -> int:
        """The length of a frame's feature vector."""
        return len(self.output) - 1

    @cached_property
    def frame_pixels(self) -> int:
        """The columns of a picture that make a frame."""
        return math.prod(int(across) for _, across, _, _ in self.network.shape["convolutions"])

    @cached_property
    def size(self) -> BandSize:
        """That of the pictures of bands which it takes."""
        zoom = self.frame_pixels / FRAME_COLUMNS
        return BandSize(round(self.network.shape["rows"] / zoom), zoom)

    def features(self, band: Floats) -> Floats:
        """Return (frames, width) for a band of shape (rows, columns), in which ink is 1."""
        features: Floats = self.network.run(band[None])[0]
        return features

    def features_in_pieces(self, band: Floats) -> Floats:
        """Return what `features` would, in memory that does not grow with the band's length."""
        pieces, step = [], self.frame_pixels
        for first in range(0, -(-band.shape[1] // step), _PIECE):
            start, stop = max(0, first - _OVERLAP), first + _PIECE + _OVERLAP
            piece = self.features(band[:, start * step : stop * step])
            pieces.append(piece[first - start :][:_PIECE])
        return np.concatenate(pieces) if len(pieces) > 1 else pieces[0]

    def logits(self, features: Floats) -> Floats:
        """Return the linear layer's scores for each frame: the units, a space, and the blank."""
        logits: Floats = features @ self.output[:-1] + self.output[-1]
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
