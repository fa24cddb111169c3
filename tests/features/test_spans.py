import numpy as np
from scipy import ndimage

from ocrpipe.features.directions import direction_planes
from ocrpipe.features.spans import LineGradients, pool_cells, pool_rows


def test_direction_planes_add_up_to_the_gradient():
    pixels = np.random.default_rng(0).random((9, 12), dtype=np.float32)
    angles = np.arange(8) * np.pi / 4
    planes = direction_planes(pixels)
    assert planes.min() >= 0
    for axis, part in ((1, np.cos(angles)), (0, np.sin(angles))):
        expected = ndimage.sobel(pixels, axis, mode="constant") / 4
        np.testing.assert_allclose(np.einsum("xdy,d->yx", planes, part), expected, atol=1e-5)


def test_rows_are_pooled_into_bands_of_the_direction_planes():
    rng = np.random.default_rng(0)
    pixels = (rng.random((20, 30), np.float32) - np.float32(0.8)).clip(min=0)
    pixels[5:10] = 0
    bands = rng.random((20, 8), np.float32)
    expected = (direction_planes(pixels) @ bands).reshape(30, -1)
    np.testing.assert_allclose(pool_rows(np.pad(pixels, 1), bands), expected, atol=1e-5)


def test_cells_pool_what_lies_between_fractional_edges():
    columns = np.random.default_rng(1).random((10, 3), dtype=np.float32)
    sums = np.vstack([np.zeros((1, 3), np.float32), columns.cumsum(axis=0)])
    pooled = pool_cells(sums, np.array([[-4, 2.5, 6]]), np.array([1, 2], np.float32), 0)
    first, second = columns[:2].sum(axis=0), columns[3:6].sum(axis=0)
    expected = [*np.sqrt(first + columns[2] / 2), *2 * np.sqrt(second + columns[2] / 2)]
    np.testing.assert_allclose(pooled[0], expected, rtol=1e-5)


def test_features_ignore_a_shapes_column_but_not_its_height():
    pixels = np.zeros((56, 150), np.float32)
    pixels[30:36, 20:26] = pixels[30:36, 70:76] = pixels[12:18, 120:126] = 1
    left = np.array([20, 70, 120])
    stop, other_stop, apostrophe = LineGradients(pixels).of_spans(left, left + 6)
    np.testing.assert_allclose(stop, other_stop, atol=0.01)
    assert np.linalg.norm(stop - apostrophe) > np.linalg.norm(stop)
