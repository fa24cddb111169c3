"""Make a bundled model from a checkpoint: its units, language model, classifier and calibration."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from bundling.pretraining.conventions import in_convention
from bundling.pretraining.lines import PreparedLine, chances, common_units, spelled_with
from bundling.pretraining.networks import Checkpoint
from bundling.pretraining.render import LANGUAGES, random_lines
from ocrpipe.features.projection import Projection
from ocrpipe.layout.line_map import LineMap
from ocrpipe.recognize.encoder.model import EncoderModel, FrameSamples
from ocrpipe.recognize.encoder.reading import SIGNS_OF_DOUBT
from ocrpipe.recognize.encoder.search import SearchWeights
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.model import Scorer
from ocrpipe.runtime.messages import say
from ocrpipe.scripts import SCRIPTS, SPACE
from ocrpipe.train.encoder.calibrate import calibrated
from ocrpipe.train.encoder.fine_tune import LabelledBand
from ocrpipe.train.encoder.fit import with_classifier
from ocrpipe.train.encoder.trainer import with_units
from ocrpipe.train.method import Method
from ocrpipe.train.ngrams import fit_language_model

_ORDER, _LEAST_COUNT = 6, 12  # of the language model, and of a history in it
_TEXT_LINES, _CLASSIFIER_LINES, _CALIBRATION_LINES = 45_000, 2000, 400
_LINES_A_UNIT = 20  # the classifier sees at least so many lines with each rare unit


class Specialty(NamedTuple):
    """What one bundled model is for."""

    kind: str  # of the held-out hands that it is calibrated on
    shares: Mapping[str, float]  # of the kinds of lines, while it is annealed
    unit_kinds: tuple[str, ...]  # the kinds whose common units it reads
    listed_words: int  # that its language model draws from word lists


SPECIALTIES = {
    "handwriting": Specialty(
        "cursive",
        {"cursive": 0.8, "rendered": 0.15, "medieval": 0.02, "typescript": 0.02, "print": 0.01},
        ("cursive", "rendered"),
        listed_words=260_000,
    ),
    "medieval": Specialty(
        "medieval", {"medieval": 0.93, "blackletter": 0.07}, ("medieval",), listed_words=0
    ),
}


def build_model(
    specialty: Specialty, checkpoint: Checkpoint, line_map: LineMap, lines: Sequence[PreparedLine]
) -> EncoderModel:
    """Return the model that reads with the checkpoint's encoder."""
    rng = np.random.default_rng(0)
    units = tuple(
        each for each in common_units(lines, specialty.unit_kinds) if each in checkpoint.units
    )
    label_of = {unit: label for label, unit in enumerate((*units, SPACE))}
    lines = spelled_with((line for line in lines if line.kind in specialty.shares), units)
    learned = [line for line in lines if line.held_out_as != specialty.kind]
    held_out = [line for line in lines if line.held_out_as == specialty.kind]
    # Sorting by these keys draws lines by their chances, and none of them twice.
    keys = rng.exponential(size=len(learned)) / chances(learned, specialty.shares)
    drawn = [learned[index] for index in keys.argsort()]

    def labelled(some: Sequence[PreparedLine]) -> list[LabelledBand]:
        return [LabelledBand(line.hand, line.band(), line.labels(label_of)) for line in some]

    encoder = with_units(checkpoint.encoder, checkpoint.units, units)
    unfitted = EncoderModel(
        script=SCRIPTS["generic"],
        units=units,
        classifier=cast(Scorer, None),
        language=_language(specialty, drawn, label_of, rng),
        encoder=encoder,
        projection=cast(Projection, None),
        score_scale=1.0,
        unit_biases=np.zeros(len(units), np.float32),
        weights=SearchWeights(),
        confidence_weights=np.zeros(SIGNS_OF_DOUBT),
        exemplars=FrameSamples(np.empty((0, encoder.width), "f2"), np.empty(0, np.int32)),
        line_map=line_map,
    )
    model = with_classifier(unfitted, labelled(_with_every_unit(drawn)), Method(), seed=0)
    model, error_rate = calibrated(
        model, labelled(held_out[:: len(held_out) // _CALIBRATION_LINES + 1])
    )
    say(f"{len(units)} units. CER {error_rate:.1%} on held-out {specialty.kind} hands.")
    return model


def _with_every_unit(drawn: Sequence[PreparedLine]) -> list[PreparedLine]:
    chosen, counts = [], Counter[str]()
    for number, line in enumerate(drawn):
        if number < _CLASSIFIER_LINES or any(counts[unit] < _LINES_A_UNIT for unit in line.units):
            chosen.append(line)
            counts.update(set(line.units))
    return chosen


def _language(
    specialty: Specialty,
    drawn: Sequence[PreparedLine],
    label_of: Mapping[str, int],
    rng: np.random.Generator,
) -> LanguageModel:
    """Count the sources' lines, and lines of listed words in the languages that they lack."""
    written = (tuple(line.units) for line in drawn if line.kind != "rendered")
    spelled = list(dict.fromkeys(written))[:_TEXT_LINES]  # registers repeat their formulas
    for language, share in LANGUAGES.items() if specialty.listed_words else ():
        texts = map(
            in_convention, random_lines(language, round(share * specialty.listed_words), rng)
        )
        spelled += [tuple(SCRIPTS["generic"].to_units(text)) for text in texts if text]
    lines = ([label_of[unit] for unit in line] for line in spelled if label_of.keys() >= set(line))
    return fit_language_model(lines, len(label_of) - 1, _ORDER, _LEAST_COUNT)
