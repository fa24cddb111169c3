"""Files of many pages, and what happens when some of them fail."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from ocrpipe import stored_pages
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.status import Counts, count_pages
from tests.archives import export, ingest
from tests.commands import PAGE, error_rate
from tests.drawing import draw_page

NUMBERS = [tens + units for tens in (20, 30, 40) for units in (2, 3, 4, 7)]


def counts(out):
    with open_catalog(Archive.open(out)) as catalog:
        return count_pages(catalog)


def book(path, *pages):
    with tifffile.TiffWriter(path) as file:
        for page in pages:
            file.write(page, compression="zlib")
    return path


def numbered(number, shape=(300, 900)):
    return draw_page([f"this is the page with number {number}"], shape=shape)


def test_pages_are_read_apart_and_come_back_in_order(tmp_path, scheduler):
    path, out = book(tmp_path / "b.tif", *map(numbered, NUMBERS)), tmp_path / "out"
    assert ingest(out, scheduler, path).pages_read == 12
    texts = (out / "text" / "b.tif.txt").read_text().split("\f")
    assert [text.split()[-1] for text in texts] == [str(number) for number in NUMBERS]
    assert [page for _, page, _ in stored_pages(out)] == list(range(1, 13))

    export(out, "alto")
    ingest(out, scheduler, book(path, numbered(7), numbered(8)))
    export(out, "alto", only_stale=True)
    assert sorted(file.name for file in (out / "alto").iterdir()) == [
        "b.tif.p1.xml",
        "b.tif.p2.xml",
    ]
    assert counts(out) == Counts(done=2, blank=0, doubtful=0, failed=0)


def test_a_page_over_a_limit_fails_alone_and_only_it_is_read_later(tmp_path, scheduler):
    large = numbered(1, (1200, 900))
    path, out = (
        book(tmp_path / "b.tif", large, numbered(2), np.full((90, 90), 255, "u1")),
        tmp_path / "o",
    )
    summary = ingest(out, scheduler, path, limits={"megapixels": 1})
    assert "page 1: it has 1.08 megapixels" in summary.failures["b.tif, page 1"]
    assert (out / "text" / "b.tif.txt").read_text() == "\fthis is the page with number 2\n\f"
    assert counts(out) == Counts(done=2, blank=1, doubtful=0, failed=1)

    summary = ingest(out, scheduler, path)
    assert (summary.pages_read, summary.pages_unchanged, summary.failures) == (1, 2, {})
    assert counts(out).failed == 0


def test_a_file_that_ends_early_keeps_its_first_pages(tmp_path, scheduler):
    data = book(tmp_path / "b.tif", *map(numbered, range(3))).read_bytes()
    (tmp_path / "b.tif").write_bytes(data[: len(data) // 2])
    summary = ingest(tmp_path / "out", scheduler, tmp_path / "b.tif")
    assert summary.pages_read == 1
    assert "damaged or cut short" in summary.failures["b.tif, page 2"]

    (tmp_path / "b.tif").unlink()
    ingest(tmp_path / "out", scheduler, tmp_path)
    assert counts(tmp_path / "out") == Counts(done=1, blank=0, doubtful=0, failed=0)


def test_a_page_that_takes_too_long_is_given_up(tmp_path, scheduler):
    summary = ingest(tmp_path / "out", scheduler, PAGE, limits={"seconds": 0.001})
    assert "--limit seconds=N" in summary.failures["page5.jpg"]


@pytest.mark.parametrize("rows", [820, 410], ids=["tag is wrong", "tag is right"])
def test_a_resolution_that_is_not_square_does_no_harm(tmp_path, scheduler, rows):
    with Image.open(PAGE) as page:
        page.resize((1100, rows), Image.Resampling.BOX).save(tmp_path / "fax.tif", dpi=(200, 100))
    ingest(tmp_path / "out", scheduler, tmp_path / "fax.tif")
    [(_, _, page)] = stored_pages(tmp_path / "out")
    assert error_rate(page.text) < 0.03
    assert page.height == rows
    assert 0.8 * rows < page.lines[-1].box.bottom < rows
