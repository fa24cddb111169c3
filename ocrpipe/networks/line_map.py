"""The line map's network: a small U-Net (Ronneberger and others, 2015).

Each level is half as fine as the one before, and the coarsest sees a dozen lines, which tells a
page's writing from its borders and neighbours.
"""

from collections.abc import Sequence
from itertools import pairwise

from torch import Tensor, nn
from torch.nn import functional

from ocrpipe.networks.export import exported
from ocrpipe.networks.graph import Network


class LineMapModule(nn.Module):
    """`channels` has each level's number, from the finest, which has a cell for 4 by 2 pixels."""

    def __init__(self, channels: Sequence[int]) -> None:
        super().__init__()
        self.shape, steps = {"channels": list(channels)}, list(pairwise(channels))
        self.first = nn.Conv2d(1, channels[0], 7, (4, 2), 3)
        self.halve = nn.ModuleList(nn.Conv2d(fine, coarse, 3, 2, 1) for fine, coarse in steps)
        self.keep = nn.ModuleList(nn.Conv2d(coarse, coarse, 3, 1, 1) for _, coarse in steps)
        self.spread = nn.ModuleList(
            nn.ConvTranspose2d(coarse, fine, 2, 2, bias=False) for fine, coarse in steps
        )
        self.merge = nn.ModuleList(nn.Conv2d(fine, fine, 3, 1, 1) for fine, _ in steps)
        self.output = nn.Conv2d(channels[0], 2, 1)

    def forward(self, images: Tensor) -> Tensor:
        """Return the cells' scores, (images, columns, rows, 2), for (images, columns, rows)."""
        levels = [functional.relu(self.first(images.unsqueeze(3).permute(0, 3, 1, 2)))]
        for halve, keep in zip(self.halve, self.keep, strict=True):
            levels.append(functional.relu(keep(functional.relu(halve(levels[-1])))))
        merged = levels.pop()
        for spread, merge in reversed(list(zip(self.spread, self.merge, strict=True))):
            merged = functional.relu(merge(spread(merged) + levels.pop()))
        scores: Tensor = self.output(merged).permute(0, 2, 3, 1)
        return scores

    def loss(self, image: Tensor, target: Tensor) -> Tensor:
        """Return the cross-entropy of one image's map, summed over its cells."""
        scores = self(image[None])[0].float()
        return functional.binary_cross_entropy_with_logits(scores, target, reduction="sum")

    def network(self) -> Network:
        return exported(self, self.shape, (1, 4 << len(self.halve), 2 << len(self.halve)))
