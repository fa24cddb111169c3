import numpy as np
import pytest
from scipy.signal import correlate

from ocrpipe.imaging.convolution import Convolution, convolved


@pytest.mark.parametrize("convolution", [Convolution(7, 4, 2), Convolution(3, 1, 2)])
@pytest.mark.parametrize("columns", [1, 13, 900])
@pytest.mark.parametrize("tape", [None, {}])
def test_a_layer_is_a_rectified_correlation(convolution, columns, tape):
    side, across, down = convolution
    rng = np.random.default_rng(0)
    image, kernel = rng.random((columns, 40, 3), "f"), rng.normal(size=(side, side, 3)).astype("f")
    padded = np.pad(image, [(side // 2,) * 2] * 2 + [(0, 0)])
    expected = (correlate(padded, kernel, "valid")[::across, ::down] + 0.5).clip(min=0)
    weights = {"layer": kernel.reshape(-1, 1), "layer.bias": np.full(1, 0.5, "f")}
    result = convolved(image, convolution, weights, "layer", tape)
    np.testing.assert_allclose(result, expected, atol=1e-4)
