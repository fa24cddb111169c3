"""Give back to the system the memory that a large page's arrays leave behind.

The GNU C library keeps freed blocks, which is quick. But arrays of other sizes do not fit in them,
so over a few large pages a process would grow by hundreds of megabytes.
"""

import ctypes
import sys

_LARGE = 12_000_000  # pixels: on a smaller page, getting the memory again costs more than it saves
_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_freed_memory(pixels: int) -> None:
    """Release the freed blocks if the page at hand has many `pixels`, and the C library can."""
    if _TRIM and pixels >= _LARGE:
        _TRIM(0)
