"""Render a worn page of random prose, and cut it into bands as reading would."""

from functools import cache
from pathlib import Path

import numpy as np

from bundling.pretraining.prepare import save_bands
from bundling.printed.recipes import COMPANIONS, RECIPES, Recipe
from bundling.printed.typeset import Compositor, Typeface
from bundling.printed.wear import inked, scanned
from bundling.spelling import with_vowel_signs
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.layout.page_layout import Course, PageLayout
from ocrpipe.segment.bands import cut_bands
from ocrpipe.train.encoder.augment import TRAINING_ROWS

_LINES = 10
_CUT_APART = 0.3  # of the pages: each line has its own scale, as in an image of one line
_VOWELLED = (0.0, 0.0, 0.03, 0.1, 0.2, 0.7)  # shares of an Arabic page's letters

_typeface = cache(Typeface)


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
    ink, texts, baselines = Compositor(main, companion, lines, rng).set_page(lines)
    scan = scanned(inked(ink, rng), rng)
    sheet = prepare_sheet(scan, deskew=False)
    layout, zoom = PageLayout(sheet.darkness, sheet.to_scan, []), len(scan) / len(ink)
    courses = [Course.over_baseline(layout.from_scan(each * zoom)) for each in baselines]
    together = [[each] for each in courses] if rng.random() < _CUT_APART else [courses]
    bands = [band for own in together for band in cut_bands(layout, own, TRAINING_ROWS)]
    stem.parent.mkdir(parents=True, exist_ok=True)
    about = {"repository": "rendered", "image": f"{model}/{number}", "kind": "rendered"}
    save_bands(stem, bands, texts, about | {"font": names[0]})
