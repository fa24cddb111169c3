"""Train an encoder on lines with CTC. Pretraining and fine-tuning take the same steps."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from ocrpipe.networks.optimization import Optimization, Part
from ocrpipe.recognize.encoder.ctc import greedy_labels
from ocrpipe.recognize.encoder.network import Encoder
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.scripts.conventions import PLAIN

_STRIP_FRAMES = 1000  # lines are joined up to about this
_STRIP_STEP = 32  # frames. PyTorch prepares anew for each width that it has not met
WORST_LOSS = 3.0  # a unit: a line that fits worse is probably mistyped, and counts for less
_NEW_UNIT_BIAS = -4.0
_RANGE_LINES, _COST_OF_ROUNDING = 32, 0.003  # that show how large values get; the most, in CER


class Example(NamedTuple):
    """A band as the encoder takes it, and the labels of its text."""

    pixels: Floats
    labels: Ints


class Trainer:
    """Holds a copy of an encoder in PyTorch, and improves it."""

    def __init__(self, encoder: Encoder, units: Sequence[str]) -> None:
        from ocrpipe.networks.encoder import EncoderModule, LabellingModule  # these import PyTorch
        from ocrpipe.networks.export import restored

        self._frame_pixels = encoder.frame_pixels
        own = restored(EncoderModule, encoder.network)
        self.module = LabellingModule(own, encoder.output, _shared_parts(units))

    def train(
        self,
        batches: Iterable[Sequence[Example]],
        rates: Iterable[float],
        optimization: Optimization,
        worst_loss: float = WORST_LOSS,
        evenness: float = 0.0,
        after_step: Callable[[float], None] = lambda loss: None,
    ) -> None:
        """Take a step for each of the `rates`. `LabellingModule.loss` explains the rest."""
        from ocrpipe.networks.training import train

        loss = partial(type(self.module).loss, worst_loss=worst_loss, evenness=evenness)
        strips = (_strips(batch, self._frame_pixels) for batch in batches)
        train(self.module, loss, strips, rates, optimization, after_step)

    def encoder(self) -> Encoder:
        """Return the encoder as it is now, in floats."""
        return Encoder(*self.module.trained())


def rounded_if_harmless(encoder: Encoder, lines: Sequence[Example]) -> Encoder:
    """Return the encoder in 8 bits, unless it then reads these lines noticeably worse."""
    from ocrpipe.networks.eight_bits import in_eight_bits  # which takes long to import

    bands = (line.pixels for line in lines[:: len(lines) // _RANGE_LINES + 1])
    rounded = replace(encoder, network=in_eight_bits(encoder.network, bands))
    cost = greedy_error_rate(rounded, lines) - greedy_error_rate(encoder, lines)
    return rounded if cost < _COST_OF_ROUNDING else encoder


def greedy_reading(encoder: Encoder, pixels: Floats) -> list[int]:
    """Return the labels that the linear layer alone reads."""
    labels: list[int] = greedy_labels(encoder.logits(encoder.features_in_pieces(pixels))).tolist()
    return labels


def greedy_error_rate(encoder: Encoder, lines: Iterable[Example]) -> float:
    errors = length = 0
    for pixels, labels in lines:
        errors += Levenshtein.distance(greedy_reading(encoder, pixels), labels.tolist())
        length += len(labels)
    return errors / max(length, 1)


def with_units(
    encoder: Encoder,
    known: Sequence[str],
    units: Sequence[str],
    taken_for: Mapping[str, str] | None = None,
) -> Encoder:
    """Return the encoder with an output for each of `units`, in place of the `known` ones.

    A new unit starts as a less likely copy of its bare letter, if that is known, or else of the
    known unit that it is `taken_for`.
    """
    column_of = {unit: column for column, unit in enumerate(known)}
    output = np.zeros((len(encoder.output), len(units) + 2), np.float32)
    output[:, -2:] = encoder.output[:, -2:]
    for label, unit in enumerate(units):
        bare = unicodedata.normalize("NFKD", unit.translate(PLAIN))[:1]
        likes = unit, bare, (taken_for or {}).get(unit, unit)
        if columns := [column_of[each] for each in likes if each in column_of]:
            output[:, label] = encoder.output[:, columns[0]]
        output[-1, label] += _NEW_UNIT_BIAS * (unit not in column_of)
    return replace(encoder, output=output)


def _shared_parts(units: Sequence[str]) -> Floats:
    """Return (code points, outputs), which is 1 where an output's unit has the code point."""
    spelled = [unicodedata.normalize("NFD", unit) for unit in units]
    points = sorted(set("".join(spelled)))
    return np.array([[point in each for each in (*spelled, "", "")] for point in points], "f")


def _strips(batch: Sequence[Example], step: int) -> list[Part]:
    """Divide the batch into an even number of about equal parts, which keeps two threads busy."""
    count = 2 * (1 + sum(line.pixels.shape[1] for line in batch) // (2 * _STRIP_FRAMES * step))
    strips: list[list[Example]] = [[] for _ in range(min(count, len(batch)))]
    for line in sorted(batch, key=lambda line: -line.pixels.shape[1]):
        min(strips, key=lambda strip: sum(each.pixels.shape[1] for each in strip)).append(line)
    return [_side_by_side(lines, step) for lines in strips]


def _side_by_side(lines: Sequence[Example], step: int) -> Part:
    """Return what `LabellingModule.loss` takes. A frame is `step` columns of a picture."""
    frames = np.array([-(-line.pixels.shape[1] // step) for line in lines])
    ends = step * frames.cumsum()
    strip = np.zeros(
        (len(lines[0].pixels), ends[-1] + -ends[-1] % (_STRIP_STEP * step)), np.float32
    )
    for (pixels, _), start in zip(lines, ends - step * frames, strict=True):
        strip[:, start : start + pixels.shape[1]] = pixels
    labels = [line.labels.astype(np.int64) for line in lines]
    return strip, frames, np.concatenate(labels), np.array([*map(len, labels)])
