"""Render pages of made-up handwriting, in the languages that the source pages lack."""

from functools import cache
from pathlib import Path

import numpy as np

from bundling.pretraining.prepare import save_bands
from bundling.texts import running_lines
from bundling.typefaces import font_files
from ocrpipe.runtime.arrays import Floats
from ocrpipe.synthesis.bands import page_bands
from ocrpipe.synthesis.figures import figures
from ocrpipe.synthesis.fonts import Font
from ocrpipe.synthesis.handwriting import Hand, joins_letters, penned
from ocrpipe.synthesis.wear import on_old_paper, scanned

PAGES = 3000
FONTS = Path(__file__).with_name("fonts.txt").read_text(encoding="utf-8").split()
_LANGUAGES = {"en": 0.5, "de": 0.14, "it": 0.12, "es": 0.06, "pt": 0.05, "la": 0.08, "fr": 0.05}
_LINES, _FONTS_A_HAND = 16, 3
_JOINED = 3.0  # times as often as the others, fonts that join their letters are drawn
_REGISTERS, _FIGURES = 0.08, 0.015  # shares of the pages; of the words on the others
_NORDIC = 0.08  # of the texts get some letters that none of the languages has
_NORDIC_LETTERS = {"a": "åäæ", "o": "öø", "A": "ÅÄ", "O": "Ö", "y": "ÿ"}


def random_lines(count: int, data: Path, rng: np.random.Generator) -> list[str]:
    """Return lines of one language's running text, with figures among the words."""
    language = str(rng.choice(list(_LANGUAGES), p=list(_LANGUAGES.values())))
    lines = running_lines(language, count, data, rng)
    if rng.random() < _NORDIC:
        lines = ["".join(_respelled(letter, rng) for letter in line) for line in lines]
    share = 0.5 if rng.random() < _REGISTERS else _FIGURES
    return [
        " ".join(figures(rng) if rng.random() < share else word for word in line.split())
        for line in lines
    ]


def render_page(number: int, data: Path, stem: Path) -> None:
    """Write the bands of one page, which depends only on its number."""
    rng = np.random.default_rng(number)
    names = rng.choice(FONTS, _FONTS_A_HAND, replace=False, p=_chances(data / "fonts"))
    hand = Hand([_font(name, data / "fonts") for name in names], rng)
    page = hand.write_page(random_lines(_LINES, data, rng))
    ink = on_old_paper(penned(page.coverage, rng), page.baselines, rng)
    bands = page_bands(page, scanned(ink, rng, is_print=False))
    stem.parent.mkdir(parents=True, exist_ok=True)
    about = {"repository": "rendered", "image": str(number), "kind": "rendered"}
    save_bands(stem, bands, page.texts, about | {"font": names[0]})


@cache
def _font(name: str, folder: Path) -> Font:
    return Font(font_files(name, folder)[0])


@cache
def _chances(folder: Path) -> Floats:
    weights = np.array([_JOINED if joins_letters(_font(name, folder)) else 1.0 for name in FONTS])
    chances: Floats = weights / weights.sum()
    return chances


def _respelled(letter: str, rng: np.random.Generator) -> str:
    others = _NORDIC_LETTERS.get(letter)
    return others[rng.integers(len(others))] if others and rng.random() < 0.35 else letter
