"""Describe candidates by the papers' features, for a classifier that the user chose.

Only the few candidates that the network takes for glyphs are described, which keeps slow features
and classifiers affordable.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ocrpipe.features.descriptors import describe_glyphs
from ocrpipe.features.glyph_images import cropped
from ocrpipe.features.projection import Projection
from ocrpipe.runtime.arrays import Floats
from ocrpipe.segment.candidates import Candidates

_FRINGE = np.ones((3, 3), np.uint8)  # the grey edge of a stroke is not part of its atom


@dataclass(frozen=True)
class ChosenFeatures:
    """The kinds of features that the user chose, with the scaling that was fitted to them."""

    features: tuple[str, ...]
    scaling: Projection

    def __call__(self, candidates: Candidates, gradients: Floats) -> Floats:
        """Return the candidates' scaled features, as (candidates, features)."""
        if not len(candidates):
            return np.empty((0, self.scaling.axes.shape[1]), np.float32)
        blocks = feature_blocks(self.features, candidates, gradients)
        return self.scaling(np.hstack(list(blocks.values())))


def feature_blocks(
    names: tuple[str, ...], candidates: Candidates, gradients: Floats
) -> dict[str, Floats]:
    """Return each named kind of feature as a (candidates, values) array.

    `gradients` has the candidates' gradient features, which were taken along the whole line. If
    `names` lacks "gradient", the result also has the candidates' "geometry".
    """
    inks = [] if names == ("gradient",) else candidate_inks(candidates)
    # The other features ignore size and height, which alone tell o from O and , from '.
    blocks = {} if "gradient" in names else {"geometry": _geometry(inks)}
    for name in names:
        blocks[name] = gradients if name == "gradient" else describe_glyphs(name, inks)
    return blocks


def candidate_inks(candidates: Candidates) -> list[Floats]:
    """Return an image of each candidate, at the line's full height, without its neighbours' ink."""
    atoms, inks = candidates.atoms, []
    for start, stop in zip(candidates.start, candidates.stop, strict=True):
        boxes = atoms.boxes[start:stop]
        columns = slice(max(boxes[:, 0].min() - 1, 0), boxes[:, 2].max() + 1)
        own = (atoms.labels[:, columns] > start) & (atoms.labels[:, columns] <= stop)
        ink = candidates.pixels[:, columns] * cv2.dilate(own.view(np.uint8), _FRINGE)
        inks.append(ink / ink.max())
    return inks


def _geometry(inks: list[Floats]) -> Floats:
    """Return each image's ink height, ink width and row of the centre of mass, as (images, 3)."""
    sizes = [
        (*cropped(ink).shape, ink.sum(axis=1) @ np.arange(len(ink)) / ink.sum()) for ink in inks
    ]
    return np.array(sizes, np.float32).reshape(len(inks), 3)
