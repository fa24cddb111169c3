"""A line's glyphs as the search found them, and the signs of doubt that give their confidences."""

from typing import NamedTuple

import numpy as np

from ocrpipe.recognize.encoder.ctc import align_text
from ocrpipe.recognize.encoder.rivals import rival_odds
from ocrpipe.recognize.encoder.search import SearchWeights, best_text
from ocrpipe.recognize.language import LanguageModel, scores_in_context
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled

# The signs' columns. A model may have weights for only the first of them, so new ones go last.
SIGNS_OF_DOUBT = 10
_CHANCE, _DOUBT, _AROUND, _IN_CONTEXT, _LINE_DOUBT, _BIAS = range(6)
_RIVALS, _RIVALS_BESIDE, _LINEAR_DOUBT, _IS_LAST = range(6, SIGNS_OF_DOUBT)
_NO_RIVALS = -5.0  # the log odds that stand in for a neighbour beyond the line's end


class DecodedLine(NamedTuple):
    """The glyphs that were found in a line's frames, from left to right."""

    tokens: Ints  # their labels, with the spaces between them
    labels: Ints
    after_space: Ints
    frames: Ints
    signs: Floats  # (glyphs, SIGNS_OF_DOUBT): what the confidences are computed from

    @property
    def scores(self) -> Floats:
        """Each glyph's log probability in the language model, after those before it."""
        return self.signs[:, _IN_CONTEXT]

    def confidences(self, weights: Floats) -> Floats:
        """Return each glyph's chance of being right, by logistic regression on its signs."""
        log_odds = self.signs[:, : len(weights)] @ weights
        chances: Floats = 1 / (1 + np.exp(-log_odds.clip(-20, 20)))
        return chances


def decode(
    probabilities: Floats, linear: Floats, language: LanguageModel, weights: SearchWeights
) -> DecodedLine:
    """Find the best text in (frames, units + 2), and the frame of each of its glyphs.

    `linear` has the linear layer's probabilities. They bear on the confidences, not on the text.
    """
    tokens = best_text(probabilities, language, weights)
    _, frames, support = align_text(probabilities, tokens, was_read=True)
    odds = rival_odds(probabilities, language, weights, tokens, frames, support)
    return _decoded(probabilities, linear, language, tokens, frames, support, odds)


@compiled
def _decoded(
    probabilities: Floats,
    linear: Floats,
    language: LanguageModel,
    tokens: Ints,
    at: Ints,
    support: Floats,
    odds: Floats,
) -> DecodedLine:
    """Leave the spaces out of the tokens, which are `at` these frames, and find the signs."""
    space, count = probabilities.shape[1] - 2, 0
    columns, rivals = np.empty((3, len(tokens)), np.int64), np.zeros(len(tokens))
    for place, token in enumerate(tokens):
        rivals[count] += odds[place]  # a wrong space is the fault of the next glyph
        if token != space:
            columns[0, count], columns[2, count] = token, at[place]
            columns[1, count], count = place > 0 and tokens[place - 1] == space, count + 1
    labels, after_space, frames = columns[0][:count], columns[1][:count], columns[2][:count]
    scores, signs = (
        scores_in_context(language, labels, after_space),
        np.empty((count, SIGNS_OF_DOUBT)),
    )
    mean = 0.0
    for glyph, frame in enumerate(frames):
        own, around, row = probabilities[frame, labels[glyph]], 0.0, signs[glyph]
        # What the frames beside a glyph doubt may be a letter or a space that was passed over.
        start = frames[glyph - 1] + 1 if glyph else 0
        for other in range(start, frames[glyph + 1] if glyph + 1 < count else len(support)):
            around += max(1 - support[other], 0.0) * (other != frame)
        row[_CHANCE], row[_DOUBT] = np.log(own + 1e-3), np.log(1 + 1e-3 - own)
        row[_AROUND], row[_IN_CONTEXT] = np.log(around + 1e-3), max(scores[glyph], -8.0)
        row[_RIVALS], row[_BIAS] = np.log(min(rivals[glyph], 100.0) + 1e-3), 1
        row[_LINEAR_DOUBT] = np.log(1 + 1e-3 - linear[frame, labels[glyph]])
        row[_IS_LAST] = glyph == count - 1
        mean += own / count
    for glyph in range(count):
        signs[glyph, _LINE_DOUBT] = np.log(1.01 - mean)
        signs[glyph, _RIVALS_BESIDE] = _mean_beside(signs[:, _RIVALS], glyph)
    return DecodedLine(tokens, labels, after_space, frames, signs)


@compiled
def _mean_beside(values: Floats, glyph: int) -> float:
    """Average two neighbours on each side. The nearer ones count twice."""
    total = 0.0
    for step in (-2, -1, 1, 2):
        is_there = 0 <= glyph + step < len(values)
        total += (values[glyph + step] if is_there else _NO_RIVALS) / abs(step)
    return total / 3
