import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.classify.integer_gram import grid_step, in_steps, rounded_products


@given(st.integers(1, 40), st.integers(1, 70), st.integers(1, 40))
def test_rounded_products_are_numpys_and_each_point_is_its_own(rows, inner, columns):
    rng = np.random.default_rng(0)
    samples, points = (rng.normal(size=(each, inner)).astype("f") for each in (rows, columns))
    rounded = in_steps(samples, np.full(rows, step := grid_step(samples)))
    products = rounded_products(rounded, step, points)
    np.testing.assert_allclose(products, samples @ points.T, atol=0.02)
    np.testing.assert_array_equal(rounded_products(rounded, step, points[:1]), products[:, :1])
