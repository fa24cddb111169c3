"""Separate ink from paper: flatten the background, then combine Otsu's and Sauvola's thresholds."""

import cv2
import numpy as np

from ocrpipe.arrays import Floats, Grey, Ints, Mask

# Paper grain and JPEG noise stay under this many grey levels; anything fainter is not ink.
_FAINTEST_INK = 24
# Dividing by a nearly black background would turn a scanner border's noise into ink.
_DARKEST_PAPER = 0.6
_POLARITY_PIXELS = 200_000


def as_positive(grey: Grey) -> Grey:
    """Invert a negative, such as microfilm: a dark page whose fine detail is lighter than it."""
    step = max(1, round((grey.size / _POLARITY_PIXELS) ** 0.5))
    sample = np.ascontiguousarray(grey[::step, ::step])
    paper = cv2.medianBlur(sample, 31)
    lighter = cv2.subtract(sample, paper) > _FAINTEST_INK
    darker = cv2.subtract(paper, sample) > _FAINTEST_INK
    is_negative = lighter.sum() > 2 * darker.sum() and np.median(paper[lighter]) < 140
    return 255 - grey if is_negative else grey


def flatten_background(grey: Grey, window: int) -> Grey:
    """Make the paper white. Dark areas wider than `window`, such as borders, count as paper."""
    square = np.ones((window | 1, window | 1), np.uint8)
    smooth = cv2.blur(grey, (3, 3))
    paper = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, square)
    floor = max(1, int(_DARKEST_PAPER * np.percentile(paper[::4, ::4], 90)))
    darkness = cv2.divide(cv2.subtract(paper, grey), np.maximum(paper, floor), scale=255)
    return 255 - darkness


def threshold_otsu(grey: Grey) -> float:
    """The level that best splits the histogram in two (Otsu 1979); ink is at or below it."""
    return cv2.threshold(grey, 0, 255, cv2.THRESH_BINARY | cv2.THRESH_OTSU)[0]


def threshold_sauvola(grey: Grey, window: int, k: float = 0.2) -> Floats:
    """A level for each pixel: m (1 + k (s / 127.5 - 1)) (Sauvola and Pietikäinen 2000).

    m and s are the mean and standard deviation in a square of `window` pixels around it.
    """
    size = (window | 1, window | 1)
    mean = cv2.boxFilter(grey, cv2.CV_32F, size)
    variance = cv2.sqrBoxFilter(grey, cv2.CV_32F, size) - mean * mean
    levels: Floats = mean * (1 + k * (np.sqrt(variance.clip(min=0)) / 127.5 - 1))
    return levels


def stretch_contrast(flat: Grey) -> Grey:
    """Map the paper's usual tone to white and the strokes' usual tone to black."""
    level = min(threshold_otsu(flat), 255 - _FAINTEST_INK)
    sample = flat[::2, ::2]
    strokes, paper = sample[sample <= level], sample[sample > level]
    if not strokes.size or not paper.size:
        return np.full_like(flat, 255)
    black, white = np.percentile(strokes, 25), np.percentile(paper, 40)
    table = np.interp(np.arange(256), [black, white], [0, 255])
    return cv2.LUT(flat, table.round().astype(np.uint8))


def binarize(clean: Grey, window: int) -> Mask:
    """Ink in a flattened, stretched image.

    Sauvola follows thin strokes but also show-through, so a shape is kept only if some of it is
    dark enough for Otsu.
    """
    local = clean < threshold_sauvola(clean, window, k=0.3)
    return shapes_touching(local, clean <= threshold_otsu(clean))


def shapes_touching(ink: Mask, evidence: Mask) -> Mask:
    """The 8-connected components of `ink` that have a pixel in `evidence`."""
    labels: Ints = cv2.connectedComponents(ink.view(np.uint8), connectivity=8)[1]
    is_kept = np.zeros(labels.max() + 1, bool)
    is_kept[labels[evidence]] = True
    is_kept[0] = False
    return np.take(is_kept, labels)
