from itertools import product

import numpy as np
import pytest

from ocrpipe.classify import TwoStageClassifier
from ocrpipe.classify.distortion import gradient_fields, idm_distances
from ocrpipe.classify.kernels import thin_out
from ocrpipe.classify.neighbours import Metric
from ocrpipe.classify.prototypes import greedy_representatives

RNG = np.random.default_rng(0)


def test_the_idm_is_the_sum_of_each_pixels_best_match():
    ours, theirs = gradient_fields(RNG.random((2, 5, 7)))

    def context(field, y, x):
        return field[:, y + 2 : y + 5, x + 2 : x + 5]

    wanted = sum(
        min(
            np.square(context(ours, y, x) - context(theirs, y + down, x + right)).sum()
            for down, right in product(range(-2, 3), repeat=2)
        )
        for y, x in product(range(5), range(7))
    )
    assert idm_distances(ours[None], theirs[None], np.array([[0]])) == pytest.approx(wanted, 1e-4)


def test_the_idm_forgives_a_shift_that_plain_distance_does_not():
    bar, shifted, cross = np.zeros((3, 14, 14), np.float32)
    bar[3:11, 6] = shifted[3:11, 8] = cross[3:11, 6] = cross[6, 4:9] = 1
    references = np.stack([shifted.ravel(), cross.ravel()])
    assert Metric()(bar.reshape(1, -1), references).argmin() == 1
    assert Metric((14, 14))(bar.reshape(1, -1), references).argmin() == 0


def test_greedy_representatives_are_real_samples_that_cover_every_variant():
    samples = np.repeat([0, 10, 20], [50, 10, 3])[:, None] + RNG.normal(0, 0.1, (63, 1))
    chosen = greedy_representatives(samples, 3, Metric(), RNG)
    assert sorted(chosen.round().ravel()) == [0, 10, 20]
    assert np.isin(chosen, samples).all()


def test_leaving_one_out_finds_a_confusion_that_means_hide():
    split = np.concatenate([RNG.normal(-10, 0.3, 30), RNG.normal(10, 0.3, 30)])
    samples = np.concatenate([split, RNG.normal(1, 0.3, 30), RNG.normal(10, 0.3, 30)])[:, None]
    labels = np.repeat([0, 1, 2], [60, 30, 30])
    for groups, wanted in (("means", [0, 1]), ("leave-one-out", [0, 2])):
        fitted = TwoStageClassifier(groups=groups, group_size=2).fit(samples, labels)
        assert fitted.members_[0].tolist() == wanted


def test_thinning_takes_only_from_large_classes():
    labels = np.repeat([0, 1, 2], [2, 50, 100])
    assert np.bincount(labels[thin_out(labels, 42, RNG)]).tolist() == [2, 20, 20]
    assert len(thin_out(labels, 1000, RNG)) == 152
