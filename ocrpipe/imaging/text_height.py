"""Measure the size of a scan's writing, on a quick binarization of a reduced copy."""

from typing import NamedTuple

import numpy as np

from ocrpipe.imaging.binarize import flatten_background, stretch_contrast, surely_ink
from ocrpipe.imaging.geometry import resized
from ocrpipe.imaging.strokes import Strokes
from ocrpipe.runtime.arrays import Grey, Ints, Mask

_WITHOUT_TEXT = 26.0  # as on a sheet, so that a blank page keeps its size
_SMALLEST_TEXT = 6
_RULED = 0.05  # of the page's longer side: a longer run is no part of a letter
_TITLE_LETTERS = 80
_PREVIEW_PIXELS = 2_000_000


class Preview(NamedTuple):
    """A quick binarization of a reduced scan, from which the size of its text is measured."""

    ink: Mask  # without specks, or dirty paper would hide the gaps in its writing
    height: float  # of a typical component in it, or 0
    zoom: float

    @property
    def text_height(self) -> float:
        """The height of a typical component in the scan's pixels.

        It is measured, because resolution tags are too often wrong to use.
        """
        return self.height / self.zoom if self.height else _WITHOUT_TEXT


def estimate_text_height(grey: Grey) -> float:
    """Return the height of a typical component of the scan `grey`, in its own pixels."""
    return preview_of(grey).text_height


def preview_of(grey: Grey) -> Preview:
    zoom = min(1.0, (_PREVIEW_PIXELS / grey.size) ** 0.5)
    preview = _look_at(grey, zoom)
    for closer in (2, 3) if preview.height else (3,):
        if preview.zoom < 1 and preview.height < 2 * _SMALLEST_TEXT:  # small print on a large sheet
            preview = _look_at(grey, min(1.0, closer * zoom))
    return preview


def _look_at(grey: Grey, zoom: float) -> Preview:
    grey = resized(grey, zoom)
    clean = stretch_contrast(flatten_background(grey, max(21, max(grey.shape) // 40)))
    stats = (strokes := Strokes.of(surely_ink(clean))).stats()
    if _is_one_net(stats):
        lengths = strokes.runs[:, 2] - strokes.runs[:, 1]
        strokes = Strokes.of_runs(strokes.runs[lengths < _RULED * max(grey.shape)], strokes.shape)
        stats = strokes.stats()
    height = _typical_height(stats[1:])
    return Preview(strokes.pixels(stats[:, 4] >= (height / 3) ** 2), height, zoom)


def _is_one_net(stats: Ints) -> bool:
    """Tell whether ruling has tied most of the ink into a shape that covers the page."""
    is_wide = (stats[1:, 2] > stats[0, 2] / 2) & (stats[1:, 3] > stats[0, 2] / 4)
    ink = stats[1:, 4].sum()
    return bool(stats[1:, 4] @ is_wide > ink / 2 and ink < stats[0, 4] / 4)  # halftone has more


def _typical_height(stats: Ints) -> float:
    """Return the height of a typical letter among `Strokes.stats`, or 0 if there is none."""
    width, height, area = stats[:, 2], stats[:, 3], stats[:, 4]
    plausible = (height >= _SMALLEST_TEXT) & (width < 20 * height) & (height < 10 * width)
    if not plausible.any():
        return 0.0
    # By weight of ink, so that specks count little; capped, so that a picture cannot outvote text.
    weight = np.minimum(area[plausible], np.percentile(area[plausible], 90, method="higher"))
    typical = float(np.quantile(height[plausible], 0.45, weights=weight, method="inverted_cdf"))
    # A title's few letters outweigh the small print around them, which could not be enlarged again.
    small, large = stats[plausible & (height < typical / 2)], (height > 0.75 * typical).sum()
    if large < _TITLE_LETTERS and len(letters := _in_words(small[:2000])) > max(2 * large, 15):
        return float(np.median(letters[:, 3]))
    return typical


def _in_words(stats: Ints) -> Ints:
    """Return the components that stand just before another of about their size."""
    left, top, width, height, _ = stats.T[:, :, None]
    gaps, drops = left.T - (left + width), np.abs(top + height - (top + height).T)
    are_next = (
        (gaps >= 0) & (gaps < 0.5 * height) & (drops <= 0.1 * height) & (2 * height > height.T)
    )
    found: Ints = stats[are_next.any(axis=1)]
    return found
