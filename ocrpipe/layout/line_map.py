"""The line map: a small U-Net (Ronneberger and others, 2015) that shows where lines lie.

It sees the sheet at half its size. Each level of the network is half as fine as the one before,
and the coarsest sees a dozen lines, which tells a page's writing from its borders and neighbours.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import ArrayLike

from ocrpipe.imaging.convolution import Convolution, Layers
from ocrpipe.imaging.integer_layers import IntegerLayers
from ocrpipe.runtime.arrays import Arrays, Floats, Grey

REDUCTION = 2  # from the sheet to the network's input
FIRST, HALVING, KEEPING = Convolution(7, 4, 2), Convolution(3, 2, 2), Convolution(3, 1, 1)
CELL = np.array([FIRST.across, FIRST.down]) * REDUCTION  # its width and height on the sheet
LEVELS = 4  # below the finest
BASELINE, START = OUTPUTS = range(2)  # a baseline runs through a cell; one starts near it
_MOST_PIXELS, _OVERLAP = 10_000_000, 256  # a larger sheet is mapped in halves, to save memory
_BORDER = 8  # blank cells around the sheet, which show the network where the scan ends


@dataclass(frozen=True, eq=False)
class LineMap:
    """The network. Its weights are float32, and the first axis of a matrix is its input."""

    weights: Arrays

    @property
    def channels(self) -> list[int]:
        return [self.weights[f"level{level}"].shape[1] for level in range(LEVELS + 1)]

    @cached_property
    def _layers(self) -> Layers:
        return IntegerLayers(self.weights)

    def chances(self, darkness: Grey) -> Floats:
        """Return (columns, rows, outputs): how likely each output is at a cell's top left."""
        if darkness.size <= _MOST_PIXELS or darkness.shape[1] < 6 * _OVERLAP:
            return self._chances(darkness)
        middle = darkness.shape[1] // (2 * _OVERLAP) * _OVERLAP
        left = self.chances(darkness[:, : middle + _OVERLAP])[: middle // CELL[0]]
        return np.vstack(
            [left, self.chances(darkness[:, middle - _OVERLAP :])[_OVERLAP // CELL[0] :]]
        )

    def _chances(self, darkness: Grey) -> Floats:
        cells = -(-np.array(darkness.shape[::-1]) // CELL)
        left, top = _BORDER * CELL // REDUCTION
        image = np.zeros(input_size(cells + 2 * _BORDER), np.float32)
        size = [max(1, each // REDUCTION) for each in darkness.shape[::-1]]
        even = darkness[: size[1] * REDUCTION, : size[0] * REDUCTION]
        reduced = cv2.transpose(cv2.resize(even, size, interpolation=cv2.INTER_AREA))
        image[left : left + size[0], top : top + size[1]] = reduced * np.float32(1 / 255)
        return logistic(self.logits(image)[_BORDER:, _BORDER:][: cells[0], : cells[1]])

    def logits(self, image: Floats, layers: Layers | None = None) -> Floats:
        """Return each cell's scores. The image is (columns, rows), and must be an `input_size`.

        Training gives `layers` that keep what the gradients need.
        """
        layers = layers or self._layers
        levels = [layers.convolved("level0", image[:, :, None], FIRST)]
        for level in range(1, LEVELS + 1):
            halved = layers.convolved(f"halve{level}", levels[-1], HALVING)
            levels.append(layers.convolved(f"level{level}", halved, KEEPING))
        merged = levels.pop()
        for level in reversed(range(LEVELS)):
            spread = layers.linear(f"spread{level}", merged.reshape(-1, merged.shape[2]))
            finer, merged = spread.reshape(*merged.shape[:2], 2, -1).swapaxes(1, 2), levels.pop()
            merged = np.add(finer, merged.reshape(finer.shape), order="C").reshape(merged.shape)
            del spread, finer  # the finest level is large
            merged = layers.convolved(f"merge{level}", merged, KEEPING)
        layers.keep({"finest": merged})
        scores = merged.reshape(-1, merged.shape[2]) @ self.weights["output"]
        logits: Floats = (scores + self.weights["output.bias"]).reshape(*merged.shape[:2], -1)
        return logits


def weight_shapes(channels: list[int]) -> dict[str, tuple[int, ...]]:
    """Return the shape of each weight, for so many channels at each level from the finest."""
    layers = {"level0": (FIRST.side**2, channels[0]), "output": (channels[0], len(OUTPUTS))}
    spreads = {}
    for level in range(LEVELS):
        own, coarser = channels[level : level + 2]
        layers[f"halve{level + 1}"] = HALVING.side**2 * own, coarser
        layers[f"level{level + 1}"] = KEEPING.side**2 * coarser, coarser
        layers[f"merge{level}"] = KEEPING.side**2 * own, own
        spreads[f"spread{level}"] = coarser, 4 * own
    return {**layers, **spreads, **{f"{name}.bias": shape[1:] for name, shape in layers.items()}}


def input_size(cells: ArrayLike) -> tuple[int, int]:
    """Return the least columns and rows of input that give so many cells and halve evenly."""
    columns, rows = -(-np.array(cells) // 2**LEVELS) * 2**LEVELS * CELL // REDUCTION
    return int(columns), int(rows)


def logistic(logits: Floats) -> Floats:
    chances: Floats = 1 / (1 + np.exp(-logits.clip(-15, 15)))
    return chances
