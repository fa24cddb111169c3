import cv2
import numpy as np
import pytest

from bundling.pretraining.line_map import untrained_line_map
from ocrpipe.layout.line_map import BASELINE, START, LineMap, input_size, weight_shapes
from ocrpipe.train.layout.crops import random_crop
from ocrpipe.train.layout.gradients import loss_and_gradients
from tests.float_layers import FloatTape

CHANNELS = [4, 6, 6, 8, 8]


def unrounded(weights, sample):
    return loss_and_gradients(LineMap(weights), FloatTape(weights), *sample)


@pytest.mark.parametrize("name", weight_shapes(CHANNELS))
def test_each_gradient_is_the_slope_of_the_loss(name):
    rng = np.random.default_rng(0)
    weights = untrained_line_map(CHANNELS, rng).weights
    sample = rng.random(input_size((32, 48)), "f"), rng.random((32, 48, 2), "f")
    gradient = unrounded(weights, sample)[1][name]
    step = 5e-4 * gradient / np.linalg.norm(gradient)
    up, down = (
        unrounded(weights | {name: weights[name] + each}, sample)[0] for each in (step, -step)
    )
    assert (up - down) / 2 == pytest.approx((gradient * step).sum(), rel=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_the_target_of_a_crop_lies_on_its_baselines(seed):
    page = np.zeros((900, 700), np.uint8)
    baselines = [np.array([[60, y], [640, y + 25]]) for y in range(80, 800, 70)]
    cv2.polylines(page, baselines, False, 255, 7)
    image, target = random_crop(page, baselines, 1.6, np.random.default_rng(seed))
    target, starts = target[..., BASELINE], target[..., START]
    assert (cv2.dilate(target, np.ones((7, 7)))[1:-1, 1:-1][starts[1:-1, 1:-1] > 0.8] > 0.5).all()
    assert (target > 0.8).sum() > 100
    assert image[::4, ::2][target > 0.8].mean() > 0.6
    assert image[::4, ::2][target < 0.01].mean() < 0.15
