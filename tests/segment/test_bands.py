import cv2
import numpy as np
import pytest

from ocrpipe.layout.page_layout import Course, PageLayout
from ocrpipe.segment.bands import BAND_ROWS, cut_bands


def strokes(height=18, pitch=12, slant=0.0, slope=0.0):
    """A sheet with one line of 50 strokes, whose middle starts at (100, 150)."""
    sheet = np.zeros((400, 1200), np.uint8)
    for x in range(100, 100 + 50 * pitch, pitch):
        y, lean = round(150 + slope * (x - 100)), round(slant * height / 2)
        cv2.line(
            sheet, (x - lean, y + height // 2), (x + lean, y - height // 2), 255, 2, cv2.LINE_AA
        )
    ends = np.array([100.0, 100 + 49 * pitch])
    return PageLayout(sheet, np.eye(3)[:2], []), Course(ends, 150 + slope * (ends - 100))


def inked_rows(band):
    return np.flatnonzero((band.pixels > 128).sum(axis=1) > 25)


@pytest.mark.parametrize(("height", "pitch"), [(12, 8), (24, 16)])
@pytest.mark.parametrize("error", [-5, 0, 5])
def test_the_writing_and_not_the_course_sets_a_bands_middle_and_size(height, pitch, error):
    page, course = strokes(height, pitch, slope=0.05)
    [band] = cut_bands(page, [Course(course.x, course.y + error)])
    rows = inked_rows(band)
    assert rows.mean() == pytest.approx((BAND_ROWS - 1) / 2, abs=1)
    assert len(rows) == pytest.approx(13, abs=2)
    assert band.pixels.shape[1] == pytest.approx(390, rel=0.06)


def test_leaning_strokes_are_set_upright():
    page, course = strokes(slant=0.6)
    [band] = cut_bands(page, [course])
    assert band.slant == pytest.approx(0.6, abs=0.15)
    assert np.corrcoef(band.pixels[17], band.pixels[22])[0, 1] > 0.8


def test_positions_map_to_the_sheet_and_back():
    page, course = strokes(slant=0.4, slope=0.04)
    [band] = cut_bands(page, [course])
    columns, rows = np.array([20.0, 200, 340]), np.array([5.0, 20, 35])
    np.testing.assert_allclose(band.columns_at(*band.to_sheet(columns, rows)), columns, atol=0.5)


@pytest.mark.parametrize("ends", [(5.0, 5.0), (-300.0, -100.0), (1100.0, 1500.0)])
def test_a_course_without_ink_or_off_the_sheet_gives_paper(ends):
    [band] = cut_bands(strokes()[0], [Course(np.array(ends), np.array([390.0, 390.0]))])
    assert len(band.pixels) == BAND_ROWS
    assert not band.pixels.any()


def test_a_band_of_print_swerves_less_to_raised_marks():
    page, course = strokes()
    page.darkness[:, 350:430] = np.roll(page.darkness[:, 350:430], -6, axis=0)
    hand, printed = (cut_bands(page, [course], is_print=each)[0] for each in (False, True))
    assert 150 - printed.middle.y.min() < 0.6 * (150 - hand.middle.y.min())


def test_a_reframed_band_still_maps_its_ink_to_the_sheet():
    page, course = strokes(slant=0.4, slope=0.04)
    [band] = cut_bands(page, [course])
    other = band.reframed(1.3, 3)
    assert inked_rows(other).mean() == pytest.approx(inked_rows(band).mean() - 3.9, abs=1)
    x, y = other.to_sheet(*np.nonzero(other.pixels.T > 180))
    assert (page.darkness[y.round().astype(int), x.round().astype(int)] > 100).mean() > 0.9
