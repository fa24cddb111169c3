"""Choose among a model's n-gram models, by how well each explains what the encoder sees."""

from collections.abc import Mapping, Sequence

import numpy as np

from ocrpipe.recognize.encoder.ctc import align_text, greedy_labels
from ocrpipe.recognize.encoder.search import SearchWeights, best_text
from ocrpipe.recognize.language import LanguageModel, scores_in_context
from ocrpipe.runtime.arrays import Floats, Ints

_SEARCHED_LINES, _SEARCHED_LANGUAGES = 6, 3
# For a glyph. The model of no language expects little, and so suits any poorly read page.
_UNKNOWN_COST = 0.05


def likeliest_language(
    lines: Sequence[Floats], languages: Mapping[str, LanguageModel], weights: SearchWeights
) -> str:
    """Return the language of some lines, each of which is (frames, units + 2) of probabilities.

    The likeliest letters name a few languages. Each of those then reads the longest lines, since
    misread letters alone look like no language.
    """
    if len(languages) == 1 or not lines:
        return next(iter(languages))
    longest = sorted(lines, key=len)[-_SEARCHED_LINES:]

    def best_score(code: str) -> float:
        own = weights if code else weights._replace(glyph_bonus=weights.glyph_bonus - _UNKNOWN_COST)
        return sum(_score(each, languages[code], own) for each in longest)

    ranked = by_likelihood([greedy_labels(each) for each in lines], languages)
    return max(ranked[:_SEARCHED_LANGUAGES], key=best_score)


def by_likelihood(texts: Sequence[Ints], languages: Mapping[str, LanguageModel]) -> list[str]:
    """Return the languages' codes, starting with the one in which the lines are likeliest."""
    space = next(iter(languages.values())).first_arc[1] - 2
    tokens = np.concatenate([np.append(each, space) for each in texts])
    return sorted(languages, key=lambda code: -_log_chance(tokens, languages[code]))


def _score(chances: Floats, language: LanguageModel, weights: SearchWeights) -> float:
    """Return what the search makes greatest, for the text that it finds."""
    tokens = best_text(chances, language, weights)
    spaces = int((tokens == chances.shape[1] - 2).sum())
    bonus = spaces * weights.space_bonus + (len(tokens) - spaces) * weights.glyph_bonus
    loss = align_text(chances, tokens, was_read=True).loss
    return weights.language * _log_chance(tokens, language) + bonus - loss


def _log_chance(tokens: Ints, language: LanguageModel) -> float:
    return float(scores_in_context(language, tokens, np.zeros_like(tokens)).sum())
