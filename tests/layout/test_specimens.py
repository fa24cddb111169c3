import numpy as np

from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.layout.finder import find_lines
from ocrpipe.layout.specimens import find_specimens
from tests.drawing import PROSE, printed


def test_specimens_are_lines_of_the_page_from_its_top_to_its_foot():
    sheet = prepare_sheet(printed([*PROSE, *PROSE]))
    lines, specimens = (
        np.array([line.course.y.mean() for line in finder(sheet).lines])
        for finder in (find_lines, find_specimens)
    )
    distances = np.abs(specimens[:, None] - lines)
    assert distances.min(axis=1).max() < 4
    places = distances.argmin(axis=1)
    assert len(set(places)) == len(specimens) > 3
    assert places[0] < len(lines) / 4 < 3 * len(lines) / 4 < places[-1]


def test_a_line_image_has_one_specimen_and_a_blank_page_none():
    assert len(find_specimens(prepare_sheet(printed(PROSE[:1])), "line").lines) == 1
    assert not find_specimens(prepare_sheet(np.full((300, 400), 255, np.uint8))).lines
