"""Render pages of handwriting in the languages that the source pages lack."""

from functools import cache
from pathlib import Path

import cv2
import numpy as np
from skimage.morphology import skeletonize

from bundling.pretraining.prepare import save_bands
from bundling.prose import Prose
from bundling.typefaces import font_files
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.layout.page_layout import Course, PageLayout
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.segment.bands import cut_bands
from ocrpipe.train.distort import wobble
from ocrpipe.train.encoder.augment import TRAINING_ROWS
from ocrpipe.train.fonts.font import Font

PAGES = 1200
LANGUAGES = {"eng": 0.36, "deu": 0.26, "nld": 0.12, "ita": 0.1, "spa": 0.1, "por": 0.06}
_FONTSOURCE = """aguafina-script alex-brush allura arizonia bad-script beth-ellen bilbo birthstone
caveat cedarville-cursive corinthia dancing-script dawning-of-a-new-day ephesis herr-von-muellerhoff
homemade-apple hurricane italianno kristi la-belle-aurore lovers-quarrel marck-script meddon
meie-script miss-fajardose monsieur-la-doulaise mr-bedfort mr-de-haviland mrs-saint-delafield
ms-madi nothing-you-could-do oooh-baby over-the-rainbow parisienne petit-formal-script pinyon-script
playwrite-it-trad playwrite-nl playwrite-us-trad reenie-beanie rouge-script ruthie sacramento
square-peg tangerine vujahday-script whisper windsong zeyada"""
_DEBIAN = ("Joscelyn-Regular", "Breip", "Ecolier-court", "dkg")
_LINES, _WIDTH, _PADDING = 24, 1100, 60
_BODY = 18  # pixels: the height of small letters
_BORROWED = 0.25  # of a hand's letters come from a second font, so that each page is a new hand
FONTS = (*_DEBIAN, *(f"@{name}" for name in _FONTSOURCE.split()))


@cache
def _fonts(folder: Path) -> list[Font]:
    return [Font(font_files(name, folder)[0]) for name in FONTS]


def random_lines(language: str, count: int, clones: Path, rng: np.random.Generator) -> list[str]:
    """Return about so many lines of the language's words, with capitals and punctuation."""
    return [line for line in Prose(language).lines(count, clones, rng) if not line.isupper()]


def render_page(number: int, data: Path, stem: Path) -> None:
    """Write the bands of one page, which depends only on its number."""
    rng = np.random.default_rng(number)
    language = str(rng.choice(list(LANGUAGES), p=list(LANGUAGES.values())))
    hand = _Hand(_fonts(data / "fonts"), rng)
    pitch = round(_BODY * rng.uniform(2.7, 4.2))
    page = np.zeros((2 * _PADDING + _LINES * pitch, _WIDTH + 2 * _PADDING), np.uint8)
    texts, baselines = [], []
    for row, line in enumerate(random_lines(language, _LINES, data / "clones", rng)):
        y = _PADDING + (row + 0.7) * pitch
        text, end = hand.write(page, line.split(), y)
        if text:
            texts.append(text)
            baselines.append(np.array([[_PADDING, y], [end, y]]))
    sheet = prepare_sheet(_scanned(page, rng), deskew=False)
    layout = PageLayout(sheet.darkness, sheet.to_scan, [])
    courses = [Course.over_baseline(layout.from_scan(each)) for each in baselines]
    stem.parent.mkdir(parents=True, exist_ok=True)
    about = {"repository": "rendered", "image": f"{language}/{number}", "kind": "rendered"}
    save_bands(stem, cut_bands(layout, courses, TRAINING_ROWS), texts, about)


class _Hand:
    """A font, with some letters from another, and habits of its own for every letter."""

    def __init__(self, fonts: list[Font], rng: np.random.Generator) -> None:
        self._fonts = [fonts[index] for index in rng.choice(len(fonts), 2, replace=False)]
        bodies = [[f.height(f.shape(each)[0].glyph) for each in "acemnou"] for f in self._fonts]
        self._scales = _BODY / np.median(bodies, axis=1)
        self._borrowed = {each for each in "abcdefghijklmnopqrstuvwxyz" if rng.random() < _BORROWED}
        self._habits = rng.normal(0, 0.09, (256, 3)) + rng.normal((0.1, 0, 0), (0.12, 0, 0.15))
        self._gap, self._rng = _BODY * rng.uniform(0.6, 1.7), rng

    def write(self, page: Grey, words: list[str], baseline: float) -> tuple[str, float]:
        """Draw the words that fit and that the fonts have. Return them, and where they end."""
        written, pen = list[str](), float(_PADDING)
        for word in words:
            if pen + 1.3 * _BODY * len(word) > _WIDTH:
                break
            if all(each.glyph for font in self._fonts for each in font.shape(word)):
                pen += self._gap * self._rng.uniform(0.6, 1.4) * bool(written)
                pen = self._write_word(page, word, pen, baseline + self._rng.normal(0, 1))
                written.append(word)
        return (" ".join(written), pen) if pen < page.shape[1] else ("", pen)

    def _write_word(self, page: Grey, word: str, pen: float, baseline: float) -> float:
        drawn = set()
        for shaped in self._fonts[0].shape(word, {"liga": False}):
            letter = word[shaped.source]
            is_borrowed = letter in self._borrowed
            if is_borrowed and shaped.source in drawn:
                continue  # some fonts join letters with a glyph of its own
            drawn.add(shaped.source)
            font, scale = self._fonts[is_borrowed], self._scales[int(is_borrowed)]
            shaped = font.shape(letter)[0] if is_borrowed else shaped
            wide, tall, lean = self._habits[ord(letter) % 256] + self._rng.normal(0, 0.07, 3)
            across = scale * np.exp(wide)
            ink, left, top = font.draw(shaped.glyph, across, scale * np.exp(tall), scale * lean)
            left, top = round(pen + shaped.x * across + left), round(baseline + top)
            paper = page[max(top, 0) : top + ink.shape[0], max(left, 0) : left + ink.shape[1]]
            if paper.shape == ink.shape:
                np.maximum(paper, ink, out=paper)
            pen += shaped.advance * across
        return pen


def _scanned(page: Grey, rng: np.random.Generator) -> Grey:
    """Return the page as an unsteady hand would have traced it with a pen of its own."""
    shape = page.shape[0], page.shape[1]
    x, y = (
        (axis + wobble(shape, _BODY, rng.uniform(0.5, 1.5), rng)).astype(np.float32)
        for axis in np.mgrid[: shape[0], : shape[1]][::-1]
    )
    ink: Floats = cv2.remap(page, x, y, cv2.INTER_LINEAR) / np.float32(255)
    if rng.random() < 0.65:
        across, down = rng.uniform(0.7, 1.5), rng.uniform(0.6, 1.1)
        path = skeletonize(ink > 0.15).astype(np.float32)
        ink = cv2.GaussianBlur(path, (0, 0), across, sigmaY=down) * 3 * across
    ink = ink * np.exp(wobble(shape, _BODY // 2, 0.25, rng))
    ink = cv2.GaussianBlur(ink.clip(0, 1), (0, 0), rng.uniform(0.4, 0.9))
    grey: Grey = (
        (225 - 180 * ink + wobble(shape, 2, rng.uniform(1, 6), rng)).clip(0, 255).astype("B")
    )
    return grey
