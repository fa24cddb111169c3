import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import log_expit, log_softmax
from sklearn.datasets import make_circles
from sklearn.neighbors import NearestCentroid

from ocrpipe.features.network import Network
from ocrpipe.recognize.lattice.model import NOT_A_GLYPH, Samples
from ocrpipe.train.lattice import descent
from ocrpipe.train.lattice.descent import TrainingBudget

LABELS = np.array([0, 2, NOT_A_GLYPH, 1, 2])


def loss(outputs, directions):
    glyphs = LABELS != NOT_A_GLYPH
    places, directions = (
        each / np.linalg.norm(each, axis=1, keepdims=True)
        for each in (outputs[glyphs, 1:], directions)
    )
    own = np.eye(len(directions))[LABELS[glyphs]]
    units = own * log_softmax(descent._SCALE * (places @ directions.T - descent._LEAD * own), 1)
    gate = log_expit(np.where(glyphs, 1, -1) * outputs[:, 0])
    return -(gate.sum() + descent._UNIT_WEIGHT * units.sum()) / len(LABELS)


def test_gradients_agree_with_finite_differences():
    rng = np.random.default_rng(0)
    outputs, directions = rng.normal(size=(5, 7)), rng.normal(size=(3, 6))
    error, pull = descent.loss_gradients(outputs, LABELS, directions)
    by_outputs = approx_fprime(outputs.ravel(), lambda x: loss(x.reshape(5, 7), directions))
    by_directions = approx_fprime(directions.ravel(), lambda x: loss(outputs, x.reshape(3, 6)))
    assert error.ravel() == pytest.approx(by_outputs, abs=1e-3)
    assert pull.ravel() == pytest.approx(by_directions, abs=1e-3)


def test_the_network_draws_each_unit_together_and_shuts_out_the_rest():
    rng = np.random.default_rng(0)
    rings, labels = make_circles(2000, factor=0.3, noise=0.03, random_state=0)
    features = np.vstack([3 * rings, rng.normal(6, 0.5, (500, 2))]).astype(np.float16)
    samples = Samples(features, np.append(labels, [NOT_A_GLYPH] * 500))
    network = descent.train_network(
        Network.untrained(2, rng), samples, "ab", TrainingBudget(0, 0, 20), 0
    )
    odds, places = network(features)
    assert ((odds > 0) == (samples.labels != NOT_A_GLYPH)).mean() > 0.98
    assert NearestCentroid().fit(places[:2000], labels).score(places[:2000], labels) > 0.98
