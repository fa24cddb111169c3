"""How a network is trained. This needs no PyTorch, so that only a step of training imports that."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

Part = Sequence[NDArray[Any]]  # of a batch. The loss gets these arrays as tensors, after the module


class Optimization(NamedTuple):
    """How a module's weights are changed, and where."""

    decay: float = 0.0
    output_speed: float = 1.0  # scales the steps of the weights whose names start with "output"
    # Muon and bfloat16 pay in a deep network, and cost a small one more than they gain.
    is_deep: bool = True
    device: str = "cpu"
    threads: int = min(2, os.cpu_count() or 1)


def falling_rates(highest: float, steps: int, warm_up: float) -> Iterator[float]:
    """Yield learning rates that rise for `warm_up` steps, and fall to 0 by the end."""
    return (highest * min((step + 1) / warm_up, 1) * (1 - step / steps) for step in range(steps))
