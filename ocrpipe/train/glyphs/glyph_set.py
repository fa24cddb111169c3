"""Labelled isolated glyphs, as images or as features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ocrpipe.classify.kernels import rows_by_label
from ocrpipe.errors import MethodError, SamplesError
from ocrpipe.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class GlyphSet:
    source: str
    classes: tuple[int | str, ...]  # sorted
    names: tuple[str, ...]  # of the classes, to show
    labels: Ints  # indices into `classes`
    inks: Sequence[Floats] | None = None  # images, with ink 1 on paper 0
    vectors: Floats | None = None  # (glyphs, features), which stand for the default features

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def aliases(self) -> list[tuple[str, ...]]:
        pairs = zip(self.names, map(str, self.classes), strict=True)
        return [tuple(dict.fromkeys(pair)) for pair in pairs]

    def examples(self, most: int) -> list[list[Floats]]:
        """For each class, images from all over it; none if there are only features."""
        inks = self.inks or []
        members = rows_by_label(self.labels[: len(inks)], len(self.classes))
        return [[inks[row] for row in rows[:: len(rows) // most or 1][:most]] for rows in members]

    def select(self, rows: Ints) -> "GlyphSet":
        return replace(
            self,
            labels=self.labels[rows],
            inks=None if self.inks is None else [self.inks[row] for row in rows],
            vectors=None if self.vectors is None else self.vectors[rows],
        )

    def require_classes(self) -> None:
        if len(np.unique(self.labels)) < 2:
            raise SamplesError(
                f"{self.source}: there is only one class, {self.names[0]!r}. Give samples of at "
                "least two."
            )

    def require_images(self, needed_by: str) -> None:
        if self.inks is None:
            raise MethodError(
                f"{self.source}: it holds features, and {needed_by} needs images. Save them as "
                "(glyphs, rows, columns), or leave that option out."
            )
