import numpy as np
import pytest
from scipy.ndimage import correlate1d

from ocrpipe import load_model
from ocrpipe.recognize.encoder.network import Encoder, filter_frames
from tests.float_layers import FloatTape

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("count", [1, 2, 20])
def test_each_channel_is_filtered_with_its_own_taps(count):
    frames, taps = RNG.random((count, 3), "f"), RNG.random((7, 3), "f")
    expected = [correlate1d(frames[:, c], taps[:, c], mode="constant") for c in range(3)]
    np.testing.assert_allclose(filter_frames(frames, taps).T, expected, rtol=1e-5)


class Unrounded(Encoder):
    def features(self, band):
        return super().features(band, FloatTape(self.weights))


def test_a_long_band_gives_the_same_features_in_pieces():
    own, band = load_model("handwriting").encoder, RNG.random((40, 4301), "f")
    encoder = Unrounded(own.convolutions, own.blocks, own.weights)
    np.testing.assert_allclose(encoder.features_in_pieces(band), encoder.features(band), atol=1e-3)


def test_reading_in_integers_hardly_changes_the_features():
    encoder, band = load_model("handwriting").encoder, RNG.random((40, 900), "f")
    exact = encoder.features(band, FloatTape(encoder.weights))
    assert 0 < (encoder.features(band) - exact).std() < 0.005 * exact.std()
