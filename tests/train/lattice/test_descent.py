import numpy as np
import pytest
import torch
from scipy.special import log_expit, log_softmax
from sklearn.datasets import make_circles
from sklearn.neighbors import NearestCentroid

from ocrpipe.features.network import odds_and_places
from ocrpipe.networks import perceptron
from ocrpipe.networks.perceptron import PerceptronModule, SphereModule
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
    units = own * log_softmax(
        perceptron._SCALE * (places @ directions.T - perceptron._LEAD * own), 1
    )
    gate = log_expit(np.where(glyphs, 1, -1) * outputs[:, 0])
    return -(gate.sum() + perceptron._UNIT_WEIGHT * units.sum()) / len(LABELS)


def test_the_loss_is_the_cross_entropy_of_the_gate_and_of_the_units():
    rng, network = np.random.default_rng(0), PerceptronModule([4, 7])
    samples, directions = rng.normal(size=(5, 4)).astype("f"), rng.normal(size=(3, 6))
    found = SphereModule(network, directions, np.eye(3)).loss(*map(torch.tensor, (samples, LABELS)))
    assert found.item() == pytest.approx(loss(network.network().run(samples), directions), rel=1e-4)


def test_the_network_draws_each_unit_together_and_shuts_out_the_rest():
    rng = np.random.default_rng(0)
    rings, labels = make_circles(2000, factor=0.3, noise=0.03, random_state=0)
    features = np.vstack([3 * rings, rng.normal(6, 0.5, (500, 2))]).astype(np.float16)
    samples = Samples(features, np.append(labels, [NOT_A_GLYPH] * 500))
    network = descent.train_network(
        descent.untrained_network(2, 0), samples, "ab", TrainingBudget(0, 0, 20), 0
    )
    odds, places = odds_and_places(network, features)
    assert ((odds > 0) == (samples.labels != NOT_A_GLYPH)).mean() > 0.98
    assert NearestCentroid().fit(places[:2000], labels).score(places[:2000], labels) > 0.98
