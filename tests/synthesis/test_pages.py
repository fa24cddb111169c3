"""Made-up pages show the text that they claim to."""

import re

import numpy as np
import pytest

from ocrpipe import load_model
from ocrpipe.scripts import SCRIPTS, SPACE
from ocrpipe.synthesis import handwriting
from ocrpipe.synthesis.bands import page_bands
from ocrpipe.synthesis.figures import figures
from ocrpipe.synthesis.fonts import Font, FontFile, Shaped, Typeface
from ocrpipe.synthesis.handwriting import Hand, penned
from ocrpipe.synthesis.owners import Owners, units_shown
from ocrpipe.synthesis.typeset import Compositor
from ocrpipe.synthesis.wear import inked, on_old_paper, scanned
from ocrpipe.train.encoder.trainer import greedy_reading
from tests.commands import error_rate
from tests.drawing import FONTS, PROSE

SERIF, ITALIC = (FontFile.open(FONTS / f"DejaVuSerif{style}.ttf") for style in ("", "-Italic"))


def error_rate_of(page, scan, name):
    model = load_model(name)
    pictures = (band.picture(model.encoder.size) / 255 for band in page_bands(page, scan))
    read = ([(*model.units, SPACE)[n] for n in greedy_reading(model.encoder, p)] for p in pictures)
    return error_rate("\n".join(map("".join, read)), "\n".join(page.texts))


def set_page(lines, rng, owners=None):
    return Compositor(face := Typeface([SERIF]), face, lines, rng).set_page(lines, owners)


@pytest.mark.parametrize("seed", range(3))
def test_worn_print_reads_as_its_text(seed):
    page = set_page(PROSE, rng := np.random.default_rng(seed))
    assert all(line.startswith(text) for line, text in zip(PROSE, page.texts, strict=True))
    assert error_rate_of(page, scanned(inked(page.coverage, rng), rng), "latin") < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_a_made_up_hand_on_old_paper_reads_as_its_text(seed):
    rng = np.random.default_rng(seed)
    page = Hand([Font(ITALIC), Font(SERIF)], rng).write_page(PROSE)
    ink = on_old_paper(penned(page.coverage, rng), page.baselines, rng)
    assert len(page.texts) == len(PROSE)
    assert error_rate_of(page, scanned(ink, rng, is_print=False), "handwriting") < 0.25


def test_a_struck_word_leaves_ink_and_no_text(monkeypatch):
    monkeypatch.setattr(handwriting, "_STRUCK", 1)
    page = Hand([Font(ITALIC)], np.random.default_rng(0)).write_page(PROSE[:1])
    assert page.coverage.any()
    assert page.texts == []


def test_figures_have_digits_and_no_placeholder():
    rng = np.random.default_rng(0)
    entries = {figures(rng) for _ in range(200)}
    assert len(entries) > 150
    assert all(re.search(r"\d", each) and not re.search(r"[#DY|\n]", each) for each in entries)


def test_each_inked_pixel_belongs_to_a_unit_also_in_a_ligature():
    assert len(Font(SERIF).shape("fine")) == 3
    owners = Owners(SCRIPTS["generic"])
    page = set_page(["fine க day"], np.random.default_rng(0), owners)
    assert "".join(owners.units) == "fineday"
    assert np.flatnonzero(owners.starts_word).tolist() == [0, 4]
    assert ((owners.pixels > 0) == (page.coverage > 0)).all()
    centres = [np.nonzero(owners.pixels == unit)[1].mean() for unit in range(1, 8)]
    assert centres == sorted(centres)


def test_a_vowel_sign_printed_first_is_given_its_own_unit():
    units = SCRIPTS["tamil"].to_units("கொ")
    shaped = [Shaped(1, source, 0, 0, 0) for source in (1, 0, 2)]
    assert units_shown("க\u0bc6\u0bbe", units, shaped) == [[0], [1], [2]]
