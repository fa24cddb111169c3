"""Pages put together from the example scan, whose lines are known."""

import cv2
import numpy as np
import pytest
from PIL import Image

from ocrpipe import read_page
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.layout.columns import find_blocks
from ocrpipe.layout.rules import Rules
from ocrpipe.recognize.pipeline import lay_out
from tests.commands import PAGE, PAGE_TEXT, error_rate
from tests.drawing import PROSE, Canvas

SCAN = np.asarray(Image.open(PAGE).convert("L"))
COLUMN = SCAN[:-20, 40:]  # without the scanner's dark edges
PAPER = int(np.median(COLUMN))
LINES = PAGE_TEXT.splitlines()


def paste(page, box, left, top):
    """Copy a part of the example's column to a place on the page."""
    part = COLUMN[box.top - 5 : box.bottom + 5, box.left - 5 : box.right + 5]
    page[top : top + part.shape[0], left : left + part.shape[1]] = part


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


def test_a_spread_is_read_left_page_first(model):
    right = np.asarray(Image.open(PAGE.with_name("page6.jpg")).convert("L"))[:-20]
    page = read_page(np.hstack([COLUMN, right]), model)
    truth = PAGE_TEXT + "\n" + PAGE.with_name("page6.gt.txt").read_text().strip()
    assert error_rate(page.text, truth) < 0.02


@pytest.mark.parametrize("left", [50, 1180])
def test_a_marginal_note_is_a_region_after_the_text(model, left):
    page = np.pad(COLUMN, ((0, 0), (200, 200)), constant_values=PAPER)
    words = [word for line in read_page(COLUMN, model).lines for word in line.words]
    note = [word for word in words if len(word.text) == 7][:2]
    for row, word in enumerate(note):
        paste(page, word.box, left, 300 + 42 * row)
    body, margin = read_page(page, model).regions
    assert error_rate(body.text) < 0.02
    assert margin.text.split() == [word.text for word in note]


def test_a_running_head_is_a_region_of_its_own(model):
    page = np.pad(COLUMN, ((60, 0), (0, 0)), constant_values=PAPER)
    word = max(read_page(COLUMN, model).lines[0].words, key=lambda word: len(word.text))
    paste(page, word.box, 400, 60)
    head, body = read_page(page, model).regions
    assert head.text == word.text
    assert error_rate(body.text) < 0.02


def test_the_edge_of_the_facing_page_is_not_read(model):
    assert error_rate(read_page(np.hstack([COLUMN, COLUMN[:, :170]]), model).text) < 0.02


@pytest.mark.parametrize("seed", range(6))
def test_a_picture_and_a_frame_are_not_read(model, seed):
    page = np.pad(COLUMN, ((330, 0), (20, 0)), constant_values=PAPER)
    clouds = cv2.resize(np.random.default_rng(seed).random((20, 40)), (600, 280), None, 0, 0, 2)
    page[60:340, 200:800] = (200 * clouds).clip(0, 255)
    cv2.rectangle(page, (25, 25), (1050, 1100), 30, 3)
    assert error_rate(read_page(page, model).text) < 0.02
    assert error_rate(read_page(page, "latin").text) < 0.02


def test_a_red_rubric_is_read(model):
    page = np.dstack([COLUMN] * 3)
    box = read_page(COLUMN, model).lines[3].box
    rows = slice(box.top - 3, box.bottom + 3)
    page[rows, :, 0] = np.maximum(page[rows, :, 0], 200)
    assert error_rate(read_page(page, model).lines[3].text, LINES[3]) < 0.04


def test_a_page_with_one_word_is_not_blank_but_one_with_specks_is(model):
    rng = np.random.default_rng(0)
    page = rng.normal(PAPER, 4, (1400, 1000)).clip(0, 255).astype(np.uint8)
    for x, y in rng.integers(0, 1000, (12, 2)).tolist():
        cv2.circle(page, (x, y + 400), 2, 60, -1)
    page[:, :25] = 15
    assert read_page(page, model).is_blank
    word = max(read_page(COLUMN, model).lines[0].words, key=lambda word: len(word.text))
    paste(page, word.box, 400, 300)
    assert read_page(page, model).text == word.text


def two_by_two(rule):
    """Two columns above a rule that is drawn in these pieces, and two more below it."""
    canvas = Canvas(1700, 1080)
    for top, lines in ((90, PROSE), (530, PROSE[::-1])):
        canvas.prose(100, top, lines)
        canvas.prose(860, top, [line.replace("the", "one") for line in lines])
    for left, right in rule:
        canvas.draw.line((left, 474, right, 474), "black", 3)
    return np.array(canvas.image.convert("L"))


@pytest.mark.parametrize(
    "rule", [[(100, 1540)], [(100, 500), (600, 1000), (1100, 1540)], [(100, 1150)]]
)
def test_a_separator_ends_the_columns_above_it_though_it_is_broken(rule):
    lines = lay_out(two_by_two(rule), "page").lines
    quarters = [(y > 474, x > 800) for x, y in (line.to_scan[:, 2] for line in lines)]
    assert len(lines) == 32
    assert quarters == sorted(quarters)


def test_a_short_column_that_ends_in_prices_is_parted_from_the_next():
    canvas = Canvas(1900, 420)
    canvas.prose(60, 90, [line[:28] for line in PROSE[:6]])
    for left in (500, 600, 700):
        canvas.prose(left, 90, ["88", "36", "58", "93", "68", "35"])
    canvas.prose(830, 90, PROSE[:6])
    sheet = prepare_sheet(np.array(canvas.image.convert("L")))
    letters = sheet.strokes.runs
    left, right = find_blocks(letters, sheet.strokes.shape, Rules([], []))
    assert 740 < left[:, 1].mean() * sheet.to_scan[0, 0] < 830
    assert (left[:, 1] == right[:, 0]).all()
