import os
import shutil
import subprocess

import numpy as np
import pikepdf
import pypdfium2
import pytest
from PIL import Image

from ocrpipe import stored_pages
from ocrpipe.export.pdf import document
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings
from tests.archives import archive_of, export, ingest
from tests.commands import PAGE
from tests.drawing import draw_page
from tests.export.red_word import red_box

TEXT = "the keeper wrote down the height"
SCRIPTS = """ſeul à l’été (q̃) \\ \uf1ac 𐌰𐌱
கொங்குதேர் வாழ்க்கை அஞ்சிறைத் தும்பி
శ్రీరాముని దయచేతను స్త్రీ
धर्मक्षेत्रे कुरुक्षेत्रे किं । द्वि"""


def by_pdfium(path):
    with pypdfium2.PdfDocument(path) as pdf:
        return [page.get_textpage().get_text_range().replace("\r", "").strip() for page in pdf]


def by_pdftotext(path):
    if not shutil.which("pdftotext"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("install poppler-utils")
    result = subprocess.run(["pdftotext", path, "-"], capture_output=True, encoding="utf-8")
    assert (result.returncode, result.stderr) == (0, "")
    return [page.replace("\n\n", "\n").strip() for page in result.stdout.split("\f")[:-1]]


@pytest.mark.parametrize("extract", [by_pdfium, by_pdftotext])
def test_the_text_comes_back_with_its_spaces_in_any_script(tmp_path, extract, monkeypatch):
    monkeypatch.setattr(document, "_BATCH_BYTES", 1)  # each page is a batch, with its own font
    archive = archive_of(tmp_path, {"10.png": SCRIPTS, "2.png": "two words", "3.png": ""}).root
    export(archive, "pdf")
    assert extract(archive / "pdf" / "scans.pdf") == ["two words", "", SCRIPTS]


@pytest.mark.parametrize("extract", [by_pdfium, by_pdftotext])
def test_real_pages_give_back_their_words(exported, extract):
    texts = [page.text for name, _, page in stored_pages(exported) if name != "book.tif"]
    found = [
        *extract(exported / "pdf" / "scans.pdf"),
        *extract(exported / "pdf" / "turned.pdf.pdf"),
    ]
    assert found[:2] == texts[:2]
    # Poppler orders text by its place, which fails on a page that is sideways or steeply skewed.
    order = sorted if extract is by_pdftotext else list
    assert [order(text.split()) for text in found] == [order(text.split()) for text in texts]


def test_a_slightly_skewed_page_keeps_its_lines(tmp_path, scheduler):
    with Image.open(PAGE) as page:
        page.convert("L").rotate(1.2, Image.Resampling.BICUBIC, fillcolor=220).save(
            tmp_path / "a.png"
        )
    ingest(tmp_path / "out", scheduler, tmp_path / "a.png")
    export(tmp_path / "out", "pdf")
    [(_, _, page)] = stored_pages(tmp_path / "out")
    assert by_pdftotext(tmp_path / "out" / "pdf" / "a.png.pdf") == [page.text]


@pytest.mark.parametrize(
    ("name", "index"), [("book.tif", 0), ("turned.pdf", 0), *(("scans", n) for n in (0, 2, 3, 4))]
)
def test_a_known_word_lies_over_its_ink(exported, name, index):
    with pypdfium2.PdfDocument(exported / "pdf" / f"{name}.pdf") as pdf:
        page = pdf[index]
        bitmap, text = page.render(scale=4), page.get_textpage()
        start, length = text.search("keeper").get_next()
        boxes = [text.get_charbox(start + offset) for offset in range(length)]
        to_bitmap = bitmap.get_posconv(page).to_bitmap
        corners = np.array([to_bitmap(*corner) for box in boxes for corner in (box[:2], box[2:])])
        ink = red_box(bitmap.to_pil())
    slack = 0.3 * min(ink[2] - ink[0], ink[3] - ink[1])
    assert (*corners.min(axis=0), *corners.max(axis=0)) == pytest.approx(ink, abs=slack)


def test_jpeg_data_is_not_encoded_again_and_the_rest_loses_nothing(exported):
    scans, volume = exported.parent / "scans", exported / "pdf" / "scans.pdf"
    assert (scans / "page5.jpg").read_bytes() in volume.read_bytes()
    np.testing.assert_array_equal(Scan.open(volume).grey(4), Scan.open(scans / "skewed.png").grey())
    with pikepdf.open(volume) as pdf:
        assert pdf.check_pdf_syntax() == []


def test_its_own_pdf_can_be_read_again_without_doubling_the_text(tmp_path, scheduler):
    ink = draw_page([TEXT], shape=(300, 900)) > 128
    Image.fromarray(ink).save(tmp_path / "a.tif")
    ingest(tmp_path / "first", scheduler, tmp_path / "a.tif")
    export(tmp_path / "first", "pdf")
    with pikepdf.open(tmp_path / "first" / "pdf" / "a.tif.pdf") as pdf:
        pdf.save(tmp_path / "b.pdf", encryption=pikepdf.Encryption(user="key"))

    ingest(
        tmp_path / "second",
        scheduler,
        tmp_path / "b.pdf",
        password="key",
    )
    [cause] = export(tmp_path / "second", "pdf").failures.values()
    assert "--password" in cause
    export(tmp_path / "second", "pdf", InputSettings(password="key"))
    assert by_pdfium(tmp_path / "second" / "pdf" / "b.pdf.pdf") == [TEXT]
    np.testing.assert_array_equal(Scan.open(tmp_path / "second/pdf/b.pdf.pdf").grey() > 128, ink)


def test_a_changed_scan_fails_its_volume_alone_and_leaves_the_old_file(tmp_path):
    archive = archive_of(tmp_path, {"a/1.png": "one", "a/2.png": "two", "b/1.png": "three"}).root
    export(archive, "pdf")
    Image.new("L", (9, 9)).save(tmp_path / "scans" / "a" / "2.png")
    summary = export(archive, "pdf,alto")
    assert summary.written == {"alto": 3, "pdf": 1}
    assert "2.png: it has changed since it was read" in summary.failures["pdf/a.pdf"]
    assert sorted(file.name for file in (archive / "pdf").iterdir()) == ["a.pdf", "b.pdf"]
    assert by_pdfium(archive / "pdf" / "a.pdf") == ["one", "two"]
