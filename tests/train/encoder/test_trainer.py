from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bundling.pretraining.networks import Architecture, untrained
from ocrpipe.imaging.convolution import Convolution
from ocrpipe.recognize.encoder.ctc import greedy_labels
from ocrpipe.train.backpropagation import Tape
from ocrpipe.train.encoder.trainer import Example, Trainer, loss_and_gradients, with_units
from ocrpipe.train.optimizer import orthogonalized
from tests.float_layers import FloatTape

TINY = Architecture(((Convolution(5, 2, 2), 6), (Convolution(3, 2, 2), 8)), 16, 24, 2)
UNITS = ["a", "b", "é"]


def tiny_encoder():
    encoder = untrained(TINY, len(UNITS), np.random.default_rng(0))
    encoder.weights["output.bias"][:] = 0
    encoder.weights["convolution0.bias"] += 0.1  # or flat ink would lie on the rectifier's kink
    return encoder


def bars(labels):
    """A line in which each unit is a bar at a height of its own."""
    pixels = np.random.default_rng(len(labels)).uniform(0, 0.1, (40, 14 * len(labels) + 3))
    for place, label in enumerate(labels):
        pixels[5 + 10 * label : 13 + 10 * label, 14 * place + 4 : 14 * place + 11] = 1
    return Example(pixels.astype("f"), np.array(labels))


def rounded(encoder, lines):
    return loss_and_gradients(encoder, Tape(encoder.layers), lines)


def unrounded(encoder, lines):
    return loss_and_gradients(encoder, FloatTape(encoder.weights), lines)


def test_rounding_hardly_changes_the_gradients():
    encoder, lines = tiny_encoder(), [bars([0, 1, 1, 2] * 9), bars([2, 0])]
    found, exact = (way(encoder, lines)[1] for way in (rounded, unrounded))
    assert found.keys() == exact.keys() == encoder.weights.keys()
    for name, gradient in exact.items():
        assert np.linalg.norm(found[name] - gradient) < 0.03 * np.linalg.norm(gradient), name


@pytest.mark.parametrize("name", tiny_encoder().weights)
def test_each_gradient_is_the_slope_of_the_loss(name):
    encoder, lines = tiny_encoder(), [bars([0, 1, 1, 2]), bars([2, 0])]
    gradient = unrounded(encoder, lines)[1][name]
    step = 2e-3 * gradient / np.linalg.norm(gradient)
    encoder.weights[name] += step
    above = unrounded(encoder, lines)[0]
    encoder.weights[name] -= 2 * step
    below = unrounded(encoder, lines)[0]
    assert (above - below) / 4e-3 == pytest.approx(np.linalg.norm(gradient), rel=0.03)


def test_training_learns_to_read_and_threads_do_not_change_the_result():
    def trained(threads):
        trainer, rng = Trainer(tiny_encoder(), UNITS), np.random.default_rng(1)
        for _ in range(80):
            trainer.step([bars(rng.integers(0, 3, 5)) for _ in range(4)], 0.02, threads)
        return trainer.encoder

    with ThreadPoolExecutor(2) as threads:
        alone, together = trained(None), trained(threads)
    unseen = bars([2, 2, 0, 1, 0, 0, 1])
    assert greedy_labels(alone.logits(alone.features(unseen.pixels))).tolist() == [*unseen.labels]
    for name, weight in alone.weights.items():
        np.testing.assert_array_equal(weight, together.weights[name])


def test_a_text_too_long_for_its_frames_teaches_nothing():
    line = Example(bars([0]).pixels, np.zeros(30, int))
    assert not any(each.any() for each in rounded(tiny_encoder(), [line])[1].values())


def test_a_new_unit_starts_as_a_less_likely_copy_of_its_letter():
    old = tiny_encoder()
    new = with_units(old, UNITS, ["b", "ā", "ж"]).weights
    np.testing.assert_array_equal(
        new["output"][:, [0, 1, 3, 4]], old.weights["output"][:, [1, 0, 3, 4]]
    )
    assert not new["output"][:, 2].any()
    assert (new["output.bias"] < 0).tolist() == [False, True, True, False, False]


def test_orthogonalizing_levels_the_singular_values():
    matrix = np.random.default_rng(0).normal(size=(30, 12)) * np.geomspace(0.05, 1, 12)
    values = np.linalg.svd(orthogonalized(matrix.astype("f")), compute_uv=False)
    assert 0.6 < values.min() < values.max() < 1.3
