import json
from functools import partial
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from typer.testing import CliRunner

from ocrpipe import read_page
from ocrpipe.cli import app
from ocrpipe.errors import TruthError
from ocrpipe.scripts import SCRIPTS
from ocrpipe.train import inputs
from ocrpipe.train.fonts.font import Font, FontFile, Shaped
from ocrpipe.train.fonts.learn import check_coverage, train_from_fonts
from ocrpipe.train.fonts.typeset import typeset, units_shown
from tests.commands import EXAMPLES, error_rate

FONT = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSerif.ttf"
GREEK = str.maketrans("abcdefghijklmnopqrstuvwxyz", "αβψδεφγηιξκλμνοπϑρστθωςχυζ")


@pytest.mark.slow
def test_a_script_that_no_bundled_model_knows_is_learned_from_a_font(
    tmp_path, scheduler, monkeypatch
):
    monkeypatch.setattr(inputs, "train_from_fonts", partial(train_from_fonts, pages=56))  # quicker
    lines = (EXAMPLES / "story.txt").read_text().lower().translate(GREEK).splitlines()
    (tmp_path / "text").write_text("\n".join(lines[8:]))
    model = tmp_path / "model"
    command = ("train", "--no-prefect", "--font", FONT, "--text", tmp_path / "text", "--out", model)
    result = CliRunner().invoke(app, [*map(str, command), "--scheduler", scheduler, "--json"])
    report = json.loads(result.stdout)
    assert report["held_out_error_rate"] < 0.05

    page, text = Image.new("L", (1400, 520), 230), "\n".join(lines[:8])
    ImageDraw.Draw(page).text((60, 60), text, 30, ImageFont.truetype(FONT, 30), spacing=20)
    assert error_rate(read_page(page, model).text, text) < 0.03


def test_each_inked_pixel_belongs_to_a_unit_also_in_a_ligature():
    font = Font(FontFile.open(FONT))
    assert len(font.shape("fine")) == 3
    clean_page = typeset(
        [["fine", "கல்", "day"]], font, SCRIPTS["generic"], np.random.default_rng(0)
    )
    assert "".join(clean_page.units) == "fineday"
    assert ((clean_page.owners > 0) == (clean_page.coverage > 0)).all()
    centres = [np.nonzero(clean_page.owners == unit)[1].mean() for unit in range(1, 8)]
    assert centres == sorted(centres)


def test_a_vowel_sign_printed_first_is_given_its_own_unit():
    units = SCRIPTS["tamil"].to_units("கொ")
    shaped = [Shaped(1, source, 0, 0, 0) for source in (1, 0, 2)]
    assert units_shown("க\u0bc6\u0bbe", units, shaped) == [[0], [1], [2]]


def test_a_font_of_another_script_is_refused():
    with pytest.raises(TruthError, match=r"DejaVuSerif\.ttf: the font lacks letters"):
        check_coverage([FontFile.open(FONT)], ["தமிழ்", "நூல்"])
