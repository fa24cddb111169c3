"""A CTC prefix beam search: the text that the frames and the language model best agree on."""

from typing import NamedTuple

import numpy as np

from ocrpipe.recognize.language import LanguageModel, advance
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled

_BEAM = 24
_CHOICES = 7  # labels that are tried in a frame
_LEAST_CHANCE = 4e-4  # of a label in a frame: below this, no context can save it
_LEAST_ODDS = 4e-3  # of a hypothesis against the best one
_MULTIPLIER = 1_000_003  # of the hash that stands for a prefix

# A hypothesis is a row of integers, and the probabilities that it ends in a blank or in its label.
_HASH, _STATE, _LAST, _NODE = range(4)


class SearchWeights(NamedTuple):
    """How the frames and the language are traded off. Training sets them on held-out lines."""

    language: float = 0.6
    glyph_bonus: float = 1.8  # offsets the cost that the language model adds for each glyph
    space_bonus: float = 1.8


def best_text(probabilities: Floats, language: LanguageModel, weights: SearchWeights) -> Ints:
    """Return the likeliest labels, with single spaces between words and none at the ends.

    `probabilities` is (frames, units + 2). The last two columns are the space and the blank.
    """
    labels = _search(probabilities, language, weights)
    return labels[:-1] if len(labels) and labels[-1] == probabilities.shape[1] - 2 else labels


@compiled
def _search(probabilities: Floats, language: LanguageModel, weights: SearchWeights) -> Ints:
    space, most = probabilities.shape[1] - 2, _BEAM * (_CHOICES + 1)
    nodes, used = np.empty((1 + len(probabilities) * _BEAM, 2), np.int64), 1  # parent and label
    # All arrays are made once, since making them for each frame would take most of the time.
    beam, endings, size = np.empty((_BEAM, 4), np.int64), np.empty((_BEAM, 2)), 1
    rows, sums, totals = np.empty((most, 4), np.int64), np.empty((most, 2)), np.empty(most)
    choices, kept = np.empty(_CHOICES, np.int64), np.empty(_BEAM, np.int64)
    beam[0] = np.array([1, advance(language, 0, space)[1], space, 0])
    endings[0, 0], endings[0, 1] = 1, 0
    for chances in probabilities:
        if chances[-1] > 1 - _LEAST_CHANCE:  # as in half the frames: each text only gains a blank
            for old in range(size):  # Numba would drop writes to the rows of an iterator
                endings[old, 0], endings[old, 1] = endings[old, 0] + endings[old, 1], 0
            continue
        labels = choices[: _greatest(chances[:-1], _LEAST_CHANCE, choices)]
        count = _extend(beam[:size], endings, chances, labels, language, weights, rows, sums)
        for row in range(count):
            totals[row] = sums[row, 0] + sums[row, 1]
        best, old_size = totals[:count].max(), size
        size = _greatest(totals[:count], _LEAST_ODDS * best, kept)
        for place in range(size):
            row = kept[place]
            endings[place, 0], endings[place, 1] = sums[row, 0] / best, sums[row, 1] / best
            for field in range(4):
                beam[place, field] = rows[row, field]
            if row >= old_size:
                nodes[used, 0], nodes[used, 1] = rows[row, _NODE], rows[row, _LAST]
                beam[place, _NODE], used = used, used + 1
    for place in range(size):
        closing = advance(language, beam[place, _STATE], space + 1)[0]
        totals[place] = (endings[place, 0] + endings[place, 1]) * np.exp(weights.language * closing)
    node, text = beam[totals[:size].argmax(), _NODE], []
    while node:
        text.append(nodes[node, 1])
        node = nodes[node, 0]
    return np.array(text[::-1], np.int64)


@compiled
def _greatest(values: Floats, least: float, chosen: Ints) -> int:
    """Put the indices of the greatest values from `least` up into `chosen`, and count them."""
    count = 0
    for index in range(len(values)):
        if values[index] < least or (count == len(chosen) and values[index] <= values[chosen[-1]]):
            continue
        count = min(count + 1, len(chosen))
        place = count - 1
        while place and values[chosen[place - 1]] < values[index]:
            chosen[place], place = chosen[place - 1], place - 1
        chosen[place] = index
    return count


@compiled
def _extend(
    beam: Ints,
    endings: Floats,
    chances: Floats,
    labels: Ints,
    language: LanguageModel,
    weights: SearchWeights,
    rows: Ints,
    sums: Floats,
) -> int:
    """Write the hypotheses after one more frame to `rows` and `sums`, and return their number.

    The old ones come first, and then the longer ones.
    """
    space, count, best = len(chances) - 2, len(beam), 0.0
    glyph_odds, space_odds = np.exp(weights.glyph_bonus), np.exp(weights.space_bonus)
    for old in range(len(beam)):
        last, total = beam[old, _LAST], endings[old, 0] + endings[old, 1]
        for field in range(4):
            rows[old, field] = beam[old, field]
        sums[old, 0] = total * (chances[-1] + 1e-30)
        # A second space is no new label, even after a blank.
        sums[old, 1] = (total if last == space else endings[old, 1]) * chances[last]
        best = max(best, sums[old, 0] + sums[old, 1])
    for old in range(len(beam)):
        last, total = beam[old, _LAST], endings[old, 0] + endings[old, 1]
        for label in labels:
            odds = (endings[old, 0] if label == last else total) * chances[label]
            odds *= space_odds if label == space else glyph_odds
            # The language model is slow to ask, and can only lower the odds.
            if label == last == space or odds < _LEAST_ODDS * best:
                continue
            score, state = advance(language, beam[old, _STATE], int(label))
            key, new = beam[old, _HASH] * _MULTIPLIER + label, 0
            while new < len(beam) and beam[new, _HASH] != key:
                new += 1
            if new == len(beam):
                new, count = count, count + 1
                rows[new, _HASH], rows[new, _STATE] = key, state
                rows[new, _LAST], rows[new, _NODE] = label, beam[old, _NODE]
                sums[new, 0] = sums[new, 1] = 0
            sums[new, 1] += odds * np.exp(weights.language * score)
            best = max(best, sums[new, 1])
    return count
