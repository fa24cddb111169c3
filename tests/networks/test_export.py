import logging
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch

from ocrpipe import OcrpipeError, load_model
from ocrpipe.networks.eight_bits import in_eight_bits
from ocrpipe.networks.encoder import EncoderModule
from ocrpipe.networks.export import restored, weights_of
from ocrpipe.networks.line_map import LineMapModule
from ocrpipe.networks.perceptron import PerceptronModule
from tests.encoders import bars, trained_encoder

FIXTURES = Path(__file__).parents[1] / "fixtures"
OLD_ENCODER = FIXTURES / "format-2" / "encoder.model"
OLD_LATTICE = FIXTURES / "format-1" / "archive" / "models" / "book-c102abd7996c.model"


@pytest.mark.parametrize(
    ("kind", "path", "network_of", "size"),
    [
        (EncoderModule, OLD_ENCODER, lambda model: model.encoder.network, (2, 40, 131)),
        (LineMapModule, OLD_ENCODER, lambda model: model.line_map.network, (1, 128, 96)),
        (PerceptronModule, OLD_LATTICE, lambda model: model.network, (5, 192)),
    ],
)
def test_a_migrated_graph_its_module_and_the_export_of_that_agree(kind, path, network_of, size):
    migrated, values = network_of(load_model(path)), np.random.default_rng(0).random(size, "f")
    module = restored(kind, migrated)
    expected = module(torch.from_numpy(values)).detach().numpy()
    assert expected.std() > 0.1
    for network in (migrated, module.network(), pickle.loads(pickle.dumps(migrated))):
        np.testing.assert_allclose(network.run(values), expected, atol=2e-4)


def test_a_graph_in_eight_bits_gives_back_its_weights_and_prints_no_advice(caplog):
    network, band = trained_encoder().network, bars([0, 1, 2, 1]).pixels
    with caplog.at_level(logging.INFO):
        rounded = in_eight_bits(network, [band])
    assert not caplog.records
    exact, found = weights_of(network), weights_of(rounded)
    assert any(each.dtype == np.int8 for each in found.values())
    for name, weight in exact.items():
        np.testing.assert_allclose(found[name], weight, atol=np.abs(weight).max() / 200)
    assert 0 < (rounded.run(band[None]) - network.run(band[None])).std() < 0.05


def test_folding_a_projection_in_changes_only_what_a_perceptron_takes():
    rng, module = np.random.default_rng(0), PerceptronModule([3, 4, 1])
    mean, axes, samples = rng.random(7, "f"), rng.random((7, 3), "f"), rng.random((5, 7), "f")
    expected = 2 * module.network().run((samples - mean) @ axes)
    module.fold_in(mean, axes, 2)
    np.testing.assert_allclose(module.network().run(samples), expected, atol=1e-5)


def test_a_network_that_misstates_its_shape_cannot_be_trained_from():
    network = load_model("latin").encoder.network
    with pytest.raises(OcrpipeError, match="not of the shape that it states"):
        restored(EncoderModule, replace(network, shape=network.shape | {"hidden": 9}))
