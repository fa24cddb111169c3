"""Pages that hold more than one size of writing in one column."""

import cv2
import numpy as np
import pytest
from PIL import Image, ImageChops

from ocrpipe import read_page
from tests.commands import error_rate
from tests.drawing import PROSE, Canvas

TEXT = "\n".join(PROSE)


def read(canvas):
    return read_page(canvas.image, "latin")


def kinds(page):
    return [region.kind for region in page.regions]


@pytest.mark.parametrize(("size", "stroke"), [(60, 0), (110, 0), (190, 14)])
def test_a_large_heading_is_one_line_in_a_region_of_its_own(size, stroke):
    canvas = Canvas()
    box = canvas.write("HARVEST", 550, 200, size, "ms", stroke_width=stroke and 4)
    canvas.prose()
    heading, body = (page := read(canvas)).regions
    assert (kinds(page), heading.text) == (["heading", "paragraph"], "HARVEST")
    assert heading.box == pytest.approx(box, abs=size / 6)
    assert error_rate(body.text, TEXT) < 0.02


def test_large_letters_amid_a_line_stay_in_it():
    canvas = Canvas()
    right = canvas.write("They came to", 200, 200)[2]
    right = canvas.write("HARVEST", right + 14, 200, 46, stroke_width=1)[2]
    canvas.write("in the rain", right + 14, 200)
    canvas.prose()
    page = read(canvas)
    assert len(page.lines) == 1 + len(PROSE)
    assert error_rate(page.lines[0].text, "They came to HARVEST in the rain") < 0.1


def test_every_line_of_a_title_page_is_read():
    canvas = Canvas(1400, 1700)
    lines = {
        "A SHORT": (240, 54),
        "ACCOUNT": (480, 190),
        "OF THE FERRY": (700, 96),
        "with the names of those who have kept it": (900, 34),
        "and the fares that were taken there": (950, 34),
        "Printed at the sign of the anchor": (1500, 34),
    }
    for text, (y, size) in lines.items():
        canvas.write(text, 700, y, size, "ms")
    page = read(canvas)
    assert len(page.lines) == len(lines)
    assert error_rate(page.text, "\n".join(lines)) < 0.04


@pytest.mark.parametrize("slope", [0, 0.01])
def test_underlined_lines_read_like_the_others(slope):
    canvas = Canvas()
    for row, (left, _, right, _) in enumerate(canvas.prose()):
        y = 283 + 50 * row
        if row % 2:
            canvas.draw.line((left, y, right, y + slope * 300), "black", 2)
    assert error_rate(read(canvas).text, TEXT) < 0.02


def test_the_ruling_of_the_paper_is_ignored():
    canvas = Canvas(paper=(240, 230, 205))
    for y in range(30, 760, 50):
        canvas.draw.line((0, y, 1100, y), (130, 140, 190), 2)
    canvas.draw.line((180, 0, 180, 760), (200, 110, 110), 2)
    canvas.prose()
    assert kinds(page := read(canvas)) == ["paragraph"]
    assert error_rate(page.text, TEXT) < 0.02


@pytest.mark.parametrize("colour", [(120, 70, 170), (205, 50, 60), (60, 90, 190)])
def test_text_under_a_coloured_stamp_is_read(colour):
    canvas, stamp = Canvas(paper=(240, 230, 205)), Canvas()
    canvas.prose()
    stamp.draw.ellipse((450, 330, 780, 550), outline=colour, width=6)
    stamp.write("RECEIVED", 615, 445, 50, "ms", colour, stroke_width=1)
    page = read_page(ImageChops.multiply(canvas.image, stamp.image), "latin")
    assert error_rate(page.text, TEXT) < 0.03


@pytest.mark.parametrize("stroke", [2, 9])
def test_a_drop_capital_adds_no_junk_and_is_reported(stroke):
    canvas = Canvas()
    box = canvas.write("E", 195, 376, 165, stroke_width=stroke)
    canvas.prose(310, 280, PROSE[:3])
    canvas.prose(200, 430, PROSE[3:])
    page = read(canvas)
    assert error_rate(page.text, TEXT) < 0.02
    [initial] = page.unread
    assert initial.reason == "a large initial"
    assert initial.box == pytest.approx(box, abs=22)


@pytest.mark.parametrize(("angle", "left"), [(90, 80), (270, 950)])
def test_a_sideways_note_is_read_apart_from_the_body(angle, left):
    canvas, note = Canvas(), Canvas(420, 60)
    canvas.prose()
    note.write("Found among the old maps", 10, 42)
    canvas.image.paste(note.image.rotate(angle, expand=True), (left, 240))
    body, margin = (page := read(canvas)).regions
    assert kinds(page) == ["paragraph", "marginal note"]
    assert error_rate(body.text, TEXT) < 0.02
    assert error_rate(margin.text, "Found among the old maps") < 0.1
    assert left <= margin.box.left < margin.box.right <= left + 60


@pytest.mark.parametrize("left", [-560, 1000])
def test_a_strip_of_the_facing_page_gives_neither_text_nor_a_report(left):
    canvas = Canvas()
    canvas.prose()
    canvas.prose(left, 295)
    page = read(canvas)
    assert error_rate(page.text, TEXT) < 0.02
    assert not page.unread


@pytest.mark.parametrize("is_upright", [False, True])
def test_a_ruler_gives_no_text(is_upright):
    canvas, ruler = Canvas(), Canvas(700, 90)
    canvas.prose()
    for tick, x in enumerate(range(20, 690, 12)):
        ruler.draw.line((x, 5, x, 22 if tick % 5 else 38), "black", 2)
        if not tick % 10:
            ruler.write(str(tick // 10), x, 68, 26, "ms")
    canvas.image.paste(ruler.image.rotate(90 * is_upright, expand=True), (40, 30))
    assert error_rate(read(canvas).text, TEXT) < 0.02


@pytest.mark.parametrize("width", [30, 90])
def test_the_grain_of_a_spine_gives_no_text(width):
    grain = np.random.default_rng(0).normal(85, 14, (4000, width)).clip(0, 255).astype(np.uint8)
    assert read_page(grain).is_blank


def test_a_lone_number_below_the_text_is_the_page_number():
    canvas = Canvas()
    canvas.prose(y=120)
    canvas.write("238", 520, 640)
    assert [(each.kind, each.text) for each in read(canvas).regions][1:] == [("page number", "238")]


@pytest.mark.parametrize(
    ("number", "place", "index"), [("7", (60, 80), 0), ("27", (990, 80), 0), ("127", (990, 700), 1)]
)
def test_a_page_number_is_read_in_a_corner_beyond_the_text(number, place, index):
    canvas = Canvas()
    canvas.prose(y=200)
    canvas.write(number, *place)
    regions = [(each.kind, each.text) for each in read(canvas).regions]
    assert regions.pop(index) == ("page number", number)
    assert [kind for kind, _ in regions] == ["paragraph"]


def test_a_blot_in_a_corner_is_no_page_number():
    canvas = Canvas()
    canvas.prose(y=200)
    canvas.draw.polygon([(980, 60), (1003, 66), (990, 70), (999, 84), (978, 79)], "black")
    assert [each.kind for each in read(canvas).regions] == ["paragraph"]


def test_columns_are_read_down_to_a_rule_that_runs_across_them():
    canvas = Canvas(1460, 1150)
    parts = [PROSE, PROSE[::-1], PROSE[2:] + PROSE[:2], PROSE[5:] + PROSE[:5]]
    for part, place in zip(parts, [(40, 120), (735, 120), (40, 600), (735, 600)], strict=True):
        canvas.prose(*place, part)
    canvas.draw.line((30, 525, 1430, 525), "black", 3)
    for top in (90, 570):
        canvas.draw.line((722, top, 722, top + 400), "black", 2)
    assert error_rate(read(canvas).text, "\n".join(map("\n".join, parts))) < 0.02


def test_a_picture_is_recorded_and_is_no_unread_writing():
    canvas = Canvas()
    canvas.prose(y=380)
    rings = np.hypot(*np.mgrid[-130:130, -200:200]) % 14 < 5
    rings[:, ::40] = rings[::40] = True
    canvas.image.paste(Image.fromarray(~rings).convert("RGB"), (330, 50))
    page = read(canvas)
    assert error_rate(page.text, TEXT) < 0.02
    assert (page.pictures, page.unread) == ((pytest.approx((330, 50, 730, 310), abs=12),), ())


def test_writing_that_the_model_cannot_read_is_doubtful_or_reported():
    canvas = Canvas()
    canvas.prose(y=120)
    pixels, time = np.array(canvas.image), np.arange(0, 60, 0.05)
    loops = np.column_stack([300 + 6 * time + 13 * np.sin(2 * time), 640 + 13 * np.cos(2 * time)])
    cv2.polylines(pixels, [loops.astype(np.int32)], False, (0, 0, 0), 2)
    page = read_page(pixels, "latin")
    doubtful = [line for line in page.lines if line.confidence < 0.7]
    assert [each.box.holds(480, 640) for each in (*doubtful, *page.unread)] == [True]
