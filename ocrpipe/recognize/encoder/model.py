"""The encoder reader's model: the network finds glyphs, and a classifier says which they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ocrpipe.classify.two_stage_scoring import TwoStageScoring
from ocrpipe.features.projection import Projection
from ocrpipe.layout.page_layout import LineInk, PageLayout
from ocrpipe.recognize.encoder.broken_lines import whole_lines
from ocrpipe.recognize.encoder.decoded_line import DecodedLine, decode
from ocrpipe.recognize.encoder.languages import likeliest_language
from ocrpipe.recognize.encoder.network import Encoder, softmax
from ocrpipe.recognize.encoder.reading import FLUENT_SCORE, EncoderReading, without_stray_ends
from ocrpipe.recognize.encoder.search import SearchWeights
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.protocols import FitLevels
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import vectorized
from ocrpipe.segment.bands import Band

_FAINTEST_GLYPH = 0.003  # a frame that is less likely to hold a glyph is not classified
_SHORT, _DIRT, _SURE, _BETTER_FIT = 130, 0.4, 0.95, 0.1  # columns; mean confidences; a gain in fit
_OTHER_FRAMINGS = (1.3, 2.0), (1.0, 3.5)  # zooms, and rows by which the middle is lowered
# Any encoder for hands makes some sense of any hand, and another may make more.
_FOR_HANDS = FitLevels(0.3, 0.8, chance=0.15, least_relative=0.35, least_short=0.24, sure=0.8)
_FOR_PRINT = FitLevels(0.3, 0.55, chance=0.05, least_relative=0.42, sure=0.8)
# Models for print share their bands, as do those for hands, so choosing among them cuts little.
_CUT_PAGES: WeakKeyDictionary[PageLayout, dict[bool, tuple[PageLayout, list[Band]]]]
_CUT_PAGES = WeakKeyDictionary()


class FrameSamples(NamedTuple):
    """The encoder's features at frames that hold a glyph, and each glyph's label."""

    features: Floats
    labels: Ints


class SeenBand(NamedTuple):
    """The frames of a band, before any language has a say."""

    features: Floats  # (frames, the encoder's width)
    linear: Floats  # (frames, units + 2): the linear layer's probabilities
    chances: Floats  # the same by the classifier, which the text is read from


@dataclass(frozen=True, eq=False, repr=False)
class EncoderModel(Model):
    """Reads a line without cutting it into letters, which suits joined handwriting."""

    encoder: Encoder
    projection: Projection  # from the encoder's features to those that are classified and stored
    score_scale: float  # turns the classifier's margins into log probabilities
    unit_biases: Floats  # are added to those. Only older models have any but zeros
    weights: SearchWeights
    confidence_weights: Floats
    exemplars: FrameSamples  # a few of each unit, so that further training does not forget it
    is_for_print: bool
    fluent_score: float = FLUENT_SCORE  # a glyph's usual score in the language model, or more
    language_code: str = ""  # that of `language`
    other_languages: Mapping[str, LanguageModel] = field(default_factory=dict)

    @property
    def languages(self) -> Mapping[str, LanguageModel]:
        return {self.language_code: self.language, **self.other_languages}

    def in_language(self, code: str) -> "EncoderModel":
        """Return a copy that knows only this one of its languages."""
        return replace(self, language=self.languages[code], language_code=code, other_languages={})

    @property
    def fit_levels(self) -> FitLevels:
        return _FOR_PRINT if self.is_for_print else _FOR_HANDS

    @property
    def can_learn_more(self) -> bool:
        return isinstance(self.classifier, TwoStageScoring)

    def straighten(self, page: PageLayout) -> tuple[PageLayout, list[Band]]:
        cuts, is_print = _CUT_PAGES.setdefault(page, {}), self.is_for_print
        if is_print not in cuts:
            cuts[is_print] = whole_lines(replace(page), is_print)  # a copy, or the key would stay
        return cuts[is_print]

    def read_lines(
        self, inks: Sequence[LineInk], images: Sequence[Band], language: str | None = None
    ) -> list[EncoderReading]:
        """Read the lines in that language, or else in the likeliest of the model's."""
        seen = [self._seen_in(band) for band in images]
        language = self.language_of(seen) if language is None else language
        return [self._best_framed(*each, language) for each in zip(inks, images, seen, strict=True)]

    def _best_framed(
        self, ink: LineInk, band: Band, seen: SeenBand, language: str
    ) -> EncoderReading:
        """Read a line. A few printed figures or capitals are easily taken for small letters."""
        first = self._read(ink, band, seen, language)
        is_dirt = first.sureness < _DIRT and not ink.cell
        if not self.is_for_print or band.length > _SHORT or is_dirt or first.sureness > _SURE:
            return first
        bands = (band.reframed(*each) for each in _OTHER_FRAMINGS)
        others = (self._read(ink, b, self._seen_in(b), language) for b in bands)
        best = max(others, key=lambda reading: reading.fit)
        return best if best.fit > first.fit + _BETTER_FIT else first

    def _read(self, ink: LineInk, band: Band, seen: SeenBand, language: str) -> EncoderReading:
        decoded = self.decoded(seen, language)
        if not ink.certainty:  # the line map knows better where a line ends
            decoded = without_stray_ends(decoded, self.confidence_weights, self.is_for_print)
        features = self.projection(seen.features[decoded.frames])
        confidences = decoded.confidences(self.confidence_weights)
        return EncoderReading(
            self, ink, band, decoded, features, confidences, self.fluent_score, language
        )

    def _seen_in(self, band: Band) -> SeenBand:
        return self.seen(band.picture(self.encoder.size) * np.float32(1 / 255))

    def seen(self, pixels: Floats) -> SeenBand:
        """Return what the encoder and the classifier make of a picture, in which ink is 1."""
        linear = self.linear_probabilities(frames := self.encoder.features_in_pieces(pixels))
        return SeenBand(frames, linear, self.probabilities(frames, linear))

    def language_of(self, lines: Sequence[SeenBand]) -> str:
        return likeliest_language([each.chances for each in lines], self.languages, self.weights)

    def decoded(self, seen: SeenBand, language: str) -> DecodedLine:
        return decode(seen.chances, seen.linear, self.languages[language], self.weights)

    def linear_probabilities(self, frames: Floats) -> Floats:
        """Return (frames, units + 2) from the encoder's features. The space and blank are last."""
        return softmax(self.encoder.logits(frames))

    def probabilities(self, frames: Floats, linear: Floats) -> Floats:
        """Return the probabilities that the text is read from.

        The `linear` ones say only how likely a frame is to hold a glyph. The classifier shares
        that out among the units.
        """
        chosen = np.flatnonzero(linear[:, -2] + linear[:, -1] < 1 - _FAINTEST_GLYPH)
        margins = self.unit_margins(self.projection(frames[chosen]))
        shares = softmax(np.float32(self.score_scale) * margins + self.unit_biases)
        return _shared_out(linear, chosen, shares)


@vectorized
def _shared_out(linear: Floats, chosen: Ints, shares: Floats) -> Floats:
    """Divide each chosen frame's chance of a glyph by its row of `shares`. Others have no glyph."""
    chances = np.zeros_like(linear)
    for frame in range(len(linear)):
        chances[frame, -2], chances[frame, -1] = linear[frame, -2], linear[frame, -1]
    for place, frame in enumerate(chosen):
        source, target, is_glyph = linear[frame][:-2], chances[frame], np.float32(0)
        for unit in range(len(source)):
            is_glyph += source[unit]
        for unit in range(len(source)):
            target[unit] = is_glyph * shares[place, unit]
    return chances
