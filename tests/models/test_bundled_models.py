"""Reading with no training, on real scans."""

import json
import shutil

import pytest
from PIL import Image

from ocrpipe import read_page, stored_pages
from ocrpipe.models import BUNDLED, bundled_path
from tests.commands import PAGE, error_rate, ocrpipe

BOOKS = {
    "latin": "english-books/train",
    "tamil": "tamil-kurunthokai/train-page",
    "telugu": "telugu-wikisource/train",
    "devanagari": "sanskrit-print/train",
    "handwriting": "cursive-sand/train",
    "medieval": "hours-textura/train",
}


def images(data, folder):
    files = sorted((data / "corpora" / folder).iterdir())
    return [file for file in files if file.suffix not in (".txt", ".xml")]


def test_together_they_take_at_most_40_megabytes():
    assert sum(bundled_path(name).stat().st_size for name in BUNDLED) <= 40e6


def test_read_needs_no_model():
    assert error_rate(ocrpipe("read", PAGE).stdout) < 0.02


@pytest.mark.parametrize("name", BUNDLED)
def test_auto_chooses_the_model_of_the_pages_script(data, name):
    scan = images(data, BOOKS[name])[0]
    page = read_page(scan)
    assert page == read_page(scan, name)
    assert len(page.lines) > 5
    assert not page.needs_training


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_page_is_not_taken_for_upright_nonsense(turns):
    with Image.open(PAGE) as scan:
        assert error_rate(read_page(scan.rotate(90 * turns, expand=True), "latin").text) < 0.03


def test_blank_pages_and_pages_that_no_model_fits_are_told_apart(data, tmp_path, scheduler):
    scans = tmp_path / "scans"
    scans.mkdir()
    shutil.copy(images(data, "kannada-mile/train")[0], scans / "kannada.tif")
    shutil.copy(PAGE, scans)
    Image.new("L", (900, 1200), 240).save(scans / "blank.png")
    cluster = ("--no-prefect", "--scheduler", scheduler)
    result = ocrpipe("ingest", scans, "--out", tmp_path / "archive", *cluster, "--json")

    summary = json.loads(result.stdout)
    assert (summary["pages_blank"], summary["needs_training"]) == (1, {"kannada.tif": [1]})
    assert "kannada.tif, page 1: the model does not fit" in result.stderr
    assert "ocrpipe train" in result.stderr
    pages = [(p.is_blank, p.needs_training) for _, _, p in stored_pages(tmp_path / "archive")]
    assert pages == [(True, False), (False, True), (False, False)]
