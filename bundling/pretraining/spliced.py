"""Spell running text with the letters of the real hands, anew for each line that is drawn."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import cycle
from pathlib import Path

import numpy as np

from bundling.pretraining.lines import PreparedLine
from bundling.pretraining.render import random_lines
from bundling.texts import running_lines
from ocrpipe.recognize.encoder.network import Encoder
from ocrpipe.runtime.arrays import Grey, Ints
from ocrpipe.scripts import SCRIPTS, SPACE
from ocrpipe.segment.bands import BAND_PADDING
from ocrpipe.synthesis.splice import Splicer
from ocrpipe.train.encoder.fine_tune import LabelledBand, splicer_of

# The kinds of spliced lines, each with the kind of the hands that spell them.
SPLICED = {"spliced": "cursive", "spliced kurrent": "kurrent"}
_MOST_LINES, _FEWEST_LINES = 150, 8  # of a hand
_MOST_LOSS = 1.0  # a unit: where the text fits worse, its letters may be cut wrongly


class SplicedLines:
    def __init__(
        self,
        encoder: Encoder,
        lines: Sequence[PreparedLine],
        label_of: Mapping[str, int],
        data: Path,
    ) -> None:
        """The `encoder` finds the letters in a hand's lines, when that hand is first drawn."""
        self._encoder, self._label_of, self._data = encoder, label_of, data
        self._lines, self._hands = defaultdict(list), defaultdict[str, list[str]](list)
        for line in lines:
            self._lines[line.hand].append(line)
        for hand, own in self._lines.items():
            self._hands[own[0].kind] += [hand] * (len(own) >= _FEWEST_LINES)
        self._splicer = cache(self._new_splicer)

    def line(self, like: PreparedLine, rng: np.random.Generator) -> tuple[Grey, Ints]:
        """Return new text in the hand of a line, or else that line."""
        is_kurrent = like.kind == "kurrent"
        [text] = (
            running_lines("de", 1, self._data, rng)
            if is_kurrent
            else random_lines(1, self._data, rng)
        )
        units = SCRIPTS["generic"].to_units(text)
        if units and self._label_of.keys() >= {*units, SPACE}:
            labels, hands = np.array([self._label_of[u] for u in units]), self._hands[like.kind]
            others = (self._splicer(hands[n]) for n in cycle(rng.permutation(len(hands))))
            if (band := self._splicer(like.hand).spell(labels, rng, others)) is not None:
                padding = round(BAND_PADDING / 2 * self._encoder.size.zoom)
                return np.pad(band, [(0, 0), (padding, padding)]), labels
        return like.band(self._encoder.size), like.labels(self._label_of)

    def _new_splicer(self, hand: str) -> Splicer:
        own = self._lines[hand][:: len(self._lines[hand]) // _MOST_LINES + 1]
        labelled = (
            LabelledBand(hand, each.band(self._encoder.size), each.labels(self._label_of))
            for each in own
        )
        return splicer_of(self._encoder, labelled, _MOST_LOSS)
