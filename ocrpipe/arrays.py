"""Names for array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

# The names document the kind of element. NumPy's and OpenCV's stubs lose the exact dtype in most
# operations, so insisting on it would only bury the code in casts.
Floats = NDArray[Any]
Ints = NDArray[Any]
Mask = NDArray[Any]
Grey = NDArray[Any]  # uint8, rows by columns, 255 is white
Arrays = dict[str, NDArray[Any]]

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(kernel: Kernel) -> Kernel:
    """Compile with Numba at first use, cached beside the package or else in the user's cache."""
    # NumPy's rule for division by zero leaves out a check that would keep loops from vectorizing.
    return cast(Kernel, numba.njit(cache=True, nogil=True, error_model="numpy")(kernel))
