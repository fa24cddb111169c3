"""The lattice reader's feature network and candidate filter, and their losses."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ocrpipe.networks.export import exported
from ocrpipe.networks.graph import Network
from ocrpipe.runtime.arrays import Floats

_SCALE = 16.0  # from cosines to log odds
_LEAD = 0.1  # by which a glyph's own cosine should beat the others
_UNIT_WEIGHT = 2.0  # of telling units apart, against telling glyphs from wrong cuts
_CAUTION = 3.0  # a guess that is too low counts this much more: it may lose a glyph


class PerceptronModule(nn.Module):
    """Layers with rectifiers between them. `sizes` starts with the number of inputs."""

    def __init__(self, sizes: Sequence[int], seed: int = 0) -> None:
        super().__init__()
        self.shape, rng = {"sizes": list(sizes)}, np.random.default_rng(seed)
        matrices = (rng.normal(0, each[0] ** -0.5, each) for each in pairwise(sizes))
        self.weights = nn.ParameterList(torch.tensor(each).float() for each in matrices)
        self.biases = nn.ParameterList(torch.zeros(size) for size in sizes[1:])

    def forward(self, values: Tensor, *dropouts: Tensor) -> Tensor:
        """Return (samples, outputs). Each of `dropouts` multiplies one hidden layer's values."""
        for depth, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            if depth:
                values = values.relu() * dropouts[depth - 1] if dropouts else values.relu()
            values = values @ weight + bias
        return values

    def imitation_loss(self, samples: Tensor, chances: Tensor) -> Tensor:
        """Return the cross-entropy of the one output with another network's `chances`."""
        odds = self(samples)[:, 0]
        weights = torch.where(odds.sigmoid() < chances, _CAUTION, 1.0)
        return functional.binary_cross_entropy_with_logits(odds, chances, weights)

    @torch.no_grad()
    def fold_in(self, mean: Floats, axes: Floats, scale: float) -> None:
        """Take values that are not yet projected on `axes`, and `scale` the outputs."""
        self.weights[0] = torch.tensor(axes).float() @ self.weights[0]
        self.biases[0].sub_(torch.tensor(mean).float() @ self.weights[0])
        self.weights[-1].mul_(scale)
        self.biases[-1].mul_(scale)
        self.shape["sizes"][0] = len(axes)

    def network(self) -> Network:
        return exported(self, self.shape, (1, self.shape["sizes"][0]))


class SphereModule(nn.Module):
    """A feature network, and the direction on its sphere that each unit's glyphs are drawn to.

    A direction moves by one vector for each of the unit's parts, so a rare syllable learns from the
    common ones that share them. `parts` is (units, parts), and 1 where a unit has the part.
    """

    def __init__(self, perceptron: PerceptronModule, directions: Floats, parts: Floats) -> None:
        super().__init__()
        self.perceptron, self._directions = perceptron, torch.tensor(directions).float()
        units, self._parts = torch.tensor(parts).nonzero().T.contiguous()
        self._first_parts = torch.searchsorted(units, torch.arange(len(parts)))
        self.vectors = nn.Parameter(torch.zeros(parts.shape[1], directions.shape[1]))

    def loss(self, samples: Tensor, labels: Tensor, *dropouts: Tensor) -> Tensor:
        """Return the mean cross-entropy. A sample with a negative label is no glyph."""
        outputs, is_glyph = self.perceptron(samples, *dropouts), labels >= 0
        moves = functional.embedding_bag(self._parts, self.vectors, self._first_parts, mode="sum")
        directions = functional.normalize(self._directions + moves)
        cosines, own = functional.normalize(outputs[is_glyph, 1:]) @ directions.T, labels[is_glyph]
        cosines = cosines - _LEAD * functional.one_hot(own, len(directions))
        units = functional.cross_entropy(_SCALE * cosines, own, reduction="sum")
        gate = functional.binary_cross_entropy_with_logits(outputs[:, 0], is_glyph.float())
        return gate + _UNIT_WEIGHT * units / len(labels)
