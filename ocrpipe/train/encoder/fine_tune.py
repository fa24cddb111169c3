"""Fine-tune an encoder on distorted copies of one book's lines."""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ocrpipe.networks.optimization import Optimization, falling_rates
from ocrpipe.recognize.encoder.ctc import align_text
from ocrpipe.recognize.encoder.network import Encoder, softmax
from ocrpipe.runtime.arrays import Grey, Ints
from ocrpipe.segment.bands import BandSize
from ocrpipe.synthesis.splice import Splicer
from ocrpipe.train.encoder.augment import among_neighbours, distorted, undistorted, with_gaps
from ocrpipe.train.encoder.trainer import Example, Trainer, rounded_if_harmless

# In an encoder so wide, a column costs several times as much, and Muon's step as much as a batch.
_WIDE, _WIDE_SHARE, _MANY_STEPS = 256, 0.65, 100
_WARM_UP = 10  # steps
_ROUNDING_LINES = 100  # on which the encoder is tried in 8 bits
_OUTPUT_SPEED = 3.0  # a new unit has all its output weights to learn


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
    distortion: float = 0.75
    batch_columns: int = 3600

    def steps(self, lines: Sequence[LabelledBand], size: BandSize) -> int:
        columns = self.epochs * sum(line.pixels.shape[1] for line in lines) / size.zoom
        return max(2 * _WARM_UP, round(min(columns, self.most_columns) / self.batch_columns))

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
    device: str = "cpu",
) -> Encoder:
    """Return a copy of the encoder that has learned the lines."""
    if encoder.width >= _WIDE and schedule.steps(lines, encoder.size) > _MANY_STEPS:
        columns, batch = round(_WIDE_SHARE * schedule.most_columns), 2 * schedule.batch_columns
        schedule = schedule._replace(most_columns=columns, batch_columns=batch)
    trainer = Trainer(encoder, units)
    start, batches = deepcopy(trainer.module), _batches(encoder, lines, schedule, rng)
    rates = falling_rates(schedule.rate, schedule.steps(lines, encoder.size), _WARM_UP)
    trainer.train(batches, rates, Optimization(output_speed=_OUTPUT_SPEED, device=device))
    trainer.module.move_towards(start, schedule.reversion, with_output=False)
    some = islice(chain.from_iterable(batches), _ROUNDING_LINES)
    return rounded_if_harmless(trainer.encoder(), list(some))


def splicer_of(
    encoder: Encoder, lines: Iterable[LabelledBand], most_loss: float = np.inf
) -> Splicer:
    """Find the lines' letters. A line whose text fits worse than `most_loss` a unit is left out."""
    aligned = []
    for _, band, labels in lines:
        chances = softmax(
            encoder.logits(encoder.features_in_pieces(undistorted(band, encoder.size)))
        )
        if (found := align_text(chances, labels)).loss <= most_loss * len(labels):
            aligned.append((band, labels, encoder.frame_pixels * found.frames))
    return Splicer(aligned, space=encoder.output.shape[1] - 2)


def _batches(
    encoder: Encoder,
    lines: Sequence[LabelledBand],
    schedule: FineTuningSchedule,
    rng: np.random.Generator,
) -> Iterator[list[Example]]:
    batch: list[Example] = []
    bands, size = [line.pixels for line in lines], encoder.size
    splicer = splicer_of(encoder, lines) if schedule.spliced else None
    while True:
        for index in rng.permutation(len(lines)):
            _, band, labels = lines[index]
            if splicer and rng.random() < schedule.spliced:
                band, labels = splicer.line(rng)
            band = among_neighbours(band, bands, size, rng)
            pixels = distorted(band, size, len(labels), rng, schedule.distortion)
            batch.append(
                Example(with_gaps(pixels, size, rng) if schedule.has_gaps else pixels, labels)
            )
            if sum(each.pixels.shape[1] for each in batch) >= schedule.batch_columns * size.zoom:
                yield batch
                batch = []
