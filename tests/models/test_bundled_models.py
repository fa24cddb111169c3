"""Reading with no training, on real scans."""

import json
import shutil
import unicodedata

import pytest
from PIL import Image

from ocrpipe import read_page, stored_pages
from ocrpipe.models import BUNDLED, bundled_path
from ocrpipe.scripts import script_name
from tests.commands import PAGE, error_rate, ocrpipe
from tests.drawing import unknown_script

BOOKS = {
    "latin": "english-books/train",
    "tamil": "tamil-kurunthokai/train-page",
    "telugu": "telugu-wikisource/train",
    "devanagari": "sanskrit-print/train",
    "handwriting": "cursive-sand/train",
    "medieval": "hours-textura/train",
    "fraktur": "fraktur-clauren/train",
    "cyrillic": "russian-print-1938/train",
    "kannada": "kannada-mile/train",
}


def images(data, folder):
    files = sorted((data / "corpora" / folder).iterdir())
    return [file for file in files if file.suffix not in (".txt", ".xml")]


def test_together_they_take_at_most_60_megabytes():
    files = list(bundled_path("latin").parent.glob("*.model"))
    assert len(files) > len(BUNDLED)
    assert sum(file.stat().st_size for file in files) <= 60e6


def test_read_needs_no_model():
    assert error_rate(ocrpipe("read", PAGE).stdout) < 0.02


@pytest.mark.parametrize("name", BOOKS)
def test_auto_chooses_the_model_of_the_pages_script(data, name):
    scan = images(data, BOOKS[name])[0]
    page = read_page(scan)
    assert page == read_page(scan, name)
    assert len(page.lines) > 5
    assert not page.needs_training


@pytest.mark.parametrize(
    ("name", "book"), [("greek", "greek-english-jebb"), ("arabic", "arabic-print-buldan")]
)
def test_images_of_lines_are_read_in_their_script(data, name, book):
    scans = images(data, f"{book}/train")[::30]
    read = " ".join(read_page(scan, layout="line").text for scan in scans)
    typed = " ".join(scan.with_suffix(".gt.txt").read_text().strip() for scan in scans)
    assert name in map(script_name, read.split())
    assert error_rate(read, unicodedata.normalize("NFC", typed)) < 0.15


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_page_is_not_taken_for_upright_nonsense(turns):
    with Image.open(PAGE) as scan:
        assert error_rate(read_page(scan.rotate(90 * turns, expand=True), "latin").text) < 0.03


def test_blank_pages_and_pages_that_no_model_fits_are_told_apart(tmp_path, scheduler):
    scans = tmp_path / "scans"
    scans.mkdir()
    Image.fromarray(unknown_script("ა")).save(scans / "georgian.tif")
    shutil.copy(PAGE, scans)
    Image.new("L", (900, 1200), 240).save(scans / "blank.png")
    cluster = ("--no-prefect", "--scheduler", scheduler)
    result = ocrpipe("ingest", scans, "--out", tmp_path / "archive", *cluster, "--json")

    summary = json.loads(result.stdout)
    assert (summary["pages_blank"], summary["needs_training"]) == (1, {"georgian.tif": [1]})
    assert "georgian.tif, page 1: the model does not fit" in result.stderr
    assert "ocrpipe train" in result.stderr
    pages = [(p.is_blank, p.needs_training) for _, _, p in stored_pages(tmp_path / "archive")]
    assert pages == [(True, False), (False, True), (False, False)]
