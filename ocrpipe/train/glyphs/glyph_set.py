"""A set of labelled isolated glyphs, which training and evaluation share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ocrpipe.classify.kernels import rows_by_label
from ocrpipe.errors import MethodError, SamplesError
from ocrpipe.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class GlyphSet:
    """Labelled isolated glyphs, either as images in `inks` or as features in `vectors`."""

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
        """For each class, the names that a user may call it by: its name, and then its value."""
        pairs = zip(self.names, map(str, self.classes), strict=True)
        return [tuple(dict.fromkeys(pair)) for pair in pairs]

    def examples(self, most: int) -> list[list[Floats]]:
        """Return up to `most` images of each class, spread evenly over its samples.

        The lists are empty if the set has only features.
        """
        inks = self.inks or []
        members = rows_by_label(self.labels[: len(inks)], len(self.classes))
        return [[inks[row] for row in rows[:: len(rows) // most or 1][:most]] for rows in members]

    def select(self, rows: Ints) -> "GlyphSet":
        """Return the glyphs at the indices `rows`, with the same classes."""
        return replace(
            self,
            labels=self.labels[rows],
            inks=None if self.inks is None else [self.inks[row] for row in rows],
            vectors=None if self.vectors is None else self.vectors[rows],
        )

    def require_classes(self) -> None:
        """Raise `SamplesError` unless there are samples of at least two classes."""
        if len(np.unique(self.labels)) < 2:
            raise SamplesError(
                f"{self.source}: there is only one class, {self.names[0]!r}. Give samples of at "
                "least two."
            )

    def require_images(self, needed_by: str) -> None:
        """Raise `MethodError` if the set has only features. `needed_by` names the option."""
        if self.inks is None:
            raise MethodError(
                f"{self.source}: it holds features, and {needed_by} needs images. Save them as "
                "(glyphs, rows, columns), or leave that option out."
            )
