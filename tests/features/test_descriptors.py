import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from skimage import measure
from sklearn.pipeline import make_union

from ocrpipe import features
from ocrpipe.features.chain_code import chain_code
from ocrpipe.features.glyph_images import bitmap, upright
from ocrpipe.features.hog import hog
from ocrpipe.features.hu import hu
from ocrpipe.features.structural import structural

SIZES = {
    features.GradientFeatures: 392,
    features.HOGFeatures: 81,
    features.HuFeatures: 7,
    features.StructuralFeatures: 26,
    features.BitmapFeatures: 625,
}


def drawn(*rows):
    cells = np.array([[cell == "#" for cell in row] for row in rows], np.float32)
    return np.pad(np.kron(cells, np.ones((4, 4), np.float32)), 4)


F = drawn("#####", "#....", "#....", "####.", "#....", "#....", "#....")
EIGHT = drawn("#####", "#...#", "#...#", "#####", "#...#", "#...#", "#####")


@given(
    arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=90)), st.sampled_from([*SIZES])
)
def test_any_image_gives_finite_features_of_the_stated_size(image, kind):
    described = kind().fit_transform([image])
    assert described.shape == (1, SIZES[kind])
    assert np.isfinite(described).all()


@pytest.mark.parametrize("kind", SIZES)
def test_polarity_range_position_and_flattening_change_nothing(kind):
    square = np.pad(F, ((0, 0), (0, 8)))
    on_paper = (230 - 200 * np.roll(square, 5, axis=1)).astype(np.uint8)
    wanted = kind().fit_transform(square[None])
    np.testing.assert_allclose(kind().fit_transform(on_paper.reshape(1, -1)), wanted, atol=0.02)


def test_features_combine_and_have_names():
    union = make_union(features.HOGFeatures(), features.HuFeatures())
    assert union.fit_transform([F, EIGHT[:30]]).shape == (2, 88)
    assert union.get_feature_names_out()[-1] == "hufeatures__hu6"


@pytest.mark.parametrize(("X", "message"), [(np.ones((2, 10)), "shape"), ([F * np.nan], "NaN")])
def test_what_is_no_image_is_refused(X, message):
    with pytest.raises(ValueError, match=message):
        features.HOGFeatures().fit(X)


def test_hog_blocks_are_unit_vectors_that_tell_an_edges_direction():
    blocks = hog(np.ones((26, 26), np.float32)).reshape(3, 3, 9)
    assert blocks[1, 0].tolist() == pytest.approx(np.eye(9)[0], abs=1e-5)  # darker to the right
    assert blocks[1, 2].tolist() == pytest.approx(np.eye(9)[4], abs=1e-5)
    assert not blocks[1, 1].any()


def test_hu_invariants_are_scikit_images_and_only_the_seventh_sees_a_mirror():
    powers = np.sign(hu(F)) * np.abs(hu(F).astype(float)) ** [1, 2, 2, 2, 4, 3, 4]
    moments = measure.moments_normalized(measure.moments_central(F.astype(float)))
    np.testing.assert_allclose(powers, measure.moments_hu(moments), rtol=1e-4)
    np.testing.assert_allclose(hu(np.kron(np.rot90(F), np.ones((2, 2)))), hu(F), rtol=0.01)
    np.testing.assert_allclose(hu(F[:, ::-1]), hu(F) * [1, 1, 1, 1, 1, 1, -1], rtol=1e-4)


def test_structural_features_count_lines_holes_corners_and_pieces():
    values = structural(EIGHT)
    assert values[:3].round().tolist() == [3, 2, -1]
    assert values[7] == pytest.approx(7 / 5)
    corner = structural(drawn("#######", *["#......"] * 6))
    assert corner[9:25].tolist() == [1] + [0] * 15
    assert structural(drawn("#", ".", "#", "#"))[25] == 2


def test_a_bitmap_keeps_the_aspect_ratio():
    rows, columns = np.nonzero(bitmap(np.pad(np.ones((50, 10), np.float32), 3)).reshape(25, 25))
    assert (np.ptp(rows) + 1, np.ptp(columns) + 1) == (25, 5)


def test_a_slanted_stroke_is_set_upright_in_the_middle():
    stroke = cv2.line(np.zeros((29, 29), np.float32), (3, 24), (13, 4), 1, 2)
    assert set(np.nonzero(upright(stroke) > 0.6)[1]) <= {13, 14, 15}


def test_a_chain_code_walks_round_a_square():
    assert chain_code(np.pad(np.ones((3, 3)), 1)).tolist() == [6, 6, 0, 0, 2, 2, 4, 4, 8]
