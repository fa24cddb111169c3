"""Choose the words to set: running text, mixed with words that show the rare units."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ocrpipe.scripts import Script

_LINES_PER_PAGE, _WORDS_PER_LINE = 8, 12  # more words than fit, so that lines are full
_RARE_SHARE = 0.35

PageWords = list[list[str]]


class WordSampler:
    """Draws random lines of words from a text, so that even its rare units occur often."""

    def __init__(self, lines: Sequence[str], script: Script) -> None:
        self._running = [word for line in lines for word in line.split()]
        self.spelled = {word: script.to_units(word) for word in dict.fromkeys(self._running)}
        self._words = list(self.spelled)
        counts = Counter(unit for units in self.spelled.values() for unit in units)
        # By this weight, each unit brings about as many words as any other.
        weights = [sum(1 / counts[unit] for unit in units) for units in self.spelled.values()]
        self._thresholds = np.cumsum(weights) / sum(weights)

    def page(self, rng: np.random.Generator) -> PageWords:
        """Return the words of one page, as a list for each line."""
        return [self._line(rng) for _ in range(_LINES_PER_PAGE)]

    def _line(self, rng: np.random.Generator) -> list[str]:
        running = (rng.integers(len(self._running)) + np.arange(_WORDS_PER_LINE)) % len(
            self._running
        )
        rare = np.searchsorted(self._thresholds[:-1], rng.random(_WORDS_PER_LINE))
        return [
            self._words[other] if rng.random() < _RARE_SHARE else self._running[next_word]
            for next_word, other in zip(running, rare, strict=True)
        ]
