"""Give back to the system the memory that a large page's arrays leave behind.

The GNU C library keeps freed blocks, which is quick. But arrays of other sizes do not fit in them,
so over a few large pages a process would grow by hundreds of megabytes.
"""

import ctypes
import sys

import numpy as np

_LARGE = 12_000_000  # pixels: on a smaller page, getting the memory again costs more than it saves
_KEPT_BLOCK = 31 * 2**20  # bytes: just under the largest block that the library will keep
_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def keep_freed_memory() -> None:
    """Have the C library keep blocks of a usual page's size, and not ask the system for each.

    It keeps those up to the largest that it has seen freed. This one is never touched.
    """
    np.empty(_KEPT_BLOCK, np.uint8)


def release_freed_memory(pixels: int) -> None:
    """Release the freed blocks if the page at hand has many `pixels`, and the C library can."""
    if _TRIM and pixels >= _LARGE:
        _TRIM(0)
