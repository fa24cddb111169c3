import cv2
import numpy as np
import pytest

from ocrpipe.layout.line_map import BASELINE, START
from ocrpipe.train.layout.crops import random_crop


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
