"""Tune Python's garbage collector for processes that have imported large libraries."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """Make the garbage collector of this process run rarely.

    A full collection walks all of Numba and Dask, which takes as long as reading a page. Arrays are
    freed when their last reference goes, so memory does not depend on the collector.
    """
    gc.set_threshold(50_000)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # or the interpreter would collect several times on its way out
