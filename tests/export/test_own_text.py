"""A PDF that comes with text of its own holds each word once, and looks as it did."""

import numpy as np
import pikepdf
import pytest

from ocrpipe.imaging.decode import Scan
from tests.archives import export
from tests.export.pages import (
    FULL_PAGE,
    add_page,
    form_in,
    image_in,
    printed_page,
    saved_as,
    set_in_type,
    stencil_in,
    store,
)
from tests.export.test_searchable_pdf import by_pdfium

READ = "tolls were paid\nat the bridge"
STALE, FOOTER = set_in_type("t0lls wcre pa1d"), set_in_type("Shelf 12", row=8)
LOGO = "q 9 0 0 9 270 3 cm /Scan Do Q\n"
OBJECTS = {
    "Scan": image_in,
    "Old": lambda pdf: form_in(pdf, STALE),
    "Ink": lambda pdf: stencil_in(pdf, np.indices((600, 1200))[0] < 590),
}


def words_of(source, *readings):
    archive = store(source, *map(printed_page, readings))
    assert not export(archive, "pdf").failures
    written = archive / "pdf" / f"{source.name}.pdf"
    for page in range(1, len(readings) + 1):
        np.testing.assert_array_equal(Scan.open(written).grey(page), Scan.open(source).grey(page))
    return [sorted(text.split()) for text in by_pdfium(written)]


@pytest.mark.parametrize(
    ("content", "kept"),
    [
        (STALE + FULL_PAGE, ""),
        ("/Old Do " + FULL_PAGE, ""),
        (FULL_PAGE + "3 Tr /Old Do", ""),
        (f"q 1 g {STALE} Q {FULL_PAGE.replace('Scan', 'Ink')}", ""),
        (f"{FULL_PAGE} q /Clear gs {STALE} Q {FOOTER}", "Shelf 12"),
        (STALE + FULL_PAGE + FOOTER + LOGO, "Shelf 12"),
        (FOOTER + FULL_PAGE.replace("Scan", "Ink"), "Shelf 12"),
        (FULL_PAGE + "BT /F 8 Tf 14 TL 9 40 Td 3 Tr (old) ' 0 Tr (Shelf) ' ET", "Shelf"),
    ],
    ids=["behind", "form", "mode", "white", "clear", "between", "shows through", "next line"],
)
def test_text_that_does_not_show_is_removed_and_the_rest_stays(tmp_path, content, kept):
    source = saved_as(tmp_path / "a.pdf", content, **OBJECTS)
    assert words_of(source, READ) == [sorted(f"{READ} {kept}".split())]


def test_a_form_that_one_page_hides_stays_on_the_page_that_shows_it(tmp_path):
    with pikepdf.new() as pdf:
        objects = {"Scan": image_in(pdf), "Mark": form_in(pdf, FOOTER)}
        add_page(pdf, "/Mark Do " + FULL_PAGE, **objects)
        add_page(pdf, FULL_PAGE + "/Mark Do", **objects)
        pdf.save(tmp_path / "a.pdf")
    assert words_of(tmp_path / "a.pdf", "one", "two") == [["one"], ["12", "Shelf", "two"]]


@pytest.mark.parametrize("rows", [1, 2])
def test_visible_text_is_not_added_again_even_where_it_was_misread(tmp_path, rows):
    content = "".join(map(set_in_type, READ.splitlines(), range(rows)))
    source = saved_as(tmp_path / "a.pdf", FULL_PAGE + content, Scan=image_in)
    assert words_of(source, READ.replace("were", "wcre")) == [sorted(READ.split())]


def test_visible_text_whose_font_gives_other_letters_gets_its_reading(tmp_path):
    source = saved_as(tmp_path / "a.pdf", set_in_type("jkpo; ehL"))
    assert words_of(source, "தமிழ் நாடு") == [["ehL", "jkpo;", "தமிழ்", "நாடு"]]
