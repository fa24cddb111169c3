"""Names for array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

# The names document the kind of element. NumPy's and OpenCV's stubs lose the exact dtype in most
# operations, so insisting on it would only bury the code in casts.
Floats = NDArray[Any]
Ints = NDArray[Any]
Mask = NDArray[Any]
Grey = NDArray[Any]  # uint8, rows by columns, 255 is white
Single = np.float32  # in a kernel, one Python float would make a whole loop twice as slow
Arrays = dict[str, NDArray[Any]]

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(kernel: Kernel) -> Kernel:
    """Compile with Numba at first use, cached beside the package or else in the user's cache."""
    # NumPy's rule for division by zero leaves out a check that would keep loops from vectorizing.
    return cast(Kernel, numba.njit(cache=True, nogil=True, error_model="numpy")(kernel))


def vectorized(kernel: Kernel) -> Kernel:
    """As `compiled`, but sums may be taken in any order, and so several terms at a time."""
    compiler = numba.njit(
        cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"}
    )
    return cast(Kernel, compiler(kernel))


def percentile(values: Floats, percent: float) -> float:
    """As NumPy's, whose preparations take ten times as long as a line's few values do."""
    ordered, rank = np.sort(values, axis=None), (values.size - 1) * percent / 100
    low, high = float(ordered[int(rank)]), float(ordered[min(int(rank) + 1, values.size - 1)])
    return low + (high - low) * (rank % 1)
