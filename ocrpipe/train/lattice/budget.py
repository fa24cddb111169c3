"""How much work goes into one fit."""

from typing import NamedTuple

from ocrpipe.train.lattice.samples import AlignedLine


class TrainingBudget(NamedTuple):
    most_copies: int  # distorted ones, of each line
    glyph_budget: int  # real and distorted together
    epochs: float
    rate: float = 2e-3  # the network's highest learning rate

    def copies(self, lines: list[AlignedLine]) -> int:
        glyphs = sum(len(line.path) for line in lines)
        return max(0, min(self.most_copies, round(self.glyph_budget / glyphs) - 1))
