from itertools import product

import cv2
import numpy as np
import pytest
from PIL import Image
from skimage import filters, transform

from ocrpipe.imaging.binarize import threshold_otsu, under_sauvola
from ocrpipe.imaging.decode import Scan
from ocrpipe.imaging.deskew import estimate_skew
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.imaging.text_height import estimate_text_height
from tests.commands import PAGE
from tests.drawing import WORDS, draw_page


def test_thresholds_agree_with_scikit_image():
    grey = Scan.open(PAGE).grey()
    assert threshold_otsu(grey) == filters.threshold_otsu(grey)
    # Sauvola's levels are taken on a grid, so a pixel that is close to its level may differ.
    levels = filters.threshold_sauvola(grey, 53)
    differs = under_sauvola(grey, 52) != (grey < levels)
    assert np.abs(grey - levels)[differs].max(initial=0) < 12
    assert differs.sum() < 0.01 * (grey < levels).sum()


def test_sauvolas_level_is_exact_for_the_window_around_a_cell():
    grey = np.random.default_rng(0).integers(0, 256, (80, 120), np.uint8)
    ink = under_sauvola(grey, 20)
    for top, left in product(range(8, 72, 4), range(8, 112, 4)):
        window, cell = (
            grey[top - 8 : top + 12, left - 8 : left + 12],
            np.s_[top : top + 4, left : left + 4],
        )
        level = window.mean() * (1 + 0.2 * (window.std() / 127.5 - 1))
        np.testing.assert_array_equal(ink[cell], grey[cell] < level)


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


def halftone(shape):
    rows, columns = np.indices(shape)
    screen = np.sin((rows + columns) / 2) * np.sin((rows - columns) / 2)
    return np.where(screen < np.sin(rows / 300) * np.cos(columns / 400) / 2, 255, 0).astype("u1")


def test_noise_and_halftone_are_not_ink():
    noise = np.random.default_rng(0).integers(0, 256, (1400, 1000), np.uint8)
    assert prepare_sheet(noise).ink.mean() < 0.001
    assert prepare_sheet(halftone((1400, 1000))).ink.mean() < 0.03  # half of it is black


@pytest.mark.parametrize("degrees", [0, 14, 90])
def test_print_with_no_margins_is_not_taken_for_texture(degrees):
    block = np.tile(Scan.open(PAGE).grey()[100:700, 120:800], (3, 3))
    turned = np.asarray(Image.fromarray(block).rotate(degrees))[300:-300, 300:-300]
    assert prepare_sheet(turned).ink.mean() > 0.03
