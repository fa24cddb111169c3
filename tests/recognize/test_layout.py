"""Pages put together from the example scan, whose lines are known."""

import numpy as np
import pytest
from PIL import Image

from ocrpipe import read_page
from tests.commands import PAGE, PAGE_TEXT, error_rate

SCAN = np.asarray(Image.open(PAGE).convert("L"))
COLUMN = SCAN[:-20, 40:]  # without the scanner's dark edges


@pytest.mark.parametrize("count", [2, 3])
def test_columns_are_regions_read_from_left_to_right(model, count):
    page = read_page(np.hstack([COLUMN] * count), model)
    assert [error_rate(region.text) < 0.02 for region in page.regions] == [True] * count
    lefts = [region.box.left for region in page.regions]
    assert lefts == sorted(lefts)


def test_a_heading_across_the_gutter_stays_whole_and_comes_first(model):
    line = read_page(COLUMN, model).lines[0].box
    strip = COLUMN[line.top - 8 : line.bottom + 8]
    heading = np.pad(strip, ((30, 30), (COLUMN.shape[1] // 2, 0)), constant_values=np.median(strip))
    heading = np.pad(heading, ((0, 0), (0, 2 * COLUMN.shape[1] - heading.shape[1])), mode="edge")
    first, left, right = read_page(np.vstack([heading, np.hstack([COLUMN] * 2)]), model).regions
    assert error_rate(first.text, PAGE_TEXT.splitlines()[0]) < 0.05
    assert max(error_rate(left.text), error_rate(right.text)) < 0.02


def test_one_column_is_not_cut_where_spaces_fall_below_each_other(model):
    assert len(read_page(SCAN, model).regions) == 1


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_page_is_read_with_boxes_in_its_own_pixels(model, turns):
    page = read_page(np.rot90(SCAN, turns).copy(), model)
    assert error_rate(page.text) < 0.02
    left, top, right, bottom = read_page(SCAN, model).lines[0].words[0].box
    marked = np.zeros(SCAN.shape, bool)
    marked[top:bottom, left:right] = True
    rows, columns = np.nonzero(np.rot90(marked, turns))
    wanted = (columns.min(), rows.min(), columns.max(), rows.max())
    assert page.lines[0].words[0].box == pytest.approx(wanted, abs=3)


def test_a_negative_is_read(model):
    assert error_rate(read_page(255 - SCAN, model).text) < 0.02
