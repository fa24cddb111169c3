"""Lines that are not the page's own writing, and must not be taken for it."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from ocrpipe.layout.page_layout import Course
from ocrpipe.layout.ridges import Ridge, joined_chains
from ocrpipe.page import Box
from ocrpipe.recognize.encoder.broken_lines import whole_lines
from ocrpipe.recognize.pipeline import lay_out
from ocrpipe.segment.bands import cut_bands
from tests.drawing import PROSE, Canvas


def laid_out(canvas):
    return lay_out(np.array(canvas.image.convert("L")), "page")


@pytest.fixture(scope="module")
def page():
    canvas = Canvas()
    canvas.write("HARVEST", 550, 200, 60, "ms")
    canvas.prose()
    return laid_out(canvas)


@pytest.mark.parametrize(("density", "lines"), [(0.95, 15), (0.6, 14)])
def test_only_a_full_line_counts_between_two_double_spaced_ones(density, lines):
    def ridge(y, density=1.0):
        return Ridge(np.arange(0, 900, 13.0), np.full(70, float(y)), np.full(70, density))

    chains = [ridge(y) for y in range(100, 1300, 92)] + [ridge(330, density)]
    assert len(joined_chains(chains)) == lines


def test_a_page_is_judged_by_lines_outside_its_pictures(page):
    upper = replace(page, pictures=(Box(0, 0, 1100, 480),))
    assert all(page.lines[index].middle[1] > 480 for index in upper.sample_lines(4))
    assert any(page.lines[index].middle[1] < 480 for index in page.sample_lines(4))
    assert replace(page, pictures=(Box(0, 0, 1100, 760),)).sample_lines(4) == page.sample_lines(4)


def test_a_page_of_many_lines_is_not_judged_by_its_masthead(page):
    masthead = replace(page.lines[1], ridge=np.zeros(4000))
    assert 0 not in replace(page, lines=[masthead, *page.lines * 4]).sample_lines(4)


def test_a_page_is_not_judged_by_its_sideways_notes(page):
    notes = [replace(line, kind="marginal note", inset=page) for line in page.lines[1:]]
    assert replace(page, lines=[*notes[:3], page.lines[1]]).sample_lines(4) == [3]


def test_a_line_that_settles_on_a_heading_is_not_read_beside_it(page):
    heading, first = page.lines[:2]
    x, y = page.from_scan(heading.middle[None])[0]
    ridge = np.full(200, 30.0)
    marks = replace(
        first, pixels=first.pixels[:, :200], ridge=ridge, corner=(int(x) - 100, int(y) - 22)
    )
    assert heading.inset
    assert len(whole_lines(replace(page, lines=[*page.lines, marks]))[0].lines) == 1 + len(PROSE)


def test_the_grain_of_a_photograph_does_not_set_the_size_of_the_text(page):
    noise = np.random.default_rng(0).normal(size=(900, page.darkness.shape[1]))
    grain = np.uint8(255) * (cv2.GaussianBlur(noise, (0, 0), 1.2) > 0)
    with_photograph = replace(page, darkness=np.vstack([page.darkness, grain]))
    text, rows = (
        [line.course for line in page.lines[1:]],
        len(page.darkness) + 60 * np.arange(1, 14),
    )
    scraps = [Course(np.array([50.0, 1400.0]), np.full(2, float(y))) for y in rows]
    alone, beside = (cut_bands(with_photograph, each)[0] for each in (text, text + scraps))
    assert beside.row_height == pytest.approx(alone.row_height, rel=0.02)
