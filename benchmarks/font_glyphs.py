"""Isolated Indic glyphs, shaped with HarfBuzz from installed fonts and degraded like print."""

import sys
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import uharfbuzz as hb
from numpy.typing import NDArray

FONTS = Path("/usr/share/fonts/truetype")
_EM = 48  # pixels: 11-point type at 300 dpi

_TELUGU_CONSONANTS = "కఖగఘచఛజఝటఠడఢణతథదధనపఫబభమయరలళవశషసహ"
_TELUGU_SIGNS = ["", "ా", "ి", "ీ", "ు", "ూ", "ె", "ే", "ొ", "ో"]
# 32 consonants, bare and with 9 vowel signs, and 9 vowels.
TELUGU = [c + sign for c in _TELUGU_CONSONANTS for sign in _TELUGU_SIGNS] + list("అఆఇఈఉఊఎఏఒ")
TELUGU_FONTS = [
    "NotoSansTelugu-Regular.ttf",
    "NotoSerifTelugu-Regular.ttf",
    "Lohit-Telugu.ttf",
    "Pothana2000.ttf",
    "vemana2000.ttf",
]

_TAMIL_CONSONANTS = "கஙசஞடணதநபமயரலவழளறன"
_TAMIL_SIGNS = ["", "்", "ி", "ீ", "ு", "ூ"]
TAMIL = [c + sign for c in _TAMIL_CONSONANTS for sign in _TAMIL_SIGNS] + list("அஆஇஈஉஊஎஏஐஒஓ")
TAMIL_FONTS = ["NotoSansTamil-Regular.ttf", "NotoSerifTamil-Regular.ttf", "Lohit-Tamil.ttf"]


def degraded_glyphs(
    texts: list[str], fonts: list[str], each: int, seed: int, grain: float = 0.2
) -> tuple[list[NDArray[np.float32]], NDArray[np.int64]]:
    """`each` images of every text, ink 1 on 0, in the fonts by turns; and their labels."""
    rng = np.random.default_rng(seed)
    images = [
        _degrade(_render(text, fonts[copy % len(fonts)]), grain, rng)
        for text in texts
        for copy in range(each)
    ]
    return images, np.repeat(np.arange(len(texts)), each)


@cache
def _font(name: str) -> hb.Font:
    path = next(FONTS.rglob(name), None)
    if path is None:
        sys.exit(
            f"{name} is not in {FONTS}. On Debian: apt install fonts-noto-core fonts-telu "
            "fonts-lohit-taml"
        )
    return hb.Font(hb.Face(hb.Blob.from_file_path(str(path))))


@cache
def _render(text: str, font_name: str) -> NDArray[np.float32]:
    """At four times the size, so that degrading starts from true outlines."""
    font, buffer = _font(font_name), hb.Buffer()
    buffer.add_str(text)
    buffer.guess_segment_properties()
    hb.shape(font, buffer)
    scale = 4 * _EM / font.face.upem
    canvas, pen = np.zeros((12 * _EM, 16 * _EM), np.uint8), 2.0 * _EM
    for glyph, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        outline = _Outline()
        font.draw_glyph_with_pen(glyph.codepoint, outline)
        origin = np.array([pen + place.x_offset * scale, 7 * _EM - place.y_offset * scale])
        canvas |= outline.filled(canvas.shape, origin, scale)
        pen += place.x_advance * scale
    x, y, width, height = cv2.boundingRect(canvas)
    return np.pad(canvas[y : y + height, x : x + width], 24).astype(np.float32)


class _Outline:
    """A pen, in the sense of fontTools, that flattens curves to polygons."""

    _STEPS = np.linspace(0, 1, 9)[1:, None]

    def __init__(self) -> None:
        self._contours: list[list[tuple[float, float]]] = []

    def moveTo(self, point: tuple[float, float]) -> None:
        self._contours.append([point])

    def curveTo(self, *controls: tuple[float, float]) -> None:
        points = np.array([self._contours[-1][-1], *controls], float)[:, None]
        while len(points) > 1:  # de Casteljau, for a curve of any degree
            points = points[:-1] * (1 - self._STEPS) + points[1:] * self._STEPS
        self._contours[-1] += map(tuple, points[0])

    lineTo = qCurveTo = curveTo

    def closePath(self) -> None:
        """Polygons close by themselves."""

    def filled(
        self, shape: tuple[int, ...], origin: NDArray[np.float64], scale: float
    ) -> NDArray[np.bool_]:
        """By the non-zero winding rule, since the contours of one glyph may overlap."""
        winding = np.zeros(shape, np.int8)
        for contour in self._contours:
            points = (origin + np.array(contour) * [scale, -scale]).round().astype(np.int32)
            turn = int(np.sign(cv2.contourArea(points, oriented=True)))
            winding += turn * cv2.fillPoly(np.zeros(shape, np.int8), [points], 1)
        return winding != 0


def _degrade(
    clean: NDArray[np.float32], grain: float, rng: np.random.Generator
) -> NDArray[np.float32]:
    """Turned, stretched, blurred, noisy, and thresholded bolder or lighter."""
    height, width = clean.shape
    move = cv2.getRotationMatrix2D((width / 2, height / 2), rng.normal(0, 1.5), 1)
    move[:, :2] += rng.normal(0, 0.02, (2, 2))
    move[:, 2] += rng.uniform(-2, 2, 2)
    moved = cv2.warpAffine(clean, move, (width, height))
    small = cv2.resize(moved, (width // 4, height // 4), interpolation=cv2.INTER_AREA)
    blurred = cv2.GaussianBlur(small, (0, 0), rng.uniform(0.5, 1.2))
    noise = cv2.GaussianBlur(rng.normal(0, grain, small.shape), (0, 0), 0.8)
    return (blurred + noise > rng.uniform(0.35, 0.55)).astype(np.float32)
