"""Turn any scan into a sheet, which has white paper, level lines and text of a standard height."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.binarize import (
    as_positive,
    binarize,
    flatten_background,
    stretch_contrast,
    surely_ink,
)
from ocrpipe.imaging.deskew import estimate_skew
from ocrpipe.imaging.strokes import Strokes
from ocrpipe.imaging.texture import find_texture
from ocrpipe.runtime.arrays import Floats, Grey, Ints, Mask

# Enough pixels to tell glyphs apart; more would only cost time.
TEXT_HEIGHT = 26
_NEAR_ENOUGH = 1.1  # times that height: pages of one book differ as much in their estimates
_SMALLEST_TEXT = 6
_MAX_ENLARGEMENT = 3.0
_MOST_PIXELS = 40_000_000  # bounds the memory, and holds some 50,000 characters
_TEXTURE_ROUNDS = 3  # once the finest is gone, a coarser one may show
_PREVIEW_PIXELS = 2_000_000


@dataclass(frozen=True)
class Sheet:
    """A cleaned and levelled page, scaled so that a typical component is `TEXT_HEIGHT` high."""

    darkness: Grey  # 0 is paper, 255 is ink
    strokes: Strokes
    to_scan: Floats  # (2, 3) affine map from (x, y) here to the scan's pixels
    scan_size: tuple[int, int]  # width and height

    @cached_property
    def ink(self) -> Mask:
        """The binarized page as a (rows, columns) mask, which is True on ink."""
        return self.strokes.pixels(np.ones(self.strokes.count, bool))


def prepare_sheet(grey: Grey, *, deskew: bool = True, turns: int = 0, aspect: float = 1) -> Sheet:
    """Clean, scale, level and binarize the scan `grey`, (rows, columns), and return the sheet.

    The scan is first turned by `turns` quarter turns anticlockwise. `aspect` is the height of one
    of its pixels over the width.
    """
    scan_size = grey.shape[1], grey.shape[0]
    grey, unturn = as_positive(grey), np.eye(3)
    if aspect != 1:
        stretch = np.array([1, aspect]) / min(aspect, 1)
        stretch /= max(1, (grey.size * stretch.prod() / max(grey.size, _MOST_PIXELS)) ** 0.5)
        size = (stretch * scan_size).round().clip(min=1).astype(int)
        grey = cv2.resize(grey, size.tolist(), interpolation=cv2.INTER_LINEAR)
        unturn = np.diag([*(scan_size / size), 1.0])
    for _ in range(turns):
        unturn = unturn @ np.array([[0, -1, grey.shape[1]], [1, 0, 0], [0, 0, 1]])
        grey = cv2.rotate(grey, cv2.ROTATE_90_COUNTERCLOCKWISE)
    largest = min(_MAX_ENLARGEMENT, (_MOST_PIXELS / grey.size) ** 0.5)
    preview = _preview(grey)
    for _ in range(_TEXTURE_ROUNDS):
        if not preview.height or (texture := find_texture(preview.ink, preview.height)) is None:
            break
        covered = cv2.resize(
            texture.view(np.uint8), grey.shape[::-1], interpolation=cv2.INTER_NEAREST
        )
        paper = np.percentile(grey[::7, ::7], 95).astype(np.uint8)
        preview = _preview(grey := np.where(covered.view(bool), paper, grey))
    zoom = min(TEXT_HEIGHT / preview.text_height, largest)
    resized = _resize(grey, 1 if 1 / _NEAR_ENOUGH < zoom < _NEAR_ENOUGH else zoom)
    clean = stretch_contrast(flatten_background(resized, round(1.2 * TEXT_HEIGHT)))
    to_scan = unturn @ np.diag(
        [grey.shape[1] / clean.shape[1], grey.shape[0] / clean.shape[0], 1.0]
    )
    skew = estimate_skew(clean < 128, TEXT_HEIGHT) if deskew else 0.0
    if skew:
        clean, turn = _rotate(clean, skew)
        to_scan = to_scan @ np.linalg.inv(turn)
    strokes = binarize(clean, 2 * TEXT_HEIGHT)
    return Sheet(cv2.bitwise_not(clean, clean), strokes, to_scan[:2], scan_size)


class _Preview(NamedTuple):
    """A quick binarization of a reduced scan, from which the size of its text is measured."""

    ink: Mask  # without specks, or dirty paper would hide the gaps in its writing
    height: float  # of a typical component in it, or 0
    zoom: float

    @property
    def text_height(self) -> float:
        """The height of a typical component in the scan's pixels.

        It is measured, because resolution tags are too often wrong to use.
        """
        return self.height / self.zoom if self.height else float(TEXT_HEIGHT)


def estimate_text_height(grey: Grey) -> float:
    """Return the height of a typical component of the scan `grey`, in its own pixels."""
    return _preview(grey).text_height


def _preview(grey: Grey) -> _Preview:
    zoom = min(1.0, (_PREVIEW_PIXELS / grey.size) ** 0.5)
    preview = _look_at(grey, zoom)
    for closer in (2, 3) if preview.height else (3,):
        if preview.zoom < 1 and preview.height < 2 * _SMALLEST_TEXT:  # small print on a large sheet
            preview = _look_at(grey, min(1.0, closer * zoom))
    return preview


def _look_at(grey: Grey, zoom: float) -> _Preview:
    grey = _resize(grey, zoom)
    clean = stretch_contrast(flatten_background(grey, max(21, max(grey.shape) // 40)))
    stats = (strokes := Strokes.of(surely_ink(clean))).stats()
    height = _typical_height(stats[1:])
    return _Preview(strokes.pixels(stats[:, 4] >= (height / 3) ** 2), height, zoom)


def _typical_height(stats: Ints) -> float:
    """Return the height of a typical letter among `Strokes.stats`, or 0 if there is none."""
    width, height, area = stats[:, 2], stats[:, 3], stats[:, 4]
    plausible = (height >= _SMALLEST_TEXT) & (width < 20 * height) & (height < 10 * width)
    if not plausible.any():
        return 0.0
    # By weight of ink, so that specks count little; capped, so that a picture cannot outvote text.
    weight = np.minimum(area[plausible], np.percentile(area[plausible], 90, method="higher"))
    return float(np.quantile(height[plausible], 0.45, weights=weight, method="inverted_cdf"))


def _resize(grey: Grey, zoom: float) -> Grey:
    size = (max(1, round(grey.shape[1] * zoom)), max(1, round(grey.shape[0] * zoom)))
    if size == grey.shape[::-1]:
        return np.ascontiguousarray(grey)
    # Averaging over areas is quick only for halves. What is left to do skips no pixel.
    while grey.shape[1] >= 2 * size[0] and grey.shape[0] >= 2 * size[1]:
        grey = cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return cv2.resize(grey, size, interpolation=cv2.INTER_LINEAR if zoom < 1 else cv2.INTER_CUBIC)


def _rotate(clean: Grey, degrees: float) -> tuple[Grey, Floats]:
    """Return the image turned onto a canvas that holds its corners, and the (3, 3) map applied."""
    height, width = clean.shape
    turn = np.vstack([cv2.getRotationMatrix2D((0, 0), degrees, 1), [0, 0, 1]])
    corners = turn[:2, :2] @ np.array([[0, width, 0, width], [0, 0, height, height]])
    turn[:2, 2] = -corners.min(axis=1)
    size = np.ceil(np.ptp(corners, axis=1)).astype(int).tolist()
    return cv2.warpAffine(clean, turn[:2], size, flags=cv2.INTER_LINEAR, borderValue=(255,)), turn
