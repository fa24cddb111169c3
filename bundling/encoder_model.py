"""Make a model of an encoder: fit and calibrate its classifier."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import cast

import numpy as np

from bundling.pretraining.lines import PreparedLine, chances
from bundling.pretraining.networks import Checkpoint
from ocrpipe.features.projection import Projection
from ocrpipe.recognize.encoder.decoded_line import SIGNS_OF_DOUBT
from ocrpipe.recognize.encoder.model import EncoderModel, FrameSamples
from ocrpipe.recognize.encoder.search import SearchWeights
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.model import Scorer
from ocrpipe.runtime.arrays import Grey
from ocrpipe.runtime.messages import say
from ocrpipe.scripts import SPACE, Script
from ocrpipe.segment.bands import BandSize
from ocrpipe.train.encoder.augment import undistorted
from ocrpipe.train.encoder.calibrate import calibrated
from ocrpipe.train.encoder.fine_tune import LabelledBand
from ocrpipe.train.encoder.fit import with_classifier
from ocrpipe.train.encoder.trainer import Example, rounded_if_harmless, with_units
from ocrpipe.train.method import Method

_CLASSIFIER_LINES, _CALIBRATION_LINES = 3000, 500
_LINES_A_UNIT = 20  # the classifier sees at least so many lines with each rare unit


def in_order_of_drawing(
    lines: Sequence[PreparedLine], shares: Mapping[str, float], rng: np.random.Generator
) -> list[PreparedLine]:
    """Return the lines as they would be drawn by their chances, none of them twice."""
    keys = rng.exponential(size=len(lines)) / chances(lines, shares)
    return [lines[index] for index in keys.argsort()]


def encoder_model(
    checkpoint: Checkpoint,
    script: Script,
    units: Sequence[str],
    languages: Mapping[str, LanguageModel],
    drawn: Sequence[PreparedLine],
    held_out: Sequence[PreparedLine],
    print_weights: SearchWeights | None = None,
    band_of: Callable[[PreparedLine, BandSize], Grey] = PreparedLine.band,
) -> EncoderModel:
    """Fit the classifier on the first of the `drawn` lines, and calibrate on the held-out ones.

    A model for print has `print_weights` to start its search's from.
    """
    (code, language), *others = languages.items()
    label_of, encoder = _labels(units), with_units(checkpoint.encoder, checkpoint.units, units)

    def labelled(some: Sequence[PreparedLine]) -> list[LabelledBand]:
        return [
            LabelledBand(line.hand, band_of(line, encoder.size), line.labels(label_of))
            for line in some
        ]

    tried = labelled(drawn[:_CALIBRATION_LINES])
    encoder = rounded_if_harmless(
        encoder, [Example(undistorted(e.pixels, encoder.size), e.labels) for e in tried]
    )
    unfitted = EncoderModel(
        script=script,
        units=tuple(units),
        classifier=cast(Scorer, None),
        language=language,
        encoder=encoder,
        projection=cast(Projection, None),
        score_scale=1.0,
        unit_biases=np.zeros(len(units), np.float32),
        weights=print_weights or SearchWeights(),
        is_for_print=bool(print_weights),
        language_code=code,
        other_languages=dict(others),
        confidence_weights=np.zeros(SIGNS_OF_DOUBT),
        exemplars=FrameSamples(np.empty((0, encoder.width), "f2"), np.empty(0, np.int32)),
    )
    model = with_classifier(unfitted, labelled(_with_every_unit(drawn)), Method(), seed=0)
    model, error_rate = calibrated(
        model, labelled(held_out[:: len(held_out) // _CALIBRATION_LINES + 1])
    )
    say(f"{len(units)} units. CER {error_rate:.1%} on held-out lines, with {model.weights}.")
    return model


def _labels(units: Sequence[str]) -> dict[str, int]:
    return {unit: label for label, unit in enumerate((*units, SPACE))}


def _with_every_unit(drawn: Sequence[PreparedLine]) -> list[PreparedLine]:
    chosen, counts = [], Counter[str]()
    for number, line in enumerate(drawn):
        if number < _CLASSIFIER_LINES or any(counts[unit] < _LINES_A_UNIT for unit in line.units):
            chosen.append(line)
            counts.update(set(line.units))
    return chosen
