"""The encoder reader's model: the network finds glyphs, and a classifier says which they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ocrpipe.classify.two_stage_scoring import TwoStageScoring
from ocrpipe.features.projection import Projection
from ocrpipe.layout.page_layout import LineInk, PageLayout
from ocrpipe.recognize.encoder.broken_lines import whole_lines
from ocrpipe.recognize.encoder.network import Encoder, softmax
from ocrpipe.recognize.encoder.reading import (
    FLUENT_SCORE,
    EncoderReading,
    decode,
    without_stray_ends,
)
from ocrpipe.recognize.encoder.search import SearchWeights
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.protocols import FitLevels
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.segment.bands import Band

_FAINTEST_GLYPH = 0.003  # a frame that is less likely to hold a glyph is not classified
_PRINT_WIDTH = 128  # no encoder for print has more features, and all those for hands do
# Any encoder for hands makes some sense of any hand, and another may make more.
_FOR_HANDS = FitLevels(0.3, 0.8, chance=0.15, least_relative=0.42, sure=0.8)
_FOR_PRINT = _FOR_HANDS._replace(convincing=0.55, chance=0.05)
# Every encoder model reads the same bands, so choosing among them cuts a page once.
_CUT_PAGES: WeakKeyDictionary[PageLayout, tuple[PageLayout, list[Band]]] = WeakKeyDictionary()


class FrameSamples(NamedTuple):
    """The encoder's features at frames that hold a glyph, and each glyph's label."""

    features: Floats
    labels: Ints


@dataclass(frozen=True, eq=False, repr=False)
class EncoderModel(Model):
    """Reads a line without cutting it into letters, which suits joined handwriting."""

    encoder: Encoder
    projection: Projection  # from the encoder's features to those that are classified and stored
    score_scale: float  # turns the classifier's margins into log probabilities
    unit_biases: Floats  # are added to those, for how common each unit is
    weights: SearchWeights
    confidence_weights: Floats
    exemplars: FrameSamples  # a few of each unit, so that further training does not forget it
    fluent_score: float = FLUENT_SCORE  # a glyph's usual score in the language model, or more

    @property
    def is_for_print(self) -> bool:
        return self.encoder.width <= _PRINT_WIDTH

    @property
    def fit_levels(self) -> FitLevels:
        return _FOR_PRINT if self.is_for_print else _FOR_HANDS

    @property
    def can_learn_more(self) -> bool:
        return isinstance(self.classifier, TwoStageScoring)

    def straighten(self, page: PageLayout) -> tuple[PageLayout, list[Band]]:
        if (cut := _CUT_PAGES.get(page)) is None:
            cut = _CUT_PAGES[page] = whole_lines(replace(page))  # a copy, or the key would never go
        return cut

    def read_lines(self, inks: Sequence[LineInk], images: Sequence[Band]) -> list[EncoderReading]:
        readings = []
        for ink, band in zip(inks, images, strict=True):
            frames = self.encoder.features_in_pieces(band.pixels * np.float32(1 / 255))
            decoded = decode(self.probabilities(frames), self.language, self.weights)
            if not ink.certainty:  # the line map knows better where a line ends
                decoded = without_stray_ends(decoded, self.confidence_weights)
            features = self.projection(frames[decoded.frames])
            confidences = decoded.confidences(self.confidence_weights)
            readings.append(
                EncoderReading(self, ink, band, decoded, features, confidences, self.fluent_score)
            )
        return readings

    def probabilities(self, frames: Floats) -> Floats:
        """Return (frames, units + 2) from the encoder's features. The space and blank are last.

        The linear layer says only how likely a frame is to hold a glyph. The classifier shares
        that out among the units.
        """
        chances = softmax(self.encoder.logits(frames))
        is_glyph = chances[:, :-2].sum(axis=1, keepdims=True)
        chosen = np.flatnonzero(is_glyph > _FAINTEST_GLYPH)
        margins = self.unit_margins(self.projection(frames[chosen]))
        chances[:, :-2] = 0
        shares = softmax(np.float32(self.score_scale) * margins + self.unit_biases)
        chances[chosen, :-2] = is_glyph[chosen] * shares
        return chances
