import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ocrpipe.layout.baselines import trace_baselines
from ocrpipe.layout.line_map import BASELINE, CELL, START
from ocrpipe.layout.reading_order import in_reading_order
from ocrpipe.layout.ridges import Ridge


def ridge(left, right, y, slope=0.0):
    x = np.arange(left, right + 1, 8.0)
    return Ridge(x, y + slope * x, np.ones(len(x)))


def mapped(*ridges, chance=0.8):
    chances = np.zeros((100, 60, 2), np.float32)
    for each in ridges:
        rows = np.exp(-0.5 * ((np.arange(60) - each.y[:, None] / CELL[1]) / 1.2) ** 2)
        chances[(each.x / CELL[0]).astype(int), :, BASELINE] += chance * rows
    return chances


def test_sloping_baselines_are_traced_to_within_a_pixel_and_a_cell():
    drawn = [ridge(40, 720, 30.5, 0.1), ridge(80, 400, 61.3, 0.1)]
    for found, line in zip(trace_baselines(mapped(*drawn)), drawn, strict=True):
        assert np.abs(found.y - line.y_at(found.x)).max() < 1
        assert np.abs(found.x[[0, -1]] - line.x[[0, -1]]).max() <= CELL[0]


def test_a_line_goes_on_where_the_map_is_doubtful_but_doubt_alone_is_no_line():
    doubtful = mapped(ridge(40, 720, 100), chance=0.2)
    assert trace_baselines(doubtful) == []
    sure = mapped(ridge(40, 300, 100), ridge(440, 720, 100))
    assert len(trace_baselines(sure)) == 2
    assert len(trace_baselines(np.maximum(sure, doubtful))) == 1


@pytest.mark.parametrize("gap", [0, 48])
def test_only_a_start_parts_two_stretches_that_nearly_meet(gap):
    chances = mapped(ridge(40, 392 - gap, 100), ridge(400, 720, 100))
    assert len(trace_baselines(chances)) == 1
    chances[400 // CELL[0], 100 // CELL[1], START] = 0.6
    assert [each.x[0] for each in trace_baselines(chances)] == [40, 400]


@given(
    arrays(
        "f",
        st.tuples(st.integers(1, 19), st.integers(1, 9), st.just(2)),
        elements=st.floats(0, 1, width=32),
    )
)
def test_any_map_gives_baselines_that_run_to_the_right_on_its_sheet(chances):
    for each in trace_baselines(chances):
        assert (np.diff(each.x) > 0).all()
        assert (np.abs(each.y / CELL[1] - (chances.shape[1] - 1) / 2) <= chances.shape[1] / 2).all()


@given(st.permutations(range(6)))
def test_a_short_line_keeps_its_place_among_sloping_ones(shuffled):
    lines = [
        ridge(0, 1200, 0, 0.12),
        ridge(0, 100, 45, 0.12),  # its middle is higher than that of the line before
        ridge(900, 1100, 70, 0.12),  # an addition between two lines
        ridge(0, 500, 93, 0.12),
        ridge(540, 1200, 90, 0.12),
        ridge(0, 200, 135, 0.12),
    ]
    ordered = in_reading_order([lines[index] for index in shuffled])
    assert list(map(id, ordered)) == list(map(id, lines))
