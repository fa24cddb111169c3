"""Pages of joined writing, read by the bundled `handwriting` model."""

import subprocess
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest

import ocrpipe
from ocrpipe import read_page
from ocrpipe.imaging.decode import Scan
from ocrpipe.recognize.encoder.broken_lines import whole_lines
from ocrpipe.recognize.pipeline import lay_out, read_pixels
from tests.commands import CURSIVE_PAGE, error_rate

GREY = Scan.open(CURSIVE_PAGE).grey()
MODEL = ocrpipe.load_model("handwriting")


@pytest.fixture(scope="module")
def reading():
    return read_pixels(GREY, [MODEL])


def test_joined_writing_is_read_with_no_option(reading):
    assert read_page(CURSIVE_PAGE) == reading.page
    assert error_rate(reading.page.text) < 0.08
    assert not reading.page.needs_training
    assert isinstance(MODEL, ocrpipe.Model)


def test_each_glyph_has_the_vector_that_the_classifier_read(reading):
    glyphs = reading.page.glyphs
    assert reading.features.shape == (len(glyphs), 64)
    named = [MODEL.units[label] for label in MODEL.unit_margins(reading.features).argmax(axis=1)]
    assert np.mean([glyph.text == name for glyph, name in zip(glyphs, named, strict=True)]) > 0.9


def test_the_classifier_and_not_the_linear_layer_names_the_glyphs(reading):
    e, o = MODEL.units.index("e"), MODEL.units.index("o")
    biases = MODEL.unit_biases.copy()
    biases[[e, o]] = -100
    assert {"e", "o"} <= set(reading.page.text)
    assert not {"e", "o"} & set(read_page(GREY, replace(MODEL, unit_biases=biases)).text)


def test_glyph_boxes_hold_the_ink_and_words_do_not_overlap(reading):
    ink = GREY < 110
    ink[:, :30] = ink[-20:] = False
    covered = np.zeros_like(ink)
    for left, top, right, bottom in (glyph.box for glyph in reading.page.glyphs):
        covered[top:bottom, left:right] = True
    assert covered[ink].mean() > 0.97
    assert covered.mean() < 0.25
    gaps = [
        after.box.left - word.box.right
        for line in reading.page.lines
        for word, after in zip(line.words, line.words[1:], strict=False)
    ]
    assert np.mean(np.array(gaps) > -8) > 0.9


@pytest.mark.parametrize(("degrees", "zoom"), [(6, 1.0), (-3, 2.5), (180, 1.0), (90, 1.0)])
def test_boxes_follow_the_ink_on_a_turned_and_resized_scan(reading, degrees, zoom):
    turn = cv2.getRotationMatrix2D((550, 410), degrees, zoom)
    turn[:, 2] += 700 * zoom - np.array([550, 410])
    size = (int(1400 * zoom),) * 2
    moved = cv2.warpAffine(GREY, turn, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    page = read_page(moved, MODEL)
    assert error_rate(page.text) < 0.1
    centres = [
        np.reshape(p.lines[3].words[0].box, (2, 2)).mean(axis=0) for p in (page, reading.page)
    ]
    np.testing.assert_allclose(centres[0], turn @ [*centres[1], 1], atol=7 * zoom)


@pytest.mark.parametrize("layout", ["page", "line"])
@pytest.mark.parametrize("shape", [(1, 1), (1, 400), (600, 400)])
def test_an_empty_image_has_no_text(shape, layout):
    assert read_page(np.full(shape, 255, np.uint8), MODEL, layout=layout).regions == ()


def test_a_line_that_was_found_in_two_pieces_is_joined():
    page = lay_out(GREY, "page")
    line = page.lines[4]
    left = replace(line, pixels=line.pixels[:, :500], ridge=line.ridge[:500] - 5)
    corner = line.corner[0] + 400, line.corner[1]
    right = replace(line, pixels=line.pixels[:, 400:], ridge=line.ridge[400:] + 5, corner=corner)
    joined, bands = whole_lines(
        replace(page, lines=[*page.lines[:4], left, right, *page.lines[5:]])
    )
    assert len(joined.lines) == len(bands) == len(page.lines)
    np.testing.assert_array_equal(joined.lines[4].darkness, line.darkness)


def test_lines_of_two_columns_that_touch_are_not_joined():
    page = lay_out(GREY, "page")
    line = page.lines[4]
    left = replace(line, pixels=line.pixels[:, :505], ridge=line.ridge[:505])
    corner = line.corner[0] + 500, line.corner[1]
    right = replace(line, pixels=line.pixels[:, 500:], ridge=line.ridge[500:], corner=corner)
    assert len(whole_lines(replace(page, lines=[left, right]))[1]) == 1
    assert len(whole_lines(replace(page, lines=[left, replace(right, region=7)]))[1]) == 2


def test_reading_handwriting_imports_no_framework():
    code = (
        f"import sys, ocrpipe; ocrpipe.read_page({str(CURSIVE_PAGE)!r}, 'handwriting');"
        "print(*{'torch', 'jax', 'sklearn', 'zarr', 'dask', 'prefect'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
