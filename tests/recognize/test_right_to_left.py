from dataclasses import replace

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from ocrpipe import load_model
from ocrpipe.archive.record import Record, write_record
from ocrpipe.layout.page_layout import GivenLine
from ocrpipe.recognize.pipeline import read_given, read_pixels
from tests.archives import archive_of
from tests.drawing import LEDGER, Canvas
from tests.mirrored import LEFT, RIGHT, grey_of, hebrew_model, two_columns, typed


@pytest.fixture(scope="module")
def hebrew():
    return hebrew_model()


def assert_reads(page, printed):
    assert Levenshtein.normalized_distance(page.text, "\n".join(map(typed, printed))) < 0.03


def test_columns_run_from_the_right(hebrew):
    reading = read_pixels(grey_of(two_columns()), [hebrew])
    assert_reads(reading.page, RIGHT + LEFT)
    assert [(t.region, t.line) for t in reading.traces] == [(n // 8, n) for n in range(16)]


def test_the_text_decides_the_direction_and_not_the_model(hebrew):
    page = read_pixels(grey_of(two_columns()), [replace(hebrew, units=load_model("latin").units)])
    assert page.page.lines[0].box.left < 200


def test_words_are_logical_and_features_follow_the_glyphs(hebrew):
    canvas = Canvas(700, 90)
    canvas.write("the boat had 275 sheep", 40, 55)
    own, latin = (read_pixels(grey_of(canvas), [m], "line") for m in (hebrew, load_model("latin")))
    words = own.page.lines[0].words
    assert [word.text for word in words] == [*map(typed, ["sheep", "275", "had", "boat", "the"])]
    assert all(list(w.glyphs) == sorted(w.glyphs, key=lambda g: g.box.left) for w in words)
    rows = [[glyph.box for glyph in latin.page.glyphs].index(each.box) for each in own.page.glyphs]
    np.testing.assert_array_equal(own.features, latin.features[rows])


def test_cells_run_from_the_right_also_in_the_record(hebrew, tmp_path):
    rows = [[cell.lower() for cell in row] for row in LEDGER]
    reading = read_pixels(grey_of(Canvas().table(rows, ruled=True)), [hebrew])
    path = archive_of(tmp_path, {"f.png": "any"}).record_path("f.png", 1)
    write_record(path, reading.page, reading.traces, reading.features, Record(path).provenance)
    page = Record(path).page()
    assert page.text == reading.page.text
    assert [each.box for each in page.glyphs] == [each.box for each in reading.page.glyphs]
    assert page.regions[0].rows[1] == [*map(typed, rows[1][::-1])]


@pytest.mark.parametrize("way", [1, -1], ids=["drawn rightwards", "drawn leftwards"])
def test_given_lines_keep_their_order_and_stay_upright(hebrew, way):
    lines = [
        GivenLine(np.array([[x, 100 + 50 * row], [x + 700, 100 + 50 * row]])[::way], region=x)
        for x in (80, 900)
        for row in range(8)
    ]
    assert_reads(read_given(grey_of(two_columns()), [hebrew], lines).page, LEFT + RIGHT)
