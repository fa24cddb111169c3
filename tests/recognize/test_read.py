import subprocess
import sys

import cv2
import numpy as np
import pytest
from PIL import Image

import ocrpipe
from ocrpipe import OcrpipeError, read_page
from ocrpipe.imaging.decode import Scan
from tests.commands import PAGE, PAGE_TEXT, error_rate

GREY = Scan.open(PAGE).grey()


def test_an_unseen_page_is_read_into_the_result_model(model):
    page = read_page(PAGE, model)
    assert error_rate(page.text) < 0.01
    assert (page.width, page.height, len(page.lines)) == (1100, 820, 13)
    assert [glyph.text for glyph in page.lines[0].words[1].glyphs] == list("last")
    assert 0.9 < page.confidence <= 1


def test_paths_images_and_arrays_read_alike(model, model_path):
    expected = read_page(PAGE, model)
    with Image.open(PAGE) as image:
        assert read_page(image, model) == read_page(np.asarray(image), model) == expected
    assert read_page(str(PAGE), str(model_path)) == expected
    assert error_rate(read_page(GREY / 255, model).text) < 0.01


@pytest.mark.parametrize(("degrees", "zoom"), [(7, 1.0), (-4, 3.0), (0, 0.75)])
def test_boxes_follow_the_ink_on_a_turned_and_resized_scan(model, degrees, zoom):
    turn = cv2.getRotationMatrix2D((0, 0), degrees, zoom)
    turn[:, 2] = 140 * zoom
    size = (int(1400 * zoom), int(1100 * zoom))
    moved = cv2.warpAffine(GREY, turn, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    page, upright = read_page(moved, model), read_page(GREY, model)
    assert error_rate(page.text) < 0.025
    for line, word in ((0, 1), (12, -2)):
        centres = [
            np.reshape(p.lines[line].words[word].box, (2, 2)).mean(axis=0) for p in (page, upright)
        ]
        np.testing.assert_allclose(centres[0], turn @ [*centres[1], 1], atol=5 * zoom)


def test_glyph_boxes_hold_the_pages_ink(model):
    ink = GREY < 110
    ink[:, :30] = ink[-20:] = False
    covered = np.zeros_like(ink)
    for left, top, right, bottom in (glyph.box for glyph in read_page(GREY, model).glyphs):
        covered[top:bottom, left:right] = True
    assert covered[ink].mean() > 0.98
    assert covered.mean() < 0.25


def test_a_line_image_is_read_as_one_line(model):
    box = read_page(GREY, model).lines[4].box
    page = read_page(GREY[box.top - 22 : box.bottom + 22, 40:], model, layout="line")
    assert error_rate(page.text, PAGE_TEXT.splitlines()[4]) < 0.04


@pytest.mark.parametrize("layout", ["page", "line"])
@pytest.mark.parametrize("shape", [(1, 1), (1, 400), (400, 2), (600, 400)])
@pytest.mark.parametrize("tone", [0, 255])
def test_an_empty_image_has_no_text(model, shape, tone, layout):
    assert read_page(np.full(shape, tone, np.uint8), model, layout=layout).regions == ()


def test_stains_are_not_read_as_text(model):
    stained = GREY.copy()
    for x in (300, 520, 700):
        cv2.ellipse(stained, (x, 770), (13, 8), x, 0, 360, 40, -1)
    assert len(read_page(stained, model).lines) == 13


def test_wrong_arguments_are_explained(model):
    with pytest.raises(OcrpipeError, match=r"shape \(5,\) is not an image"):
        read_page(np.zeros(5), model)
    with pytest.raises(OcrpipeError, match=r"nowhere\.png: No such file"):
        read_page("nowhere.png", model)
    with pytest.raises(ValueError, match="use 'page' or 'line'"):
        read_page(PAGE, model, layout="column")


def test_reading_loads_neither_dask_nor_prefect(model_path):
    program = (
        f"import sys, ocrpipe; ocrpipe.read_page({str(PAGE)!r}, {str(model_path)!r});"
        "print({'dask', 'distributed', 'prefect'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_every_public_name_exists():
    assert all(getattr(ocrpipe, name) for name in ocrpipe.__all__)


def test_reading_imports_none_of_the_slow_libraries():
    code = (
        f"import sys, ocrpipe; ocrpipe.read_page({str(PAGE)!r});"
        "print(*{'sklearn', 'zarr', 'dask', 'prefect'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
