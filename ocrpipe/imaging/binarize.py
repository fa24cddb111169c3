"""Separate ink from paper: flatten the background, then combine Otsu's and Sauvola's thresholds."""

import cv2
import numpy as np

from ocrpipe.imaging.histograms import grey_percentile, histogram, otsu_level, percentile_of_counts
from ocrpipe.imaging.strokes import Strokes
from ocrpipe.runtime.arrays import Floats, Grey, Ints, Mask, Single
from ocrpipe.runtime.kernels import compiled

# Paper grain and JPEG noise stay under this many grey levels; anything fainter is not ink.
_FAINTEST_INK = 24
# Dividing by a nearly black background would turn a scanner border's noise into ink.
_DARKEST_PAPER = 0.6
_LIGHTEST_LEVEL = 190
_POLARITY_PIXELS, _DARK_FILM = 50_000, 140
_SAMPLED_PIXELS = 400_000  # enough for a histogram
_CELL = 4  # pixels: the paper's tone and the threshold change slowly, so they are found on a grid


def as_positive(grey: Grey) -> Grey:
    """Return `grey` with dark ink on light paper, inverting it if it is a negative.

    A negative, such as microfilm, is a dark page whose fine detail is lighter than it.
    """
    step = max(1, round((grey.size / _POLARITY_PIXELS) ** 0.5))
    sample = np.ascontiguousarray(grey[::step, ::step])
    is_dark = (sample < _DARK_FILM).view(np.uint8)
    if cv2.blur(is_dark * np.uint8(255), (15, 15)).max() < 120:  # medians are slow
        return grey
    paper = cv2.medianBlur(sample, 15)
    lighter = cv2.subtract(sample, paper) > _FAINTEST_INK
    darker = cv2.subtract(paper, sample) > _FAINTEST_INK
    is_negative = lighter.sum() > 2 * darker.sum() and np.median(paper[lighter]) < _DARK_FILM
    return 255 - grey if is_negative else grey


def flatten_background(grey: Grey, window: int) -> Grey:
    """Return `grey` divided by the paper's local tone, so that the paper is white.

    Dark areas wider than `window` pixels, such as a scanner's borders, count as paper.
    """
    side = max(3, window // _CELL) | 1
    # Eroding by one cell more undoes the widening that taking a cell's brightest has caused.
    paper = cv2.dilate(_brightest_of_cells(grey), np.ones((side, side), np.uint8))
    paper = cv2.erode(paper, np.ones((side + 2, side + 2), np.uint8))
    floor = max(1, int(_DARKEST_PAPER * grey_percentile(paper, 1, 90.0)))
    gains = np.rint(255 * 256 / np.arange(256).clip(min=floor)).astype(np.uint16)
    return _divide_by_paper(grey, paper, gains)


@compiled
def _brightest_of_cells(grey: Grey) -> Grey:
    """Return the brightest mean of 2 x 2 pixels in each grid cell.

    Such means are less grainy than single pixels.
    """
    height, width = grey.shape
    cells = np.empty((-(-height // _CELL), -(-width // _CELL)), np.uint8)
    upper = np.empty(cells.shape[1] * _CELL, np.uint16)
    lower = np.empty_like(upper)
    for row in range(len(cells)):
        a, b = grey[row * _CELL], grey[min(row * _CELL + 1, height - 1)]
        c, d = grey[min(row * _CELL + 2, height - 1)], grey[min(row * _CELL + 3, height - 1)]
        for x in range(width):
            upper[x], lower[x] = np.uint16(a[x]) + b[x], np.uint16(c[x]) + d[x]
        upper[width:], lower[width:] = upper[width - 1], lower[width - 1]
        for cell in range(cells.shape[1]):
            x = cell * _CELL
            left = max(upper[x] + upper[x + 1], lower[x] + lower[x + 1])
            right = max(upper[x + 2] + upper[x + 3], lower[x + 2] + lower[x + 3])
            cells[row, cell] = max(left, right) >> 2
    return cells


@compiled
def _divide_by_paper(grey: Grey, paper: Grey, gain_of: Ints) -> Grey:
    """`gain_of` has the factor for each tone of paper, in 256ths."""
    flat = np.empty(grey.shape, np.uint8)
    # Each word has a cell's value once for each of its columns.
    tone_words, gain_words = (
        np.empty(paper.shape[1], np.uint32),
        np.empty(paper.shape[1], np.uint64),
    )
    tones, gains = tone_words.view(np.uint8), gain_words.view(np.uint16)
    for y in range(len(grey)):
        if y % _CELL == 0:
            for cell in range(paper.shape[1]):
                tone = paper[np.uint64(y // _CELL), cell]
                tone_words[cell] = tone * 0x01010101
                gain_words[cell] = gain_of[tone] * 0x0001000100010001
        for x in range(grey.shape[1]):
            below = np.uint8(tones[x] - min(grey[y, x], tones[x]))
            flat[y, x] = 255 - (np.uint16(below * gains[x] + 127) >> 8)
    return flat


def threshold_otsu(grey: Grey) -> float:
    """Return the level that best splits the histogram in two. Ink is at or below it."""
    return otsu_level(histogram(grey, 1, 1))


def _sampled_histogram(grey: Grey) -> Ints:
    """Count a sample of the pixels, in rows so close that several cross a line of text."""
    rows = min(grey.size // _SAMPLED_PIXELS + 1, 7)
    columns = 3 if grey.size > _SAMPLED_PIXELS else 1  # an even step would follow a dither
    return histogram(grey, rows, columns)


def under_sauvola(grey: Grey, window: int, k: float = 0.2) -> Mask:
    """Return a mask of the pixels that are darker than Sauvola's threshold.

    The threshold is m (1 + k (s / 127.5 - 1)) (Sauvola and Pietikäinen 2000). m and s are the mean
    and standard deviation in a square of about `window` pixels around the pixel's grid cell.
    """
    side = (window // _CELL) | 1
    mean, square = (cv2.blur(each, (side, side)) for each in _cell_moments(grey))
    return _under_levels(grey, mean, square, np.float32(k))


@compiled
def _cell_moments(grey: Grey) -> tuple[Floats, Floats]:
    """Return the mean and the mean square of each grid cell.

    The image's edges are repeated to fill the last cells.
    """
    height, width = grey.shape
    means = np.empty((-(-height // _CELL), -(-width // _CELL)), np.float32)
    squares, share = np.empty_like(means), np.float32(1 / _CELL**2)
    ones, twos = np.empty((2, means.shape[1] * _CELL), np.float32)
    for row in range(len(means)):
        ones[:], twos[:] = 0, 0
        for y in range(row * _CELL, (row + 1) * _CELL):
            source = grey[min(y, height - 1)]
            for x in range(width):
                value = np.float32(source[x])
                ones[x] += value
                twos[x] += value * value
        ones[width:], twos[width:] = ones[width - 1], twos[width - 1]
        for cell in range(means.shape[1]):
            x = cell * _CELL
            means[row, cell] = share * (ones[x] + ones[x + 1] + ones[x + 2] + ones[x + 3])
            squares[row, cell] = share * (twos[x] + twos[x + 1] + twos[x + 2] + twos[x + 3])
    return means, squares


@compiled
def _under_levels(grey: Grey, means: Floats, squares: Floats, k: Single) -> Mask:
    ink, one = np.empty(grey.shape, np.bool_), np.float32(1)
    words = np.empty(means.shape[1], np.uint32)  # a cell's level, once for each of its columns
    levels = words.view(np.uint8)
    for y in range(len(grey)):
        if y % _CELL == 0:
            mean, square = means[y // _CELL], squares[y // _CELL]
            for cell in range(len(words)):
                spread = np.sqrt(max(square[cell] - mean[cell] * mean[cell], np.float32(0)))
                level = mean[cell] * (one + k * (spread / np.float32(127.5) - one))
                words[cell] = np.int32(np.ceil(level)) * 0x01010101
        source, target = grey[y], ink[y]
        for x in range(len(source)):
            target[x] = source[x] < levels[x]
    return ink


def stretch_contrast(flat: Grey) -> Grey:
    """Map the paper's usual tone to white and the strokes' usual tone to black."""
    counts, levels = _sampled_histogram(flat), np.arange(256)
    # On a page with little ink, Otsu's level lies in the grain of the paper.
    is_stroke = levels <= min(
        otsu_level(counts), percentile_of_counts(counts, 75.0) - _FAINTEST_INK
    )
    strokes, paper = counts * is_stroke, counts * ~is_stroke
    if not strokes.any() or not paper.any():
        return np.full_like(flat, 255)
    black, white = percentile_of_counts(strokes, 25.0), percentile_of_counts(paper, 40.0)
    return _stretched(flat, np.uint8(black), np.uint8(max(white, black + 1)))


@compiled
def _stretched(flat: Grey, black: np.uint8, white: np.uint8) -> Grey:
    clean, gain = np.empty(flat.shape, np.uint8), np.uint16(255 * 256 // (white - black))
    for y in range(len(flat)):
        for x in range(flat.shape[1]):
            below = np.uint8(white - min(max(flat[y, x], black), white))
            clean[y, x] = 255 - (np.uint16(below * gain + 255) >> 8)
    return clean


def binarize(clean: Grey, window: int) -> Strokes:
    """Return the connected components of the ink in a flattened, contrast-stretched image.

    Sauvola follows thin strokes but also show-through, so a shape is kept only if some of it is
    dark enough for Otsu.
    """
    local = Strokes.of(under_sauvola(clean, window, k=0.3))
    return local.only(local.touching(surely_ink(clean)))


def surely_ink(clean: Grey) -> Mask:
    """Return a mask of the pixels that are at or below Otsu's level.

    The level is capped, since on a page with little ink it lies in the paper's grain.
    """
    return clean <= int(min(max(otsu_level(_sampled_histogram(clean)), 1), _LIGHTEST_LEVEL))


def shapes_touching(ink: Mask, evidence: Mask) -> Mask:
    """Return a mask of those 8-connected components of `ink` that have a pixel in `evidence`."""
    strokes = Strokes.of(ink)
    return strokes.pixels(strokes.touching(evidence))
