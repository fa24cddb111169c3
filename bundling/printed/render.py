"""Render a worn page of random prose, and cut it into bands as reading would."""

from functools import cache
from pathlib import Path

import numpy as np

from bundling.pretraining.prepare import save_bands
from bundling.printed.recipes import COMPANIONS, RECIPES, Recipe
from bundling.spelling import with_vowel_signs
from bundling.typefaces import font_files
from ocrpipe.synthesis.bands import page_bands
from ocrpipe.synthesis.fonts import Typeface
from ocrpipe.synthesis.typeset import Compositor
from ocrpipe.synthesis.wear import inked, scanned

_LINES = 10
_CUT_APART = 0.3  # of the pages: each line has its own scale, as in an image of one line
_VOWELLED = (0.0, 0.0, 0.03, 0.1, 0.2, 0.7)  # shares of an Arabic page's letters


@cache
def _typeface(name: str, folder: Path) -> Typeface:
    return Typeface(font_files(name, folder))


def random_lines(recipe: Recipe, count: int, clones: Path, rng: np.random.Generator) -> list[str]:
    """Return lines of one of the recipe's kinds of text."""
    shares = np.array([share for _, share in recipe.texts])
    prose, _ = recipe.texts[rng.choice(len(shares), p=shares / shares.sum())]
    return list(prose.lines(count, clones, rng))


def render_page(model: str, number: int, data: Path, stem: Path) -> None:
    """Write the bands of one page, which depends only on its model and number."""
    recipe, rng = RECIPES[model], np.random.default_rng([number, *model.encode()])
    lines = random_lines(recipe, _LINES, data / "clones", rng)
    if model == "arabic":
        share = rng.choice(_VOWELLED)
        lines = [
            " ".join(w if w.isascii() else with_vowel_signs(w, share, rng) for w in line.split())
            for line in lines
        ]
    names = [str(rng.choice(each.split())) for each in (recipe.fonts, COMPANIONS)]
    main, companion = (_typeface(name, data / "fonts") for name in names)
    page = Compositor(main, companion, lines, rng).set_page(lines)
    scan = scanned(inked(page.coverage, rng), rng)
    bands = page_bands(page, scan, apart=rng.random() < _CUT_APART)
    stem.parent.mkdir(parents=True, exist_ok=True)
    about = {"repository": "rendered", "image": f"{model}/{number}", "kind": "rendered"}
    save_bands(stem, bands, page.texts, about | {"font": names[0]})
