import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import correlate

from ocrpipe.imaging.convolution import Convolution
from ocrpipe.imaging.integer_layers import IntegerLayers
from tests.float_layers import FloatTape


@pytest.mark.parametrize("convolution", [Convolution(7, 4, 2), Convolution(3, 1, 2)])
@pytest.mark.parametrize("columns", [1, 13, 900])
def test_a_layer_is_a_rectified_correlation(convolution, columns):
    side, across, down = convolution
    rng = np.random.default_rng(0)
    image, kernel = rng.random((columns, 40, 3), "f"), rng.normal(size=(side, side, 3)).astype("f")
    padded = np.pad(image, [(side // 2,) * 2] * 2 + [(0, 0)])
    expected = (correlate(padded, kernel, "valid")[::across, ::down] + 0.5).clip(min=0)
    weights = {"layer": kernel.reshape(-1, 1), "layer.bias": np.full(1, 0.5, "f")}
    result = FloatTape(weights).convolved("layer", image, convolution)
    np.testing.assert_allclose(result, expected, atol=1e-4)


@given(
    st.tuples(st.integers(1, 30), st.integers(1, 12), st.integers(1, 9)),
    st.builds(Convolution, st.sampled_from([1, 3, 5, 7]), st.integers(1, 4), st.integers(1, 3)),
    st.integers(1, 40),
    st.sampled_from([0, 1e-6, 1, 1e6]),
)
def test_integers_give_nearly_what_floats_do(shape, convolution, outputs, size):
    rng, inputs = np.random.default_rng(0), convolution.side**2 * shape[2]
    image, rows = (size * rng.normal(size=each).astype("f") for each in (shape, (shape[0], inputs)))
    weights = {"a": rng.normal(size=(inputs, outputs)), "a.bias": size * rng.normal(size=outputs)}
    weights = {name: each.astype("f") for name, each in weights.items()}
    integers, floats = (
        [way.convolved("a", image, convolution), way.dense("a", rows), way.linear("a", rows)]
        for way in (IntegerLayers(weights), FloatTape(weights))
    )
    for found, wanted in zip(integers, floats, strict=True):
        np.testing.assert_allclose(found, wanted, atol=4e-3 * size * inputs**0.5)


def test_the_largest_sums_do_not_overflow():
    layers = IntegerLayers({"a": np.tile(np.array([1, -1], "f"), (4000, 1))})
    sums = layers.linear("a", np.full((3, 4000), 9, "f"))
    np.testing.assert_allclose(sums, [[36_000, -36_000]] * 3, rtol=5e-3)


def test_weights_of_another_shape_are_refused():
    with pytest.raises(ValueError, match="does not fit"):
        IntegerLayers({"a": np.ones((9, 4), "f")}).linear("a", np.ones((2, 8), "f"))


def test_a_processor_without_wide_registers_gives_the_same_sums(monkeypatch):
    program = """
import hashlib, numpy as np
from ocrpipe.runtime import kernels
kernels.built_kernel = lambda signature: None
from ocrpipe.imaging.integer_layers import IntegerLayers
weights, rows = np.random.default_rng(0).normal(size=(2, 37, 37)).astype("f")
print(hashlib.sha256(IntegerLayers({"a": weights}).linear("a", rows).tobytes()).hexdigest())
"""
    here = subprocess.check_output([sys.executable, "-c", program])
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert subprocess.check_output([sys.executable, "-c", program]) == here
