"""The image distortion model (IDM) of Keysers and others: a distance that lets each pixel move."""

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled

_REACH = 2  # pixels each way: a window of 5 x 5
_BORDER = _REACH + 1  # and one more, for the 3 x 3 context that is compared


def gradient_fields(pictures: Floats) -> Floats:
    """Return the Sobel gradients of pictures, (pictures, 2, rows, columns), with a blank border."""
    padded = np.pad(pictures.astype(np.float32), ((0, 0), (_BORDER, _BORDER), (_BORDER, _BORDER)))
    stacked = padded.reshape(-1, padded.shape[2])
    fields = [cv2.Sobel(stacked, cv2.CV_32F, dx, 1 - dx, scale=1 / 4) for dx in (1, 0)]
    return np.stack([field.reshape(padded.shape) for field in fields], axis=1)


def idm_distances(fields: Floats, references: Floats, chosen: Ints) -> Floats:
    """Return the distance from each of `fields` to the references in its row of `chosen`.

    The result has the shape of `chosen`. Each pixel finds the place within reach whose context
    matches best, and the mismatches are summed.
    """
    if fields.shape[1:] != references.shape[1:]:
        raise ValueError("the pictures differ in size from those that were learned")
    rows, columns = fields.shape[2:]
    inside = np.pad(np.ones((rows - 2 * _BORDER, columns - 2 * _BORDER), np.float32), _BORDER)
    flat, flat_references = (each.reshape(len(each), 2, -1) for each in (fields, references))
    return _distances(flat, flat_references, chosen, inside.ravel(), columns)


@compiled
def _distances(
    fields: Floats, references: Floats, chosen: Ints, inside: Floats, width: int
) -> Floats:
    """Compute `idm_distances` on flattened pictures.

    There a move is an offset, and loops are long enough to vectorize.
    """
    first = _BORDER * width + _BORDER
    count = len(inside) - 2 * first
    start, length = first - width - 1, count + 2 * width + 2
    mismatch, across = np.empty(length, np.float32), np.empty(length - 2, np.float32)
    best, counted = np.empty(count, np.float32), inside[first : first + count]
    distances = np.empty(chosen.shape, np.float32)
    for row, field in enumerate(fields):
        gx, gy = field[0, start : start + length], field[1, start : start + length]
        for column, index in enumerate(chosen[row]):
            best[:] = np.inf
            for down in range(-_REACH, _REACH + 1):
                for right in range(-_REACH, _REACH + 1):
                    moved = start + down * width + right
                    rx, ry = references[index, 0, moved:], references[index, 1, moved:]
                    for k in range(length):
                        dx, dy = gx[k] - rx[k], gy[k] - ry[k]
                        mismatch[k] = dx * dx + dy * dy
                    _add_three(mismatch, mismatch[1:], mismatch[2:], across)
                    above, level, below = across, across[width:], across[2 * width :]
                    for k in range(count):
                        context = above[k] + level[k] + below[k]
                        best[k] = context if context < best[k] else best[k]
            distances[row, column] = best @ counted
    return distances


@compiled
def _add_three(first: Floats, second: Floats, third: Floats, sums: Floats) -> None:
    for k in range(len(sums)):
        sums[k] = first[k] + second[k] + third[k]
