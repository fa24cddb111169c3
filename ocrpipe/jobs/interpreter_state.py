"""Leave a user's interpreter as it was after a job has used Dask in it."""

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
            _save_log_levels(_restore)
            _hide_main_script(_restore)
        _jobs += 1
    try:
        yield
    finally:
        with _lock:
            _jobs -= 1
            if not _jobs:
                _restore.close()


def _save_log_levels(restore: ExitStack) -> None:
    """Remember the levels of Dask's loggers, which joining a cluster turns off."""
    import distributed  # noqa: F401  # importing it sets those levels

    for logger in map(logging.getLogger, _DASK_LOGGERS):
        restore.callback(logger.setLevel, logger.level)


def _hide_main_script(restore: ExitStack) -> None:
    """Keep new worker processes from running the user's script again.

    `multiprocessing` imports the main module in each child, unless it is a package's `__main__`.
    Workers need nothing from it.
    """
    main = sys.modules["__main__"]
    restore.callback(setattr, main, "__spec__", getattr(main, "__spec__", None))
    main.__spec__ = ModuleSpec("ocrpipe.__main__", None)
