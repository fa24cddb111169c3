import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True)
def _one_thread():
    """On matrices this small, BLAS threads only fight the other tests for the cores."""
    with threadpool_limits(1):
        yield
