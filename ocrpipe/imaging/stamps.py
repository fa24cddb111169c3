"""Take coloured stamps off the black writing that they cover.

Other coloured ink, such as a rubric or a stamp on blank paper, is left as it is.
"""

import cv2
import numpy as np
from PIL import Image

from ocrpipe.runtime.arrays import Floats, Grey, Mask, percentile

_SAMPLED_PIXELS = 60_000
_SMALLEST, _LARGEST = 0.002, 0.25  # of the page
_COLOURED, _BLACK = 0.3, 0.5  # shares of the paper's light: more in one channel; in all of them
_CLOSED = 0.7  # of its outline is inked: a stamp has a ring or a frame
_COVERED = 0.01  # of its area is black writing


def remove_stamps(image: Image.Image, grey: Grey) -> None:
    """Erase the stamps of an RGB image from `grey`, which is the same picture."""
    step = max(1, round((grey.size / _SAMPLED_PIXELS) ** 0.5))
    size = -(-image.width // step), -(-image.height // step)
    sample = np.asarray(image.resize(size, Image.Resampling.NEAREST))
    planes = cv2.split(sample)  # NumPy is slow along an axis of three
    paper = np.array([max(percentile(each[::7, ::7], 70), 1) for each in planes], np.float32)
    is_coloured = _are_coloured(*(1 - own / tone for own, tone in zip(planes, paper, strict=True)))
    if not 10 < is_coloured.sum() < _LARGEST * is_coloured.size:
        return
    near = cv2.dilate(is_coloured.view(np.uint8), np.ones((9, 9), np.uint8))
    for left, top, width, height, _ in step * cv2.connectedComponentsWithStats(near)[2][1:]:
        box = left, top, min(left + width, image.width), min(top + height, image.height)
        is_compact = max(width, height) < 5 * min(width, height)
        if is_compact and _SMALLEST < width * height / grey.size < _LARGEST:
            absorbed = 1 - np.asarray(image.crop(box)) / paper
            _remove(absorbed, grey[top : box[3], left : box[2]], float(paper[:2].min()))


def _are_coloured(red: Floats, green: Floats, blue: Floats) -> Mask:
    """Take the share of each light that ink absorbs. Brown ink is not coloured."""
    least = np.minimum(np.minimum(red, green), blue)
    found: Mask = (np.maximum(red, green) > least + _COLOURED) & (green > blue - 0.1)
    return found


def _remove(absorbed: Floats, grey: Grey, paper: float) -> None:
    is_coloured = _are_coloured(*absorbed.transpose(2, 0, 1))
    if is_coloured.sum() < 3:
        return
    hull = cv2.convexHull(cv2.findNonZero(is_coloured.view(np.uint8)))
    outline, inside = np.zeros((2, *grey.shape), np.uint8)
    cv2.polylines(outline, [hull], True, (1,))
    cv2.fillConvexPoly(inside, hull, (1,))
    near = cv2.dilate(is_coloured.view(np.uint8), np.ones((7, 7), np.uint8)).view(bool)
    colour = np.median(absorbed[is_coloured], axis=0)
    through = absorbed[..., colour.argmin()]  # the channel in which the stamp is palest
    is_black = through > max(_BLACK, colour.min() + 0.2)
    is_hollow = is_coloured.sum() < 0.35 * inside.sum()
    is_closed = near[outline.view(bool)].mean() > _CLOSED
    if is_hollow and is_closed and is_black[inside.view(bool)].mean() > _COVERED:
        tint = (absorbed[..., colour.argmax()] - through) / np.ptp(colour)
        left = through - (tint.clip(0, 1) * colour.min())
        grey[near] = (paper * (1 - left[near].clip(0, 1))).astype(np.uint8)
