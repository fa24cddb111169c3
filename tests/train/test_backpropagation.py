import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.imaging.convolution import Convolution
from ocrpipe.imaging.integer_layers import IntegerLayers
from ocrpipe.train.backpropagation import Tape
from tests.float_layers import FloatTape


@given(
    st.tuples(st.integers(1, 40), st.integers(1, 12), st.integers(1, 9)),
    st.builds(Convolution, st.sampled_from([1, 3, 5, 7]), st.integers(1, 4), st.integers(1, 3)),
    st.integers(1, 40),
    st.sampled_from([0, 1e-6, 1, 1e6]),
)
def test_integers_give_nearly_the_gradients_that_floats_do(shape, convolution, outputs, size):
    rng, inputs = np.random.default_rng(0), convolution.side**2 * shape[2]
    image = rng.normal(size=shape).astype("f")
    # Each output is always cut off or never, so rounding cannot move one across the kink.
    bias = rng.choice([-999, 999], outputs).astype("f")
    weights = {"a": rng.normal(size=(inputs, outputs)).astype("f"), "a.bias": bias}
    found, exact = Tape(IntegerLayers(weights)), FloatTape(weights)
    results = [tape.convolved("a", image, convolution) for tape in (found, exact)]
    upstream = size * rng.normal(size=results[0].shape).astype("f")
    for tape in (found, exact):
        tape.gradients["image"] = tape.backward("a", upstream.copy())
    for name, gradient in exact.gradients.items():
        allowed = 5e-3 * max(np.abs(gradient).max(), size)
        np.testing.assert_allclose(found.gradients[name], gradient, atol=allowed)


def test_the_largest_gradients_do_not_overflow():
    tape = Tape(IntegerLayers({"a": np.ones((3, 2), "f")}))
    tape.linear("a", np.full((5001, 3), 2, "f"))
    tape.backward("a", np.tile(np.array([1, -1], "f"), (5001, 1)))
    np.testing.assert_allclose(tape.gradients["a"], [[10_002, -10_002]] * 3, rtol=1e-4)
