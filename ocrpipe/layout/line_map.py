"""The line map: a network that shows where the lines of a sheet lie, which it sees at half size."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from ocrpipe.networks.graph import Network
from ocrpipe.runtime.arrays import Floats, Grey

REDUCTION = 2  # from the sheet to the network's input
CELL = np.array([4, 2]) * REDUCTION  # its width and height on the sheet
LEVELS = 4  # below the finest
BASELINE, START = OUTPUTS = range(2)  # a baseline runs through a cell; one starts near it
_MOST_PIXELS, _OVERLAP = 10_000_000, 256  # a larger sheet is mapped in halves, to save memory
_BORDER = 8  # blank cells around the sheet, which show the network where the scan ends


@dataclass(frozen=True, eq=False)
class LineMap:
    """Runs the network of `networks/line_map.py` on sheets of any size."""

    network: Network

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

    def logits(self, image: Floats) -> Floats:
        """Return each cell's scores. The image is (columns, rows), and must be an `input_size`."""
        logits: Floats = self.network.run(image[None])[0]
        return logits


def input_size(cells: ArrayLike) -> tuple[int, int]:
    """Return the least columns and rows of input that give so many cells and halve evenly."""
    columns, rows = -(-np.array(cells) // 2**LEVELS) * 2**LEVELS * CELL // REDUCTION
    return int(columns), int(rows)


def logistic(logits: Floats) -> Floats:
    chances: Floats = 1 / (1 + np.exp(-logits.clip(-15, 15)))
    return chances
