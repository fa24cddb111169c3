import cv2
import numpy as np
import pytest
from skimage import filters, transform

from ocrpipe.imaging.binarize import threshold_otsu, threshold_sauvola
from ocrpipe.imaging.decode import Scan
from ocrpipe.imaging.deskew import estimate_skew
from ocrpipe.imaging.sheet import estimate_text_height, prepare_sheet
from tests.commands import PAGE
from tests.drawing import WORDS, draw_page


def test_thresholds_agree_with_scikit_image():
    grey = Scan.open(PAGE).grey()
    assert threshold_otsu(grey) == filters.threshold_otsu(grey)
    np.testing.assert_allclose(
        threshold_sauvola(grey, 31), filters.threshold_sauvola(grey, 31), atol=0.05
    )


def test_shading_and_a_dark_border_do_not_become_ink():
    clean = draw_page([WORDS] * 6)
    shaded = (clean * np.linspace(0.55, 1, clean.shape[1])).astype(np.uint8)
    shaded[:, :50] = 10
    assert prepare_sheet(shaded).ink.sum() == pytest.approx(prepare_sheet(clean).ink.sum(), rel=0.1)


def test_grainy_blank_paper_has_no_ink():
    paper = np.random.default_rng(0).normal(200, 3, (400, 300)).astype(np.uint8)
    assert not prepare_sheet(paper).ink.any()


@pytest.mark.parametrize("degrees", [-9.0, -1.3, 0.0, 4.2])
def test_skew_is_found_within_a_fifth_of_a_degree(degrees):
    ink = transform.rotate(draw_page([WORDS] * 6) < 128, -degrees, order=0)
    assert estimate_skew(ink, 18) == pytest.approx(degrees, abs=0.2)


def test_text_height_follows_the_resolution():
    page = draw_page([WORDS] * 6)
    large = cv2.resize(page, None, fx=4, fy=4)
    assert estimate_text_height(large) == pytest.approx(4 * estimate_text_height(page), rel=0.12)
