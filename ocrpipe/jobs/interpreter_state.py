"""Leave a user's interpreter as it was after a job has used Dask in it."""

import gc
import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec

_DASK_LOGGERS = ("distributed", "distributed.client")

# Jobs may overlap on several threads. The first saves the state, and the last restores it.
_lock, _restore, _jobs = threading.Lock(), ExitStack(), 0


@contextmanager
def interpreter_state_restored() -> Iterator[None]:
    """Run a job in this context, so that it needs no `__main__` guard and leaves no settings."""
    global _jobs
    with _lock:
        if not _jobs:
            _save_settings(_restore)
            _hide_main_script(_restore)
        _jobs += 1
    try:
        yield
    finally:
        with _lock:
            _jobs -= 1
            if not _jobs:
                _restore.close()


def _save_settings(restore: ExitStack) -> None:
    """Joining a cluster silences Dask, and workers on this process's threads set the rest."""
    import cv2
    import distributed  # noqa: F401  # importing it sets the levels of its loggers
    import scipy.linalg  # noqa: F401  # its BLAS must be loaded for its threads to be counted
    from threadpoolctl import threadpool_limits

    for logger in map(logging.getLogger, _DASK_LOGGERS):
        restore.callback(logger.setLevel, logger.level)
    restore.callback(gc.set_threshold, *gc.get_threshold())
    restore.callback(cv2.setNumThreads, cv2.getNumThreads())
    restore.enter_context(threadpool_limits(None))


def _hide_main_script(restore: ExitStack) -> None:
    """Keep new worker processes from running the user's script again.

    `multiprocessing` imports the main module in each child, unless it is a package's `__main__`.
    Workers need nothing from it.
    """
    main = sys.modules["__main__"]
    restore.callback(setattr, main, "__spec__", getattr(main, "__spec__", None))
    main.__spec__ = ModuleSpec("ocrpipe.__main__", None)
