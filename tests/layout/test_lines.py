from dataclasses import replace

import cv2
import numpy as np
import pytest

from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.layout.finder import find_lines
from ocrpipe.segment.normalize import ROWS, normalize_lines
from tests.drawing import WORDS, draw_page


def inks(page, layout="page"):
    return np.array([line.darkness.sum() for line in find_lines(prepare_sheet(page), layout).lines])


def normalized(page):
    return normalize_lines(find_lines(prepare_sheet(page)).lines, 6.2)[0]


def test_lines_come_top_to_bottom_each_with_its_own_ink():
    long, short, again = inks(draw_page([WORDS, "dog", WORDS]))
    assert again == pytest.approx(long, rel=0.02)
    assert 0.05 * long < short < 0.15 * long


def test_curved_lines_stay_whole():
    page = draw_page([WORDS] * 6, pitch=44)
    x, y = np.meshgrid(np.arange(900, dtype=np.float32), np.arange(700, dtype=np.float32))
    found = inks(cv2.remap(page, x, y - 22 * np.sin(x / 130), cv2.INTER_LINEAR, borderValue=235))
    assert len(found) == 6
    assert found.min() > 0.95 * found.max()


def test_a_stroke_that_joins_two_lines_is_cut_between_them():
    page = draw_page(["mmmm mmmm mmmm"] * 3)
    page[105:170, 120:124] = 20
    first, second, third = inks(page)
    assert third < first < 1.1 * third
    assert third < second < 1.1 * third


def test_frames_and_specks_are_not_lines():
    page = draw_page([WORDS] * 4)
    cv2.rectangle(page, (40, 40), (860, 660), 20, 3)
    page[500:600:20, 100:800:50] = 20
    assert len(inks(page)) == 4


def test_a_low_sprawling_hand_is_not_taken_for_a_rule():
    page, x = draw_page([WORDS] * 3), np.arange(90, 700)
    waves = (
        np.column_stack([x, 300 + 6 * np.sin(x / 3)]).reshape(10, -1, 2)[:, :50].astype(np.int32)
    )
    cv2.polylines(page, list(waves), False, 20, 1, cv2.LINE_AA)
    assert len(inks(page)) == 4


def test_a_large_initial_is_left_out_of_the_lines_beside_it():
    page = draw_page(["          " + WORDS] * 2 + [WORDS] * 3)
    plain = inks(page)
    cv2.ellipse(page, (122, 135), (26, 34), 0, 0, 360, 20, 9)
    assert inks(page) == pytest.approx(plain, rel=0.02)


def test_line_layout_keeps_only_the_main_line():
    crop = draw_page([WORDS] * 3)[115:205]
    assert inks(crop, "line") == pytest.approx(inks(draw_page([WORDS])), rel=0.15)


def test_normalized_lines_have_the_same_size_at_any_resolution():
    small, large = (normalized(draw_page([WORDS], size, shape=(300, 1600))) for size in (20, 60))
    assert small.pixels.shape[0] == ROWS
    assert small.pixels.shape[1] == pytest.approx(large.pixels.shape[1], rel=0.08)


def test_slanted_writing_is_set_upright():
    leaning = np.array([[1, -0.3, 40], [0, 1, 0]])
    page = cv2.warpAffine(
        draw_page(["minimum illumination in hill"]), leaning, (900, 700), borderValue=235
    )
    assert normalized(page).slant == pytest.approx(0.3, abs=0.06)


def test_the_scraps_of_a_worn_frame_are_not_lines():
    page = draw_page([WORDS] * 4)
    page[40:660, 72:75] = 20
    for top in (400, 480, 560):
        page[top : top + 22, 77:80] = 20
    plain = inks(draw_page([WORDS] * 4))
    assert inks(page) == pytest.approx(plain, rel=0.03)


def test_deep_subscripts_stay_with_widely_spaced_lines():
    page = draw_page([WORDS] * 5, pitch=90)
    for left in (200, 225, 250):
        cv2.circle(page, (left, 224), 6, 20, 3)
    assert len(inks(page)) == 5


def test_a_blot_beside_a_line_does_not_change_its_size_but_larger_type_does():
    page = draw_page([WORDS] * 5 + [""] + [WORDS])
    page[500:600] = draw_page([WORDS[:24]], size=52)[70:170]
    plain = normalize_lines(find_lines(prepare_sheet(page)).lines, 6)
    assert plain[0].height < 0.75 * plain[-1].height
    lines = find_lines(prepare_sheet(page)).lines
    blotted = lines[2].pixels.copy()
    blotted[:, : blotted.shape[1] // 5] = 255
    lines[2] = replace(lines[2], pixels=np.pad(blotted, [(8, 8), (0, 0)], "edge"))
    assert normalize_lines(lines, 6)[2].zoom == pytest.approx(plain[0].zoom, rel=0.05)
