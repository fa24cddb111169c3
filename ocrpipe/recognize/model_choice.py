"""Choose among the bundled models, for a page and then for its lines in other scripts.

The script detector names the few models that are worth loading. Their readings then decide.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar, cast

import numpy as np

from ocrpipe.layout.finder import find_lines
from ocrpipe.layout.page_layout import PageLayout
from ocrpipe.models import SCRIPT_OF
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.language import scores_in_context
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.protocols import LayoutFinder, LineReader, LineReading
from ocrpipe.recognize.script_detector import bundled_detector
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.runtime.deadline import check_deadline
from ocrpipe.scripts import script_name
from ocrpipe.segment.bands import BAND_ROWS, Band, bands_on_sheets

Reader = TypeVar("Reader", bound=LineReader)

_PROBED_LINES, _PROBED_COLUMNS = 5, 500
_MOST_TRIED, _LEAST_SHARE = 3, 0.1  # models for a page; of its words
_HANDS = ("handwriting", "medieval")  # the detector often takes the one for the other
# A line has no other script if every run of so many glyphs is that sure, and that fluent.
_SURE, _FLUENT, _RUN = 0.88, -4.5, 3
_QUOTED_WORDS, _QUOTED_IF_SURE, _QUOTED_IN_HAND = 0.05, 0.8, 1.5  # of another script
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
    return cast(Iterator[Reader], _likeliest(models, layouts(find_lines)))


def _words(band: Grey) -> dict[str, float]:
    """Return the detector's counts, raised for the scripts that it mistakes for others."""
    words = bundled_detector().words(band)
    words["greek"] += words["cyrillic"] / 2
    words["fraktur"] += words["medieval"]  # whose pages include early blackletter print
    return words


def _likeliest(models: ModelSet, page: PageLayout) -> Iterator[LineReader]:
    longer = sorted(page.lines, key=lambda line: -line.pixels.shape[1])[: len(page.lines) // 2 + 1]
    probed = longer[:: len(longer) // _PROBED_LINES or 1][:_PROBED_LINES]
    words = dict.fromkeys(models.bundled_names, 0.0)
    for band in bands_on_sheets([(line.inset or page, line.course) for line in probed], BAND_ROWS):
        found = _words(band.pixels[:, :_PROBED_COLUMNS])
        words = {name: count + found.get(name, 0) for name, count in words.items()}
    ranked, total = sorted(words, key=lambda name: -words[name]), sum(words.values())
    names = [name for name in ranked[:_MOST_TRIED] if words[name] >= _LEAST_SHARE * total]
    if set(names) & set(_HANDS):
        names += [name for name in _HANDS if name in words and name not in names]
    return map(models.named, names or ranked[:1])


def with_other_scripts(
    lines: Sequence[LineReading], page: PageLayout, models: object
) -> list[LineReading]:
    """Return a page's readings, with a better one for each line that another model should read."""
    if not isinstance(models, ModelSet) or len(models.files) == 1:
        return list(lines)
    return [_best_reading(line, page, models) for line in lines]


def _words_needed(line: LineReading) -> float | None:
    """Return how many words of another script get the line a second reading, if any would."""
    if not len(line.labels):
        return None
    if _worst_run(line.confidences()) < _SURE:
        return _QUOTED_WORDS
    scores = scores_in_context(line.reader.language, line.labels, line.after_space)
    return _QUOTED_IF_SURE if _worst_run(scores) < _FLUENT else None


def _worst_run(values: Floats) -> float:
    return float(np.convolve(values, np.ones(_RUN) / _RUN, "valid").min())


def _best_reading(line: LineReading, page: PageLayout, models: ModelSet) -> LineReading:
    if (needed := _words_needed(line)) is None:
        return line
    check_deadline()
    if isinstance(line.image, Band):
        band = line.image
    else:
        if line.ink.given and line.ink.given.turns != _turns_of(page):  # it is on another sheet
            return line
        [band] = bands_on_sheets([(line.ink.inset or page, line.ink.course)], BAND_ROWS)
    page_model, best = models.bundled_name_of(cast(Model, line.reader)), line
    for name in _other_models(_words(band.pixels), page_model, needed):
        if name in models.bundled_names and isinstance(other := models.named(name), EncoderModel):
            [reading] = other.read_lines([line.ink], [band])
            letters = _own_letters(reading, name) if best is line and page_model == "latin" else 0
            to_beat = max(best.fit + _LEAD, _WELL_READ)
            if letters >= _LETTERS_THAT_FIT:
                to_beat = max(
                    best.fit - _QUOTATION_COST * (letters >= _QUOTED_LETTERS),
                    other.fit_levels.upright,
                )
            best = reading if reading.fit > to_beat else best
    return best


def _turns_of(page: PageLayout) -> int | None:
    return page.lines[0].given.turns if page.lines and page.lines[0].given else None


def _own_letters(reading: LineReading, model: str) -> int:
    """Count the reading's sure letters of the model's script, unless that is the Latin."""
    units = (reading.reader.units[label] for label in reading.labels[reading.confidences() > 0.6])
    own = sum(script_name(unit) == SCRIPT_OF[model] and unit not in _LIKE_LATIN for unit in units)
    return own * (SCRIPT_OF[model] != "latin")


def _other_models(words: dict[str, float], page_model: str, needed: float) -> list[str]:
    """Return the one or two models that the detector's count of a line's words speaks for."""
    # Every line of a hand is doubtful, and the detector sees traces of many scripts in it.
    quoted = _QUOTED_IN_HAND if page_model in _HANDS else needed
    restyled = max(_OTHER_STYLE * sum(words.values()), _QUOTED_IN_HAND)
    return [
        name
        for name in sorted(words, key=lambda name: -words[name])
        if name != page_model
        and words[name] >= (restyled if SCRIPT_OF[name] == SCRIPT_OF[page_model] else quoted)
    ][:2]
