"""The layers that the encoder and the line map are made of.

An image is (columns, rows, channels) in float32. A layer's weights are a matrix whose first axis is
its input, and a vector under the same name with `.bias`.
"""

from typing import NamedTuple, Protocol

from ocrpipe.runtime.arrays import Arrays, Floats


class Convolution(NamedTuple):
    """A square filter, and how far it steps along the line and down it."""

    side: int
    across: int
    down: int


class Layers(Protocol):
    """One way to compute a network's layers, which are known by the names of their weights."""

    def convolved(self, name: str, image: Floats, convolution: Convolution) -> Floats:
        """Apply the layer and a rectifier, with zeros past the image's edges."""

    def dense(self, name: str, inputs: Floats) -> Floats:
        """Apply the layer and a rectifier to each row of `inputs`."""

    def linear(self, name: str, inputs: Floats) -> Floats:
        """Apply the layer alone to each row of `inputs`. It need not have a bias."""

    def keep(self, values: Arrays) -> None:
        """Note intermediate values that the gradients need."""
