"""The bundled line map, on kinds of page that are made from the synthetic cursive one."""

import cv2
import numpy as np
import pytest

from ocrpipe import load_model, read_page
from ocrpipe.imaging.decode import Scan
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.layout import line_map
from tests.commands import CURSIVE_PAGE, PAGE_TEXT, error_rate
from tests.drawing import PROSE, Canvas

GREY = Scan.open(CURSIVE_PAGE).grey()
LINES = PAGE_TEXT.splitlines()
MODEL = load_model("handwriting")


def test_the_bundled_models_share_one_map():
    assert {MODEL.layout_finder} == {load_model("medieval").layout_finder}
    assert MODEL.layout_finder != load_model("latin").layout_finder


def test_the_rules_of_ruled_paper_are_no_lines():
    ruled = GREY.copy()
    for y in range(20, len(ruled), 50):
        cv2.line(ruled, (30, y), (1070, y + 2), 110, 1, cv2.LINE_AA)
    assert len(MODEL.layout_finder(prepare_sheet(ruled)).lines) == len(LINES)
    assert error_rate(read_page(ruled, MODEL).text) < 0.1


def test_two_columns_are_read_one_after_the_other():
    page = read_page(np.hstack([GREY[:, :1000], GREY[:, 50:]]), MODEL)
    assert error_rate(page.text, f"{PAGE_TEXT}\n{PAGE_TEXT}") < 0.08


@pytest.mark.parametrize("is_left", [True, False])
def test_a_strip_of_the_facing_page_gives_no_text(is_left):
    strip = np.roll(GREY[:, 500:590], 18, axis=0)
    scan = np.hstack([strip, GREY[:, 25:]] if is_left else [GREY[:, :1010], strip])
    page = read_page(scan, MODEL)
    assert len(page.lines) == len(LINES)
    assert error_rate(page.text) < 0.08


def test_lines_that_run_to_the_edge_of_the_scan_are_kept():
    page = read_page(GREY[:, 78:900], MODEL)
    assert len(page.lines) == len(LINES)


def test_glosses_between_the_lines_follow_the_body_as_notes():
    canvas = Canvas(1300, 1000)
    for row, text in enumerate(PROSE):
        canvas.write(text, 100, 130 + 105 * row, 46)
        canvas.write("that is to say", 200 + 90 * row, 78 + 105 * row, 24)
    body, *glosses = read_page(canvas.image, MODEL).regions
    assert (body.kind, len(body.lines)) == ("paragraph", 8)
    assert [(each.kind, len(each.lines)) for each in glosses] in (
        [("marginal note", 1)] * 8,
        [("marginal note", 8)],
    )


def test_a_large_sheet_is_mapped_in_parts_that_fit_together(monkeypatch):
    darkness = np.tile(prepare_sheet(GREY).darkness[:500], 2)
    whole = MODEL.line_map.chances(darkness)
    monkeypatch.setattr(line_map, "_MOST_PIXELS", darkness.size // 3)
    assert np.abs(MODEL.line_map.chances(darkness) - whole).max() < 0.1


def test_a_tall_column_of_close_lines_is_no_sideways_note(data):
    scan = Scan.open(data / "corpora" / "cursive-senate" / "train" / "UAT_047_22_234.jpg")
    lines = MODEL.layout_finder(prepare_sheet(scan.grey())).lines
    assert sum(not line.inset for line in lines) > 20
