from dataclasses import replace

import numpy as np

from ocrpipe import load_model
from ocrpipe.networks.encoder import EncoderModule
from ocrpipe.networks.export import restored


def test_a_long_band_gives_the_same_features_in_pieces():
    own = load_model("handwriting").encoder
    encoder = replace(own, network=restored(EncoderModule, own.network).network())  # in floats
    band = np.random.default_rng(0).random((own.size.height, 4301), "f")
    np.testing.assert_allclose(encoder.features_in_pieces(band), encoder.features(band), atol=1e-3)
