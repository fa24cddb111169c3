"""Compiled kernels against obvious, slow versions."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from skimage.measure import block_reduce

from ocrpipe.imaging.blur import blurred
from ocrpipe.imaging.edge_bits import WORD, mark_edges
from ocrpipe.imaging.geometry import rotated
from ocrpipe.imaging.histograms import grey_percentile
from ocrpipe.imaging.profiles import (
    cell_shares,
    ink_positions,
    leaning_profiles,
    leaning_run_profiles,
    leaning_shifts,
    profile_energies,
    weighted_median,
)
from ocrpipe.imaging.strokes import Strokes
from ocrpipe.layout.areas import runs_within, split_area, whole_area
from ocrpipe.runtime.arrays import percentile

INK = arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=24), fill=st.nothing())
GREY = arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=24), fill=st.nothing())


@given(INK)
def test_strokes_are_opencvs_components(ink):
    count, labels, stats, _ = cv2.connectedComponentsWithStats(ink.view(np.uint8), connectivity=8)
    strokes = Strokes.of(ink)
    np.testing.assert_array_equal(strokes.labels, labels)
    np.testing.assert_array_equal(strokes.stats()[1:], stats[1:])
    odd, left = np.arange(count) % 2 == 1, np.indices(ink.shape)[1] < 5
    np.testing.assert_array_equal(strokes.pixels(odd), odd[labels])
    np.testing.assert_array_equal(strokes.only(odd).labels, odd[labels] * (labels + 1) // 2)
    assert set(np.flatnonzero(strokes.touching(left))) == set(labels[left]) - {0}


@pytest.mark.parametrize("width", [63, 64, 65, 128, 200])
@pytest.mark.parametrize("share", [0.1, 0.9, 1])
def test_runs_are_found_across_the_words_of_a_row(width, share):
    ink = np.random.default_rng(0).random((30, width)) < share
    np.testing.assert_array_equal(Strokes.of(ink).labels, cv2.connectedComponents(ink.view("B"))[1])


@given(arrays(np.uint8, st.integers(0, 200), fill=st.nothing()), st.integers(0, 255))
def test_edges_are_where_a_row_crosses_the_level(row, level):
    edges = np.empty(len(row) // WORD + 1, np.uint64)
    wanted = np.flatnonzero(np.diff(row > level, prepend=False, append=False))
    assert mark_edges(row, np.uint8(level), edges) == len(wanted)
    bits = np.unpackbits(edges.view(np.uint8), bitorder="little")
    np.testing.assert_array_equal(np.flatnonzero(bits), wanted)


@given(INK)
def test_positions_and_cells_are_numpys(ink):
    np.testing.assert_array_equal(ink_positions(ink), np.nonzero(ink))
    shares = cell_shares(Strokes.of(ink).runs, ink.shape, 4, 3)
    np.testing.assert_allclose(shares, block_reduce(ink, (4, 3), np.mean), 1e-6)


@given(INK, st.data())
def test_an_area_splits_the_ink_without_loss(ink, data):
    height, width = ink.shape
    seam = data.draw(arrays(int, height, elements=st.integers(-2, width + 2)))
    is_left = np.arange(width) < seam[:, None]
    sides = split_area(whole_area(ink.shape), seam)
    for side, wanted in zip(sides, (ink & is_left, ink & ~is_left), strict=True):
        runs = runs_within(Strokes.of(ink).runs, side)
        np.testing.assert_array_equal(cell_shares(runs, ink.shape, 1, 1), wanted)


@given(INK)
def test_leaning_profiles_are_histograms_whether_of_pixels_or_of_runs(ink):
    leans, (rows, columns) = np.array([-0.23, 0.11]), ink.nonzero()
    shifts = leaning_shifts(len(ink), leans)
    profiles = leaning_profiles(ink.astype(np.float32), shifts)
    for lean, profile in zip(leans, profiles, strict=True):
        upright = columns + np.rint(-lean * rows).astype(int) + shifts[0, 0]
        np.testing.assert_array_equal(profile, np.bincount(upright, minlength=len(profile)))
    of_runs = leaning_run_profiles(Strokes.of(ink).runs, ink.shape[1], shifts)
    np.testing.assert_array_equal(of_runs, profiles)


@given(st.lists(st.integers(-99, 99), min_size=1), st.integers(0, 100))
def test_percentiles_are_numpys(values, percent):
    assert percentile(np.array(values), percent) == pytest.approx(np.percentile(values, percent))


def test_profiles_are_histograms():
    rng = np.random.default_rng(0)
    (rows, columns), weights = rng.integers(0, 90, (2, 500)), rng.random(500)
    median = np.quantile(weights, 0.5, weights=weights, method="inverted_cdf")
    assert weighted_median(weights[None]).tolist() == [[median]]
    rows[0], columns[0] = 0, 89  # the bins start at the corner of the points' bounds
    places = (0.75 * rows - 0.25 * columns) / 4
    squares = np.square(np.bincount((places - places.min()).astype(int), weights)).sum()
    mixes = np.array([[0.75, -0.25]])
    assert profile_energies(rows * 1.0, columns * 1.0, weights, mixes, 4.0) == pytest.approx(
        [squares]
    )


def test_a_crop_of_the_strokes_is_that_of_their_mask():
    ink = np.random.default_rng(0).random((30, 40)) < 0.6
    for top, left, rows, columns in ((0, 0, 30, 40), (7, 9, 5, 11), (29, 39, 1, 1)):
        wanted = ink[top : top + rows, left : left + columns]
        np.testing.assert_array_equal(Strokes.of(ink).crop(top, left, wanted.shape), wanted)


@given(arrays(np.uint8, array_shapes(min_dims=2, max_dims=2)), st.floats(0, 100))
def test_a_histogram_gives_numpys_percentile(grey, percent):
    expected = np.percentile(grey[:, ::2], percent)
    assert grey_percentile(grey, 2, percent) == pytest.approx(expected, abs=1e-6)


@given(GREY, st.floats(0.3, 4))
def test_a_blur_is_opencvs(grey, spread):
    reach = int(np.ceil(1.5 * spread))
    size, edge = (2 * reach + 1,) * 2, cv2.BORDER_REPLICATE
    wanted = cv2.GaussianBlur(grey.astype(float), size, spread, borderType=edge)
    np.testing.assert_allclose(blurred(grey, spread, reach), wanted, atol=4)


@pytest.mark.parametrize("degrees", [-15, -0.2, 1.3, 15])
@pytest.mark.parametrize("shape", [(90, 333), (200, 40), (1, 1)])
def test_a_turned_image_is_where_its_map_says(degrees, shape):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    grey = np.pad(cv2.GaussianBlur(noise, (0, 0), 3), 2, constant_values=255)
    turned, turn = rotated(grey := cv2.GaussianBlur(grey, (0, 0), 3), degrees)
    wanted = cv2.warpAffine(grey, turn[:2], turned.shape[::-1], borderValue=(255,))
    assert np.abs(turned - wanted.astype(int)).mean() < 1
    assert (255.0 - turned).sum() == pytest.approx((255.0 - grey).sum(), rel=0.02)
    angle = np.radians(degrees)
    along, down = turn[:2, :2] @ [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    assert (along[1], down[0]) == pytest.approx((0, 0), abs=1e-9)
