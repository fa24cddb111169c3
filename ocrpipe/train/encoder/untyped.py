"""Teach an encoder a hand from lines that nobody has typed, by its own surest readings of them.

The language model puts some misread letters right, and the encoder learns those readings from
strongly distorted copies of the lines. So each round reads a little more with confidence.
"""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ocrpipe.networks.optimization import Optimization
from ocrpipe.recognize.encoder.decoded_line import DecodedLine
from ocrpipe.recognize.encoder.model import EncoderModel, SeenBand
from ocrpipe.recognize.encoder.network import Encoder
from ocrpipe.runtime.arrays import Grey
from ocrpipe.train.encoder.augment import undistorted
from ocrpipe.train.encoder.fine_tune import FineTuningSchedule, LabelledBand, fine_tune
from ocrpipe.train.encoder.fit import keeps_classifier, with_classifier
from ocrpipe.train.method import Method

_SUREST_SHARES = 0.5, 0.7, 0.85  # of the lines, that each round learns
# Splicing keeps the encoder from learning its own misreadings by their context.
_ROUND = FineTuningSchedule(5, 4_000_000, 8e-4, has_gaps=True, spliced=0.3, distortion=1.1)
_TYPED_SHARE = 0.25  # of the lines that a round draws, if there are typed ones
_LEGIBLE, _SHORTEST = 0.5, 8  # a line's mean confidence, and its glyphs
_WELL_READ = 0.98  # mean confidence: less is then left to learn than would be forgotten
_FEWEST_GLYPHS = 300
_CLASSIFIER_LINES, _LANGUAGE_LINES = 600, 100


def self_trained(
    model: EncoderModel,
    bands: Sequence[Grey],
    typed: Sequence[LabelledBand],
    rng: np.random.Generator,
    device: str = "auto",
) -> tuple[Encoder, list[LabelledBand]] | None:
    """Return the model's encoder after it has learned from `bands`, and their surest readings.

    It is None if too little of them is read with confidence.
    """
    for share in _SUREST_SHARES:
        read = _surest(model, bands, share)
        if sum(len(line.labels) for line in read) < _FEWEST_GLYPHS:
            return None
        lines = with_typed(read, typed)
        model = replace(
            model, encoder=fine_tune(model.encoder, model.units, lines, _ROUND, rng, device)
        )
    return model.encoder, _surest(model, bands, _SUREST_SHARES[-1])


def with_typed(read: Sequence[LabelledBand], typed: Sequence[LabelledBand]) -> list[LabelledBand]:
    """Add the typed lines, as often as it takes for them to have their share."""
    wanted = len(read) * _TYPED_SHARE / (1 - _TYPED_SHARE)
    return [*read, *list(typed) * max(1, round(wanted / max(len(typed), 1)))]


def adapt_encoder(
    model: EncoderModel, bands: list[Grey], executor: Executor | None = None
) -> EncoderModel | None:
    """Adapt to training bands alone. Return None if too little of them is read with confidence.

    Confidence rises whether or not the reading improves, so the language model is the judge. If it
    finds the new reading no likelier, or the old one leaves little doubt, the result is `model`.
    """
    with threadpool_limits(1):
        some = bands[:: len(bands) // _LANGUAGE_LINES + 1]
        start = model.in_language(model.language_of([_seen(model, band) for band in some]))
        first = _readings(start, bands)
        sureness = np.concatenate([line.confidences(model.confidence_weights) for line in first])
        if len(sureness) >= _FEWEST_GLYPHS and sureness.mean() >= _WELL_READ:
            return model
        if not (learned := self_trained(start, bands, [], np.random.default_rng(0))):
            return None
        encoder, lines = learned
        if _fluency(_readings(replace(start, encoder=encoder), bands)) <= _fluency(first):
            return model
        if keeps_classifier(model, lines, Method()):
            return replace(model, encoder=encoder)
        some_lines = lines[:: len(lines) // _CLASSIFIER_LINES + 1]
        return with_classifier(replace(model, encoder=encoder), some_lines, Method(), 0, executor)


def _seen(model: EncoderModel, band: Grey) -> SeenBand:
    """Look at a band with the linear layer, which needs no classifier for the present encoder."""
    frames = model.encoder.features_in_pieces(undistorted(band, model.encoder.size))
    return SeenBand(frames, linear := model.linear_probabilities(frames), linear)


def _readings(model: EncoderModel, bands: Sequence[Grey]) -> list[DecodedLine]:
    with ThreadPoolExecutor(Optimization().threads) as threads:
        return list(
            threads.map(lambda band: model.decoded(_seen(model, band), model.language_code), bands)
        )


def _surest(model: EncoderModel, bands: Sequence[Grey], share: float) -> list[LabelledBand]:
    readings = _readings(model, bands)
    sureness = [
        line.confidences(model.confidence_weights).mean() if len(line.labels) >= _SHORTEST else 0
        for line in readings
    ]
    legible = [index for index in np.argsort(sureness)[::-1] if sureness[index] >= _LEGIBLE]
    chosen = legible[: round(share * len(legible))]
    return [LabelledBand("a line as read", bands[n], readings[n].tokens) for n in chosen]


def _fluency(readings: Sequence[DecodedLine]) -> float:
    """Return the mean log probability, in its context, of a unit that was read."""
    return float(np.concatenate([line.scores for line in readings]).mean())
