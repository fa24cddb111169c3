"""Separate ink from paper: flatten the background, then combine Otsu's and Sauvola's thresholds."""

import cv2
import numpy as np

from ocrpipe.arrays import Grey, Ints, Mask, compiled
from ocrpipe.imaging.strokes import Strokes

# Paper grain and JPEG noise stay under this many grey levels; anything fainter is not ink.
_FAINTEST_INK = 24
# Dividing by a nearly black background would turn a scanner border's noise into ink.
_DARKEST_PAPER = 0.6
_POLARITY_PIXELS = 200_000
_LEVELS = np.arange(256, dtype=np.uint8)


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
    floor = max(1, int(_DARKEST_PAPER * _percentile(_histogram(paper, 4), 90)))
    darkness = cv2.divide(
        cv2.subtract(paper, grey), cv2.LUT(paper, _LEVELS.clip(min=floor)), scale=255
    )
    return cv2.bitwise_not(darkness, darkness)


def threshold_otsu(grey: Grey) -> float:
    """The level that best splits the histogram in two (Otsu 1979); ink is at or below it."""
    return cv2.threshold(grey, 0, 255, cv2.THRESH_OTSU | cv2.THRESH_DRYRUN)[0]


def under_sauvola(grey: Grey, window: int, k: float = 0.2) -> Mask:
    """Where a pixel is darker than m (1 + k (s / 127.5 - 1)) (Sauvola and Pietikäinen 2000).

    m and s are the mean and standard deviation in a square of `window` pixels around it.
    """
    reach = window // 2
    return _under_sauvola(np.pad(grey, reach, mode="reflect"), reach, k)


@compiled
def _under_sauvola(padded: Grey, reach: int, k: float) -> Mask:
    side = 2 * reach + 1
    height, width = padded.shape[0] - 2 * reach, padded.shape[1] - 2 * reach
    ink, share = np.zeros((height, width), np.bool_), 1 / side**2
    # A column's sum in the low half and its sum of squares in the high, to add both at once.
    columns, totals = np.zeros(padded.shape[1], np.int64), np.zeros(padded.shape[1] + 1, np.int64)
    for bottom in range(len(padded)):
        entering, y = padded[bottom], bottom - 2 * reach
        for x in range(len(columns)):
            columns[x] += np.int64(entering[x]) + (np.int64(entering[x]) ** 2 << 28)
        if y < 0:
            continue
        total, row, leaving = 0, padded[y + reach, reach:], padded[y]
        for x in range(len(columns)):
            total += columns[x]
            totals[x + 1] = total
            columns[x] -= np.int64(leaving[x]) + (np.int64(leaving[x]) ** 2 << 28)
        for x in range(width):
            if row[x] < 255:
                both = totals[x + side] - totals[x]
                mean = (both & (2**28 - 1)) * share
                spread = np.sqrt(max((both >> 28) * share - mean * mean, 0.0))
                ink[y, x] = row[x] < mean * (1 + k * (spread / 127.5 - 1))
    return ink


def stretch_contrast(flat: Grey) -> Grey:
    """Map the paper's usual tone to white and the strokes' usual tone to black."""
    is_stroke = np.arange(256) <= min(threshold_otsu(flat), 255 - _FAINTEST_INK)
    counts = _histogram(flat, 2)
    strokes, paper = counts * is_stroke, counts * ~is_stroke
    if not strokes.any() or not paper.any():
        return np.full_like(flat, 255)
    black, white = _percentile(strokes, 25), _percentile(paper, 40)
    table = np.interp(np.arange(256), [black, white], [0, 255])
    return cv2.LUT(flat, table.round().astype(np.uint8))


def binarize(clean: Grey, window: int) -> Mask:
    """Ink in a flattened, stretched image.

    Sauvola follows thin strokes but also show-through, so a shape is kept only if some of it is
    dark enough for Otsu.
    """
    local = under_sauvola(clean, window, k=0.3)
    return shapes_touching(local, clean <= threshold_otsu(clean))


def shapes_touching(ink: Mask, evidence: Mask) -> Mask:
    """The 8-connected components of `ink` that have a pixel in `evidence`."""
    strokes = Strokes.of(ink)
    return strokes.pixels(strokes.touching(evidence))


@compiled
def _histogram(grey: Grey, step: int) -> Ints:
    counts = np.zeros((4, 256), np.int64)  # four, or each pixel of paper would wait for the last
    for y in range(0, grey.shape[0], step):
        for x in range((grey.shape[1] + step - 1) // step):
            counts[x & 3, grey[y, x * step]] += 1
    total: Ints = counts.sum(axis=0)
    return total


def _percentile(counts: Ints, percent: float) -> float:
    """As NumPy's, from a histogram."""
    totals = counts.cumsum()
    rank = (totals[-1] - 1) * (percent / 100)
    low, high = np.searchsorted(totals, [np.floor(rank), np.ceil(rank)], side="right")
    return float(low + (high - low) * (rank % 1))
