"""Count an n-gram model for each language, from running text and from the sources' own lines."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bundling.pretraining.lines import PreparedLine
from bundling.pretraining.render import random_lines
from bundling.texts import LANGUAGES, running_lines
from ocrpipe.recognize.encoder.languages import by_likelihood
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.scripts import SCRIPTS, SPACE
from ocrpipe.train.ngrams import fit_language_model

_ORDER, _SHORT_ORDER = 6, 3  # the second tells languages apart, and stands for an unknown one
_SAMPLE_LINES = 5000
_SCORE_STEP = 1 / 16  # far finer than the counts are sure, and it compresses


class Counted(NamedTuple):
    """How much of one language is counted."""

    typed: int  # the most lines of the sources
    running: int  # lines of running text
    least_count: int  # of a history that is kept


def language_of(
    spelled: Iterable[Sequence[str]], units: Sequence[str], order: int, least_count: int
) -> LanguageModel:
    """Count the n-grams of those lines that have only known units."""
    model = fit_language_model(_labelled(spelled, units), len(units), order, least_count)
    return model._replace(
        arc_score=(model.arc_score / _SCORE_STEP).round() * np.float32(_SCORE_STEP)
    )


def languages_of(
    lines: Sequence[PreparedLine],
    counted: Mapping[str, Counted],
    units: Sequence[str],
    data: Path,
    respell: Callable[[str], str] = str,
) -> dict[str, LanguageModel]:
    """Return a model for each of the `counted` languages, and under "" one for any other."""
    rng, to_units = np.random.default_rng(0), SCRIPTS["generic"].to_units

    def running(code: str, count: int) -> list[list[str]]:
        return [to_units(respell(line)) for line in running_lines(code, count, data, rng)]

    samples = {c: language_of(running(c, _SAMPLE_LINES), units, _SHORT_ORDER, 1) for c in LANGUAGES}
    pages, typed = defaultdict(list), defaultdict[str, list[tuple[str, ...]]](list)
    for line in lines:
        pages[line.file].append(line.units)
    code_of = {}
    for file, own in pages.items():
        texts = [np.array(each) for each in _labelled(own, units)]
        code_of[file] = by_likelihood(texts, samples)[0] if texts else ""
    for line in lines:
        typed[code_of[line.file]].append(tuple(line.units))
    models, mixed = {}, list[Sequence[str]]()
    for code, (most, count, least_count) in counted.items():
        # Each line counts once, since registers repeat their formulas.
        spelled = [*list(dict.fromkeys(typed[code]))[:most], *running(code, count)]
        models[code] = language_of(spelled, units, _ORDER, least_count)
        mixed += spelled[:: len(spelled) // _SAMPLE_LINES + 1]
    for _ in range(_SAMPLE_LINES // 10):  # these have figures, and letters of yet other languages
        mixed += map(to_units, random_lines(10, data, rng))
    return models | {"": language_of(mixed, units, _SHORT_ORDER, 4)}


def _labelled(spelled: Iterable[Sequence[str]], units: Sequence[str]) -> list[list[int]]:
    label_of = {unit: label for label, unit in enumerate((*units, SPACE))}
    known = (line for line in spelled if line and label_of.keys() >= set(line))
    return [[label_of[unit] for unit in line] for line in known]
