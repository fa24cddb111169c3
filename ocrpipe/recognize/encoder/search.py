"""A CTC prefix beam search: the text that the frames and the language model best agree on."""

from typing import NamedTuple

import numpy as np

from ocrpipe.recognize.language import LanguageModel, advance
from ocrpipe.runtime.arrays import Floats, Ints, compiled

_BEAM = 24
_CHOICES = 7  # labels that are tried in a frame
_LEAST_CHANCE = 4e-4  # of a label in a frame: below this, no context can save it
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
    space = probabilities.shape[1] - 2
    nodes, used = np.empty((1 + len(probabilities) * _BEAM, 2), np.int64), 1  # parent and label
    beam, endings = np.array([[1, advance(language, 0, space)[1], space, 0]]), np.array([[1.0, 0]])
    for chances in probabilities:
        if chances[-1] > 1 - _LEAST_CHANCE:  # as in half the frames: each text only gains a blank
            for old in range(len(endings)):  # Numba would drop writes to the rows of an iterator
                endings[old, 0], endings[old, 1] = endings[old, 0] + endings[old, 1], 0
            continue
        rows, sums = _extended(beam, endings, chances, language, weights)
        totals = sums[:, 0] + sums[:, 1]
        kept = np.argsort(-totals)[:_BEAM]
        kept = kept[totals[kept] >= 1e-5 * totals[kept[0]]]
        is_new, beam, endings = kept >= len(beam), rows[kept], sums[kept] / totals[kept[0]]
        for row in np.flatnonzero(is_new):
            nodes[used, 0], nodes[used, 1] = beam[row, _NODE], beam[row, _LAST]
            beam[row, _NODE], used = used, used + 1
    closing = np.array([advance(language, state, space + 1)[0] for state in beam[:, _STATE]])
    node = beam[np.argmax(endings.sum(axis=1) * np.exp(weights.language * closing)), _NODE]
    labels = []
    while node:
        labels.append(nodes[node, 1])
        node = nodes[node, 0]
    return np.array(labels[::-1], np.int64)


@compiled
def _extended(
    beam: Ints, endings: Floats, chances: Floats, language: LanguageModel, weights: SearchWeights
) -> tuple[Ints, Floats]:
    """Return the hypotheses after one more frame: first the old ones, and then the longer ones."""
    space, count = len(chances) - 2, len(beam)
    labels = np.flatnonzero(chances[:-1] > _LEAST_CHANCE)
    labels = labels[np.argsort(-chances[labels])[:_CHOICES]]
    rows = np.empty((count * (len(labels) + 1), 4), np.int64)
    sums = np.zeros((len(rows), 2))
    rows[:count] = beam
    for old in range(len(beam)):
        last, total = beam[old, _LAST], endings[old, 0] + endings[old, 1]
        sums[old, 0] += total * (chances[-1] + 1e-30)
        # A second space is no new label, even after a blank.
        sums[old, 1] += (total if last == space else endings[old, 1]) * chances[last]
        for label in labels:
            if label == last == space:
                continue
            score, state = advance(language, beam[old, _STATE], int(label))
            bonus = weights.space_bonus if label == space else weights.glyph_bonus
            key, new = beam[old, _HASH] * _MULTIPLIER + label, 0
            while new < len(beam) and beam[new, _HASH] != key:
                new += 1
            if new == len(beam):
                new, count = count, count + 1
                rows[new, _HASH], rows[new, _STATE] = key, state
                rows[new, _LAST], rows[new, _NODE] = label, beam[old, _NODE]
            before = endings[old, 0] if label == last else total
            sums[new, 1] += before * chances[label] * np.exp(weights.language * score + bonus)
    return rows[:count], sums[:count]
