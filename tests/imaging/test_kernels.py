"""Compiled kernels against obvious, slow versions."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from skimage.measure import block_reduce

from ocrpipe.imaging.profiles import (
    cell_shares,
    ink_positions,
    leaning_profile,
    sharpness,
    weighted_median,
)
from ocrpipe.imaging.strokes import Strokes

INK = arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=24), fill=st.nothing())


@given(INK)
def test_strokes_are_opencvs_components(ink):
    count, labels, stats, _ = cv2.connectedComponentsWithStats(ink.view(np.uint8), connectivity=8)
    strokes = Strokes.of(ink)
    np.testing.assert_array_equal(strokes.labels, labels)
    np.testing.assert_array_equal(strokes.stats()[1:], stats[1:])
    odd, left = np.arange(count) % 2 == 1, np.indices(ink.shape)[1] < 5
    np.testing.assert_array_equal(strokes.pixels(odd), odd[labels])
    wanted = odd[labels] & left
    np.testing.assert_array_equal(strokes.positions(odd, left), [*wanted.nonzero(), labels[wanted]])
    assert set(np.flatnonzero(strokes.touching(left))) == set(labels[left]) - {0}


@given(INK)
def test_positions_and_cells_are_numpys(ink):
    np.testing.assert_array_equal(ink_positions(ink), np.nonzero(ink))
    np.testing.assert_allclose(cell_shares(ink, 4, 3), block_reduce(ink, (4, 3), np.mean), 1e-6)


def test_profiles_are_histograms():
    rng = np.random.default_rng(0)
    (rows, columns), weights = rng.integers(0, 90, (2, 500)), rng.random(500)
    profile = np.bincount((columns + 0.04 * rows + 5).round().astype(int), weights)
    np.testing.assert_allclose(leaning_profile(rows, columns, weights, -0.04, 5), profile)
    median = np.quantile(profile, 0.5, weights=profile, method="inverted_cdf")
    assert weighted_median(profile) == median
    places = (0.9 * rows - 0.3 * columns) / 4
    squares = np.square(np.bincount((places - places.min()).astype(int), weights)).sum()
    mixes = np.array([[0.9, -0.3]])
    assert sharpness(rows * 1.0, columns * 1.0, weights, mixes, 4.0) == pytest.approx([squares])
