"""Choose among the bundled models, for a page and then for its lines in other scripts.

The script detector names the few models that are worth loading. Their readings then decide.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar, cast

import numpy as np

from ocrpipe.layout.page_layout import PageLayout
from ocrpipe.layout.specimens import find_specimens
from ocrpipe.models import SCRIPT_OF
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.encoder.network import FRAME_COLUMNS
from ocrpipe.recognize.encoder.reading import EncoderReading
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.protocols import LayoutFinder, LineReader, LineReading
from ocrpipe.recognize.script_detector import bundled_detector
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.runtime.deadline import check_deadline
from ocrpipe.scripts import script_name
from ocrpipe.segment.bands import bands_on_sheets

Reader = TypeVar("Reader", bound=LineReader)

_PROBED_LINES, _PROBED_COLUMNS = 3, 500
_MOST_TRIED, _LEAST_SHARE = 3, 0.1  # models for a page; of its words
_HANDS = ("handwriting", "medieval")  # the detector often takes the one for the other
# A line has no other script if every run of so many glyphs is that sure, and that fluent.
_SURE, _FLUENT, _RUN = 0.88, -4.5, 3
_CONTEXT = 64  # columns that the detector sees on each side of a line's doubtful stretch
_QUOTED_WORDS, _QUOTED_IF_SURE, _QUOTED_IN_HAND = 0.05, 0.8, 1.5  # of another script
_MOST_MISSES = 2  # lines that a model may fail on, and as many more for each that it wins
_OTHER_STYLE = 0.8  # the share of its words that it takes, for a model of the same script
_QUOTED_LETTERS, _LETTERS_THAT_FIT = 4, 2  # in any reading, and in one that fits better
_LIKE_LATIN = "аеорсухіАВЕКМНОРСТХІ" + "νοΑΒΕΖΗΙΚΜΝΟΡΤΥΧ"  # Cyrillic, and Greek
_LEAD, _WELL_READ = 0.25, 0.55  # in fit: some model or other makes a little sense of any dirt
_QUOTATION_COST = 0.3  # a line that mixes scripts is not fluent, and so may fit that much worse


def worth_trying(
    models: Iterable[Reader], layouts: Callable[[LayoutFinder], PageLayout]
) -> Iterable[Reader]:
    """Return the models that a page should try, the likeliest first."""
    if not isinstance(models, ModelSet) or len(models.files) == 1:
        return models
    return cast(Iterator[Reader], _likeliest(models, layouts(find_specimens)))


def _words(band: Grey) -> dict[str, float]:
    """Return the detector's counts, raised for the scripts that it mistakes for others."""
    words = bundled_detector().words(band)
    words["greek"] += words["cyrillic"] / 2
    words["fraktur"] += words["medieval"]  # whose pages include early blackletter print
    return words


def _likeliest(models: ModelSet, page: PageLayout) -> Iterator[LineReader]:
    probed = [page.lines[index] for index in page.sample_lines(_PROBED_LINES)]
    words = dict.fromkeys(models.bundled_names, 0.0)
    for band in bands_on_sheets([(line.inset or page, line.course) for line in probed]):
        found = _words(band.pixels[:, :_PROBED_COLUMNS])
        words = {name: count + found.get(name, 0) for name, count in words.items()}
    ranked, total = sorted(words, key=lambda name: -words[name]), sum(words.values())
    names = [name for name in ranked[:_MOST_TRIED] if words[name] >= _LEAST_SHARE * total]
    if set(names) & set(_HANDS):
        names += [name for name in _HANDS if name in words and name not in names]
    return map(models.named, names or ranked[:1])


def with_other_scripts(lines: Sequence[LineReading], models: object) -> list[LineReading]:
    """Return a page's readings, with a better one for each line that another model should read."""
    if not isinstance(models, ModelSet) or len(models.files) == 1:
        return list(lines)
    best, wins, misses = list(lines), Counter[str](), Counter[str]()
    first = {n: line for n, line in enumerate(lines) if isinstance(line, EncoderReading)}
    trials = [(words, n, name) for n in first for name, words in _other_models(first[n], models)]
    # The detector also sees other scripts in dirt and in worn type. Once the likeliest lines have
    # failed, only a whole word on a page of `latin` is still worth the time.
    for words, n, name in sorted(trials, reverse=True):
        is_quoted = best[n] is lines[n] and _name_of(lines[n], models) == "latin"
        has_turns = misses[name] < _MOST_MISSES * (1 + wins[name])
        has_turns &= bool(wins[name]) or misses.total() <= _MOST_MISSES
        is_worth_it = has_turns or (is_quoted and words >= _QUOTED_IF_SURE)
        if is_worth_it and isinstance(other := models.named(name), EncoderModel):
            check_deadline()
            [reading] = other.read_lines([first[n].ink], [first[n].image])
            if is_better := reading.fit > _fit_to_beat(best[n], reading, name, is_quoted):
                best[n] = reading
            (wins if is_better else misses)[name] += 1
    return best


def _other_models(line: EncoderReading, models: ModelSet) -> list[tuple[str, float]]:
    """Return the one or two models that the detector speaks for, each with its count of words."""
    own = _name_of(line, models)
    if not len(line.labels) or (line.fit >= _WELL_READ and own != "latin"):
        return []
    are_unsure = _means_of_runs(line.confidences()) < _SURE
    odd = np.flatnonzero(are_unsure | (_means_of_runs(line.decoded.scores) < _FLUENT))
    if not len(odd):
        return []
    check_deadline()
    left, right = FRAME_COLUMNS * line.decoded.frames.take([odd[0], odd[-1] + _RUN], mode="clip")
    words = _words(line.image.pixels[:, max(left - _CONTEXT, 0) : right + _CONTEXT])
    quoted = _QUOTED_WORDS if are_unsure.any() else _QUOTED_IF_SURE
    if own in _HANDS:  # the detector sees traces of many scripts in a hand
        quoted = _QUOTED_IN_HAND
    restyled = max(_OTHER_STYLE * sum(words.values()), _QUOTED_IN_HAND)
    likely = [
        (name, count)
        for name, count in sorted(words.items(), key=lambda each: -each[1])
        if name != own and count >= (restyled if SCRIPT_OF[name] == SCRIPT_OF[own] else quoted)
    ]
    return [each for each in likely[:2] if each[0] in models.bundled_names]


def _means_of_runs(values: Floats) -> Floats:
    return np.convolve(values, np.ones(_RUN) / _RUN, "valid")


def _fit_to_beat(best: LineReading, other: LineReading, name: str, may_be_quoted: bool) -> float:
    """Return how well the named model must read. A few sure letters of its own script count."""
    if (letters := _own_letters(other, name) * may_be_quoted) < _LETTERS_THAT_FIT:
        return max(best.fit + _LEAD, _WELL_READ)
    allowance = _QUOTATION_COST * (letters >= _QUOTED_LETTERS)
    return max(best.fit - allowance, other.reader.fit_levels.upright)


def _name_of(line: LineReading, models: ModelSet) -> str:
    return models.bundled_name_of(cast(Model, line.reader))


def _own_letters(reading: LineReading, model: str) -> int:
    """Count the reading's sure letters of the model's script, unless that is the Latin."""
    units = (reading.reader.units[label] for label in reading.labels[reading.confidences() > 0.6])
    own = sum(script_name(unit) == SCRIPT_OF[model] and unit not in _LIKE_LATIN for unit in units)
    return own * (SCRIPT_OF[model] != "latin")
