"""Fine-tune an encoder on distorted copies of one book's lines."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ocrpipe.recognize.encoder.network import Encoder
from ocrpipe.runtime.arrays import Grey, Ints
from ocrpipe.train.encoder.augment import among_neighbours, distorted, with_gaps
from ocrpipe.train.encoder.splice import Splicer
from ocrpipe.train.encoder.trainer import Example, Trainer

_BATCH_COLUMNS = 3600
_WARM_UP = 10  # steps
_THREADS = 2  # a batch has no more parts than this, mostly
_OUTPUT_SPEED = 3.0  # a new unit has all its output weights to learn
_DISTORTION = 0.75


class LabelledBand(NamedTuple):
    """A training band, and the labels of its units and spaces."""

    name: str
    pixels: Grey
    labels: Ints


class FineTuningSchedule(NamedTuple):
    """How long a fine-tuning lasts, and its highest learning rate, which falls to 0 by the end."""

    epochs: float
    most_columns: int  # of all the bands that are shown, which bounds the time
    rate: float
    has_gaps: bool = False  # parts of letters are blanked out
    reversion: float = 0.0  # the share of the way that the hidden weights go back at the end
    spliced: float = 0.0  # the share of the lines that are made from pieces of others

    def steps(self, lines: Sequence[LabelledBand]) -> int:
        columns = self.epochs * sum(line.pixels.shape[1] for line in lines)
        return max(2 * _WARM_UP, round(min(columns, self.most_columns) / _BATCH_COLUMNS))

    def lengthened(self, factor: float) -> "FineTuningSchedule":
        """Return a schedule that is so many times as long. A longer one bears a higher rate."""
        return self._replace(
            epochs=factor * self.epochs,
            most_columns=round(factor * self.most_columns),
            rate=factor**0.5 * self.rate,
        )


def fine_tune(
    encoder: Encoder,
    units: Sequence[str],
    lines: Sequence[LabelledBand],
    schedule: FineTuningSchedule,
    rng: np.random.Generator,
) -> Encoder:
    """Return a copy of the encoder that has learned the lines."""
    trainer = Trainer(encoder, units, output_speed=_OUTPUT_SPEED)
    steps, batches = schedule.steps(lines), _batches(encoder, lines, schedule, rng)
    with ThreadPoolExecutor(min(_THREADS, os.cpu_count() or 1)) as threads:
        for step in range(steps):
            rate = schedule.rate * min((step + 1) / _WARM_UP, 1) * (1 - step / steps)
            trainer.step(next(batches), rate, threads)
    weights = trainer.encoder.weights
    for name in (each for each in weights if not each.startswith("output")):
        weights[name] += np.float32(schedule.reversion) * (encoder.weights[name] - weights[name])
    return replace(encoder, weights=weights)


def _batches(
    encoder: Encoder,
    lines: Sequence[LabelledBand],
    schedule: FineTuningSchedule,
    rng: np.random.Generator,
) -> Iterator[list[Example]]:
    batch: list[Example] = []
    own = [(line.pixels, line.labels) for line in lines]
    bands = [line.pixels for line in lines]
    splicer = Splicer(encoder, own) if schedule.spliced else None
    while True:
        for index in rng.permutation(len(lines)):
            band, labels = own[index]
            if splicer and rng.random() < schedule.spliced:
                band, labels = splicer.line(rng)
            band = among_neighbours(band, bands, rng)
            pixels = distorted(band, len(labels), rng, _DISTORTION)
            batch.append(Example(with_gaps(pixels, rng) if schedule.has_gaps else pixels, labels))
            if sum(each.pixels.shape[1] for each in batch) >= _BATCH_COLUMNS:
                yield batch
                batch = []
