"""Teach an encoder model a book's hand from its own confident readings, with no transcription.

The language model puts some misread letters right, and the encoder learns those readings from
distorted copies of the lines. So each round reads a little more of the book with confidence.
"""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ocrpipe.recognize.encoder.decoded_line import DecodedLine
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.language import scores_in_context
from ocrpipe.runtime.arrays import Grey
from ocrpipe.train.encoder.augment import undistorted
from ocrpipe.train.encoder.fine_tune import FineTuningSchedule, LabelledBand, fine_tune
from ocrpipe.train.encoder.fit import with_classifier
from ocrpipe.train.method import Method

_ROUNDS = 2
_SCHEDULE = FineTuningSchedule(epochs=6, most_columns=500_000, rate=4e-4)
# Print is read so surely that little is learned from it, unless parts of its letters are hidden.
# Splicing keeps it from learning its own misreadings by their context.
_FOR_PRINT = _SCHEDULE._replace(epochs=12, rate=1e-3, has_gaps=True, spliced=0.5, reversion=0.25)
_SURE, _SHORTEST = 0.7, 8  # a line's mean confidence, and its glyphs
_SUREST_SHARE = 0.7  # of those lines are learned in a hand. In print, all of them help
_FEWEST_GLYPHS = 300


def adapt_encoder(
    model: EncoderModel, bands: list[Grey], executor: Executor | None = None
) -> EncoderModel | None:
    """Adapt to training bands. Return None if too little of them is read with confidence.

    Confidence rises whether or not the reading improves, so the language model is the judge. If it
    finds the new reading no likelier, the result is `model` itself.
    """
    rng, adapted = np.random.default_rng(0), model
    schedule = _FOR_PRINT if model.is_for_print else _SCHEDULE
    with threadpool_limits(1):
        first = readings = _readings(model, bands)
        for seed in range(_ROUNDS):
            lines = _surest(adapted, bands, readings)
            if sum(len(line.labels) for line in lines) < _FEWEST_GLYPHS:
                return None
            encoder = fine_tune(adapted.encoder, model.units, lines, schedule, rng)
            adapted = replace(adapted, encoder=encoder)
            adapted = with_classifier(adapted, lines, Method(), seed, executor)
            readings = _readings(adapted, bands)
    return adapted if _likelihood(model, readings) > _likelihood(model, first) else model


def _readings(model: EncoderModel, bands: list[Grey]) -> list[DecodedLine]:
    frames = (model.encoder.features_in_pieces(undistorted(band)) for band in bands)
    return [model.decoded(each) for each in frames]


def _surest(
    model: EncoderModel, bands: list[Grey], readings: list[DecodedLine]
) -> list[LabelledBand]:
    sureness = [
        line.confidences(model.confidence_weights).mean() if len(line.labels) >= _SHORTEST else 0
        for line in readings
    ]
    sure = [index for index in np.argsort(sureness)[::-1] if sureness[index] >= _SURE]
    chosen = sure if model.is_for_print else sure[: round(_SUREST_SHARE * len(sure))]
    return [
        LabelledBand("a line as read", bands[index], readings[index].tokens) for index in chosen
    ]


def _likelihood(model: EncoderModel, readings: list[DecodedLine]) -> float:
    """Return the mean log probability, in its context, of a unit that was read."""
    scores = [scores_in_context(model.language, each.labels, each.after_space) for each in readings]
    return float(np.concatenate(scores).mean())
