"""Names for array types."""

from typing import Any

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


def percentile(values: Floats, percent: float) -> float:
    """Return the same as `np.percentile`, but quickly for small arrays.

    NumPy's preparations take ten times as long as the work on a line's few values.
    """
    ordered, rank = np.sort(values, axis=None), (values.size - 1) * percent / 100
    low, high = float(ordered[int(rank)]), float(ordered[min(int(rank) + 1, values.size - 1)])
    return low + (high - low) * (rank % 1)
