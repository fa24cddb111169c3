"""Turn any scan into a sheet, which has white paper, level lines and text of a standard height."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from ocrpipe.imaging.binarize import (
    as_positive,
    binarize,
    flatten_background,
    stretch_contrast,
)
from ocrpipe.imaging.deskew import estimate_skew
from ocrpipe.imaging.geometry import mapped_box, resized, rotated, turned
from ocrpipe.imaging.memory import keep_freed_memory, release_freed_memory
from ocrpipe.imaging.strokes import Strokes
from ocrpipe.imaging.text_height import preview_of
from ocrpipe.imaging.texture import find_texture
from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Floats, Grey, Mask

# Enough pixels to tell glyphs apart; more would only cost time.
TEXT_HEIGHT = 26
_NEAR_ENOUGH = 1.1  # times that height: pages of one book differ as much in their estimates
_WIDEST_STROKE = round(1.2 * TEXT_HEIGHT)  # what is broader is taken for dark paper
_MAX_ENLARGEMENT = 3.0
_MOST_PIXELS = 40_000_000  # bounds the memory, and holds some 50,000 characters
_TEXTURE_ROUNDS = 3  # once the finest is gone, a coarser one may show
OVERVIEW = 4  # times smaller than its sheet


@dataclass(frozen=True)
class Sheet:
    """A cleaned and levelled page, scaled so that a typical component is `TEXT_HEIGHT` high."""

    darkness: Grey  # 0 is paper, 255 is ink
    strokes: Strokes
    to_scan: Floats  # (2, 3) affine map from (x, y) here to the scan's pixels
    scan_size: tuple[int, int]  # width and height
    textures: tuple[Box, ...] = ()  # where noise or halftone was masked, on the scan
    overview: "Sheet | None" = None  # the same but small, which keeps the broadest strokes

    def on_scan(self, box: Box) -> Box:
        """Return the box of the scan that holds a box of the sheet."""
        return mapped_box(box, self.to_scan, self.scan_size)

    @cached_property
    def ink(self) -> Mask:
        """The binarized page as a (rows, columns) mask, which is True on ink."""
        return self.strokes.pixels(np.ones(self.strokes.count, bool))


def prepare_sheet(grey: Grey, *, deskew: bool = True, turns: int = 0, aspect: float = 1) -> Sheet:
    """Clean, scale, level and binarize the scan `grey`, (rows, columns), and return the sheet.

    The scan is first turned by `turns` quarter turns anticlockwise. `aspect` is the height of one
    of its pixels over the width. Without `deskew` it is taken for a line, which needs no overview.
    """
    keep_freed_memory()
    release_freed_memory(grey.size)
    scan_size = grey.shape[1], grey.shape[0]
    grey, unturn = as_positive(grey), np.eye(3)
    if aspect != 1:
        stretch = np.array([1, aspect]) / min(aspect, 1)
        stretch /= max(1, (grey.size * stretch.prod() / max(grey.size, _MOST_PIXELS)) ** 0.5)
        size = (stretch * scan_size).round().clip(min=1).astype(int)
        grey = cv2.resize(grey, size.tolist(), interpolation=cv2.INTER_LINEAR)
        unturn = np.diag([*(scan_size / size), 1.0])
    grey, unturned = turned(grey, turns)
    unturn, textures = unturn @ unturned, []
    largest = min(_MAX_ENLARGEMENT, (_MOST_PIXELS / grey.size) ** 0.5)
    preview = preview_of(grey)
    for _ in range(_TEXTURE_ROUNDS):
        if not preview.height or (texture := find_texture(preview.ink, preview.height)) is None:
            break
        covered = cv2.resize(
            texture.view(np.uint8), grey.shape[::-1], interpolation=cv2.INTER_NEAREST
        )
        cells = unturn[:2] @ np.diag([*np.divide(grey.shape, texture.shape)[::-1], 1])
        for left, top, width, height, _ in Strokes.of(texture).stats()[1:].tolist():
            textures.append(
                mapped_box(Box(left, top, left + width, top + height), cells, scan_size)
            )
        paper = np.percentile(grey[::7, ::7], 95).astype(np.uint8)
        preview = preview_of(grey := np.where(covered.view(bool), paper, grey))
    zoom = min(TEXT_HEIGHT / preview.text_height, largest)
    scaled = resized(grey, 1 if 1 / _NEAR_ENOUGH < zoom < _NEAR_ENOUGH else zoom)
    clean = stretch_contrast(flatten_background(scaled, _WIDEST_STROKE))
    to_scan = unturn @ np.diag(
        [grey.shape[1] / clean.shape[1], grey.shape[0] / clean.shape[0], 1.0]
    )
    if not deskew:
        return replace(_levelled(clean, 0.0, to_scan, scan_size), textures=tuple(textures))
    skew = estimate_skew(clean < 128, TEXT_HEIGHT)
    small = stretch_contrast(flatten_background(resized(scaled, 1 / OVERVIEW), _WIDEST_STROKE))
    to_sheet = np.diag([*np.divide(clean.shape, small.shape)[::-1], 1])
    overview = _levelled(small, skew, to_scan @ to_sheet, scan_size)
    del grey, scaled, preview  # each may be as large as the sheet
    sheet = _levelled(clean, skew, to_scan, scan_size)
    release_freed_memory(clean.size)
    return replace(sheet, textures=tuple(textures), overview=overview)


def _levelled(clean: Grey, skew: float, to_scan: Floats, scan_size: tuple[int, int]) -> Sheet:
    if skew:
        clean, turn = rotated(clean, skew)
        to_scan = to_scan @ np.linalg.inv(turn)
    strokes = binarize(clean, 2 * TEXT_HEIGHT)
    return Sheet(cv2.bitwise_not(clean, clean), strokes, to_scan[:2], scan_size)
