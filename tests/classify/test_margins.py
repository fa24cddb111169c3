from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.datasets import load_digits, make_blobs
from sklearn.svm import SVC

from ocrpipe.classify.binary_svm import fit_binary_svm
from ocrpipe.classify.integer_gram import grid_step, integer_gram, rounded_to
from ocrpipe.classify.kernels import Kernel
from ocrpipe.classify.margins import margin_matrix
from ocrpipe.classify.pairs import fit_pairs
from ocrpipe.classify.tiles import MANY_FEATURES, cut_tiles, tile_side


def svc_margin(samples, labels, a, b, C):
    pair = np.isin(labels, [a, b])
    return 2 / np.linalg.norm(SVC(kernel="linear", C=C).fit(samples[pair], labels[pair]).coef_)


def blobs(sizes, features, spread):
    return make_blobs(sizes, features, cluster_std=spread, center_box=(-1, 1), random_state=0)


DIGITS = load_digits(return_X_y=True)


@pytest.mark.parametrize(
    ("samples", "labels", "C"),
    [
        pytest.param(*DIGITS, 1, id="digits"),
        pytest.param(DIGITS[0] / 1000, DIGITS[1], 1, id="every weight at C"),
        pytest.param(*blobs([30] * 5, 3, 1.0), 10, id="overlapping"),
        pytest.param(*blobs([30, 7, 1, 19], 301, 1.0), 1, id="many features"),
        pytest.param(*blobs([400, 300], 301, 9.0), 1e-3, id="many features, large classes"),
        pytest.param(*blobs([900, 700, 1, 40], 30, 1.2), 1, id="large and lone classes"),
        pytest.param(blobs([40] * 4, 4, 0.7)[0] * 30, blobs([40] * 4, 4, 0.7)[1], 1, id="stiff"),
    ],
)
def test_margins_are_within_one_percent_of_svc(samples, labels, C):
    found = margin_matrix(samples, labels, C)
    assert not found.unconverged
    for a, b in combinations(np.unique(labels), 2):
        wanted = svc_margin(samples, labels, a, b, C)
        assert found.margins[a, b] == found.margins[b, a] == pytest.approx(wanted, rel=0.01)


def test_pairs_in_different_tiles_land_in_the_right_cells():
    places = np.arange(150.0) ** 1.1
    found = margin_matrix(places[:, None] + 1e9, np.arange(150), C=1e3)
    np.testing.assert_allclose(found.margins, np.abs(places[:, None] - places), rtol=1e-3)
    np.testing.assert_allclose(found.separations, found.margins, rtol=1e-3)


def test_a_close_pair_among_far_classes_is_not_lost_to_rounding():
    direction = np.random.default_rng(0).normal(size=MANY_FEATURES)
    places = np.array([0, 0.02, 3000])
    samples = places[:, None] * direction / np.linalg.norm(direction)
    found = margin_matrix(samples, np.arange(3), C=1e6)
    np.testing.assert_allclose(found.margins, np.abs(places[:, None] - places), rtol=0.01)


@given(st.integers(1, 40), st.integers(1, 70), st.integers(1, 300), st.integers(-6, 6))
def test_integer_products_are_those_of_the_rounded_samples(rows, columns, features, power):
    samples = np.random.default_rng(0).normal(size=(rows + columns, features)) * 10.0**power
    sets = samples[:rows], samples[rows:]
    steps = [*map(grid_step, sets)]
    a, b = map(rounded_to, sets, steps)
    for rounded, own, step in zip((a, b), sets, steps, strict=True):
        assert np.abs(rounded - own).max() < 0.51 * step
    error = np.abs(integer_gram(*sets, *steps) - a.astype(float) @ b.T).max()
    assert error < 1e-6 * np.square(samples).sum(axis=1).max()


@pytest.mark.parametrize("features", [2, MANY_FEATURES])
def test_classes_that_no_plane_helps_with_have_no_margin(features):
    cloud = np.random.default_rng(0).normal(size=(20, 2))
    cross = np.array([[1, 1], [-1, -1], [1, -1], [-1, 1.0]]) + 50
    labels = np.repeat([0, 1, 2, 3], [20, 20, 2, 2])
    plane = np.linalg.qr(np.random.default_rng(1).normal(size=(features, 2)))[0].T
    found = margin_matrix(np.vstack([cloud, cloud, cross]) @ plane, labels, C=1)
    assert found.margins[0, 1] == found.margins[2, 3] == found.separations[0, 1] == 0
    assert 60 < found.margins[0, 2] < 71


def test_separation_falls_with_overlap_while_the_soft_margin_grows():
    cloud = np.random.default_rng(0).normal(size=(100, 2))
    samples = np.vstack([cloud, cloud[::-1] + 0.2, cloud + 2])
    margins, separations, _ = margin_matrix(samples, np.repeat([0, 1, 2], 100), C=1)
    assert margins[0, 1] > margins[0, 2]
    assert 0 < separations[0, 1] < separations[0, 2]


@given(st.lists(st.integers(1, 3000), min_size=2, max_size=150))
def test_tiles_hold_each_pair_once(sizes):
    seen = np.zeros((len(sizes), len(sizes)), int)
    for tile in cut_tiles(len(sizes), tile_side(np.array(sizes))):
        seen[tile] += 1
    assert (seen[np.triu_indices(len(sizes), 1)] == 1).all()


@pytest.mark.parametrize("gamma", [0, 0.3])
def test_a_working_set_finds_the_same_svm_as_libsvm(gamma):
    samples, labels = blobs([1500, 1000], 5, 1.2)
    reference = SVC(kernel="rbf" if gamma else "linear", gamma=gamma or 1).fit(samples, labels)
    svm = fit_binary_svm(samples, labels == 1, Kernel(gamma), C=1)
    outputs = Kernel(gamma)(samples, samples) @ svm.weights + svm.bias
    np.testing.assert_allclose(outputs, reference.decision_function(samples), atol=0.02)


def test_stored_pairs_give_the_outputs_of_libsvm():
    samples, labels = blobs([6] * 70, 20, 0.5)
    reference = SVC(gamma=0.05, decision_function_shape="ovo").fit(samples, labels)
    outputs = fit_pairs(samples, labels, Kernel(0.05), 1, None).all_outputs(samples[:30])
    first, second = np.triu_indices(70, 1)
    wanted = reference.decision_function(samples[:30])
    np.testing.assert_allclose(outputs[:, first, second], wanted, atol=0.01)
