"""A classifier of isolated glyphs, with what it needs to be used on images."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ocrpipe.errors import ModelError
from ocrpipe.features.descriptors import describe_glyphs
from ocrpipe.features.glyph_images import as_ink, has_light_ink
from ocrpipe.features.projection import Projection
from ocrpipe.runtime.arrays import Floats, Grey

if TYPE_CHECKING:
    from ocrpipe.classify.base import GlyphClassifier

LARGEST_GLYPH = 600  # pixels: anything larger is a page or a line


@dataclass(frozen=True)
class GlyphModel:
    """A trained classifier of isolated glyphs, with its classes and its kinds of features."""

    classes: tuple[int | str, ...]  # as the samples had them; the classifier's labels index these
    names: tuple[str, ...]  # to show
    features: tuple[str, ...]  # none, if it was given features and not images
    scaling: Projection | None
    classifier: "GlyphClassifier"

    def describe(self, inks: Sequence[Floats]) -> Floats:
        """Return the scaled features of some images of glyphs, as (glyphs, features)."""
        assert self.scaling
        return self.scaling(np.hstack([describe_glyphs(name, inks) for name in self.features]))

    def name_of(self, grey: Grey, source: str) -> str:
        """Return the name of the class of the one glyph in the image `grey`.

        Raises `ModelError`, which names `source`, if the image is too large to be a glyph or the
        model did not learn from images.
        """
        if not self.features:
            raise ModelError(
                f"{source}: the model learned from features, not images. Train one on images."
            )
        if max(grey.shape) > LARGEST_GLYPH:
            raise ModelError(
                f"{source}: the model classifies isolated glyphs, and cannot read a page. Train "
                "one on transcribed pages or lines."
            )
        [label] = self.classifier.predict(self.describe([as_ink(grey, has_light_ink([grey]))]))
        return self.names[int(label)]
