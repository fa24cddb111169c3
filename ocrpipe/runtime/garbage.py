"""Python's garbage collector, set for processes that hold large libraries."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """A full collection walks all of Numba and Dask, which takes as long as reading a page.

    Arrays are freed when their last reference goes, so memory does not depend on it.
    """
    gc.set_threshold(50_000)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # or the interpreter would collect several times on its way out
