import json
from functools import partial
from pathlib import Path

import matplotlib
import pytest
from PIL import Image, ImageDraw, ImageFont
from typer.testing import CliRunner

from ocrpipe import read_page
from ocrpipe.cli import app
from ocrpipe.errors import TruthError
from ocrpipe.synthesis.fonts import FontFile
from ocrpipe.train import inputs
from ocrpipe.train.fonts.learn import check_coverage, train_from_fonts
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


def test_a_font_of_another_script_is_refused():
    with pytest.raises(TruthError, match=r"DejaVuSerif\.ttf: the font lacks letters"):
        check_coverage([FontFile.open(FONT)], ["தமிழ்", "நூல்"])
