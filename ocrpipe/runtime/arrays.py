"""Names for array types, and the decorators that compile kernels with Numba."""

import sys
from collections.abc import Callable
from multiprocessing import parent_process
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.event import Listener, register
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


class _CompilingNotice(Listener):
    """Tells a person at a terminal why the first run is silent for so long."""

    is_due = True

    def on_start(self, event: object) -> None:
        if self.is_due and sys.stderr and sys.stderr.isatty() and not parent_process():
            print("Compiling for this machine. That takes about a minute, once.", file=sys.stderr)
        self.is_due = False

    def on_end(self, event: object) -> None:
        pass


register("numba:compile", _CompilingNotice())


def compiled(kernel: Kernel) -> Kernel:
    """Compile `kernel` with Numba at its first call.

    The result is cached beside the package, or else in the user's cache folder.
    """
    # NumPy's rule for division by zero leaves out a check that would keep loops from vectorizing.
    return cast(Kernel, numba.njit(cache=True, nogil=True, error_model="numpy")(kernel))


def vectorized(kernel: Kernel) -> Kernel:
    """Compile `kernel` like `compiled`, but let sums be taken in any order.

    The processor can then add several terms at a time.
    """
    compiler = numba.njit(
        cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"}
    )
    return cast(Kernel, compiler(kernel))


def percentile(values: Floats, percent: float) -> float:
    """Return the same as `np.percentile`, but quickly for small arrays.

    NumPy's preparations take ten times as long as the work on a line's few values.
    """
    ordered, rank = np.sort(values, axis=None), (values.size - 1) * percent / 100
    low, high = float(ordered[int(rank)]), float(ordered[min(int(rank) + 1, values.size - 1)])
    return low + (high - low) * (rank % 1)
