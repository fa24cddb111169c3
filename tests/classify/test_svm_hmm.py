from dataclasses import replace
from itertools import product

import cv2
import numpy as np
import pytest
from sklearn.datasets import load_digits, make_blobs

from ocrpipe.classify import SVMHMMClassifier
from ocrpipe.classify.hmm import HMMs, _expect, fit_hmm

RNG = np.random.default_rng(0)
MOVES, EMISSIONS = RNG.dirichlet(np.ones(3), 4), RNG.dirichlet(np.ones(2), 4)
SEQUENCE = np.array([0, 1, 1, 0, 1])


def every_path():
    for moves in product(range(3), repeat=len(SEQUENCE) - 1):
        states = np.minimum(np.cumsum([0, *moves]), 3)
        yield states, moves, MOVES[states[:-1], moves].prod() * EMISSIONS[states, SEQUENCE].prod()


def test_viterbi_finds_the_likeliest_of_all_paths():
    found = HMMs(MOVES[None], EMISSIONS[None]).log_likelihood(0, SEQUENCE)
    assert found == pytest.approx(np.log(max(chance for *_, chance in every_path())))


def test_baum_welch_counts_are_the_means_over_all_paths():
    moved, emitted = np.zeros((4, 3)), np.zeros((4, 2))
    _expect(MOVES, EMISSIONS, SEQUENCE, moved, emitted)
    total = sum(chance for *_, chance in every_path())
    for states, moves, chance in every_path():
        np.add.at(moved, (states[:-1], list(moves)), -chance / total)
        np.add.at(emitted, (states, SEQUENCE), -chance / total)
    assert np.abs(moved).max() < 1e-12
    assert np.abs(emitted).max() < 1e-12


def test_training_learns_the_order_of_symbols():
    runs = [np.repeat([0, 1, 2], RNG.integers(2, 9, 3)) for _ in range(30)]
    assert fit_hmm(runs, 3, 3)[1].diagonal().min() > 0.95


def test_far_classes_are_not_necessary_others():
    centres = [[0, 0], [3, 0], [0, 3], [40, 40], [43, 40], [40, 43]]
    rivals = (
        SVMHMMClassifier(gamma=50).fit(*make_blobs(300, centers=centres, random_state=0)).rivals_
    )
    assert rivals[0, 1:3].all()
    assert rivals.sum() < 30


def test_the_hmms_decide_ties_and_nothing_else():
    digits = load_digits()
    pictures = np.stack([cv2.resize(each, (20, 20)).ravel() for each in digits.images])
    fitted = SVMHMMClassifier().fit(pictures[:150], digits.target[:150])
    before = fitted.predict(pictures)
    points = fitted.components(pictures)
    votes = fitted._votes(points, fitted.first_round_.all_outputs(points))
    is_tied = (votes == votes.max(axis=1, keepdims=True)).sum(axis=1) > 1

    fitted.hmms_ = replace(fitted.hmms_, emissions=fitted.hmms_.emissions[::-1])
    changed = fitted.predict(pictures) != before
    assert changed.any()
    assert is_tied[changed].all()
