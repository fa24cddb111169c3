"""Train an encoder on lines with CTC. Pretraining and fine-tuning take the same steps."""

import unicodedata
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ocrpipe.recognize.encoder.ctc import ctc_loss
from ocrpipe.recognize.encoder.network import FRAME_COLUMNS, Encoder, softmax
from ocrpipe.runtime.arrays import Arrays, Floats, Ints
from ocrpipe.runtime.parallel import run_all
from ocrpipe.scripts.conventions import PLAIN
from ocrpipe.train.backpropagation import Tape
from ocrpipe.train.encoder.gradients import backpropagate
from ocrpipe.train.optimizer import Optimizer

_STRIP_COLUMNS = 2000  # lines are joined up to about this, which suits the processor's cache
WORST_LOSS = 3.0  # a unit: a line that fits worse is probably mistyped, and counts for less
_NEW_UNIT_BIAS = -4.0


class Example(NamedTuple):
    """A band as the encoder takes it, and the labels of its text."""

    pixels: Floats
    labels: Ints


class Trainer:
    """Holds a copy of an encoder, and improves it a batch at a time.

    Units that share a letter or a mark share a part of their output weights, so that a rare
    accented letter or syllable learns from the common ones.
    """

    def __init__(
        self,
        encoder: Encoder,
        units: Sequence[str],
        decay: float = 0.0,
        output_speed: float = 1.0,
        worst_loss: float = WORST_LOSS,
    ) -> None:
        """`decay` shrinks the hidden weights. `output_speed` scales the last layer's steps."""
        self._output_speed, self._worst_loss = output_speed, worst_loss
        self._sharing = _shared_parts(units)
        self._start = encoder
        self._weights = {name: each.copy() for name, each in encoder.weights.items()}
        self._weights["output.parts"] = np.zeros((encoder.width, len(self._sharing)), np.float32)
        self._optimizer = Optimizer(self._weights, decay)

    @property
    def encoder(self) -> Encoder:
        """The encoder as it is now. It is of no use after the next step."""
        weights = dict(self._weights)
        weights["output"] = weights["output"] + weights.pop("output.parts") @ self._sharing
        return replace(self._start, weights=weights)

    def step(self, batch: Sequence[Example], rate: float, threads: Executor | None = None) -> float:
        """Learn from the batch, and return its mean loss for a unit.

        The result is the same with any number of `threads`.
        """
        encoder, total, loss = self.encoder, Arrays(), 0.0
        strips = (
            (encoder, Tape(encoder.layers), each, self._worst_loss) for each in _strips(batch)
        )
        for own_loss, gradients in run_all(loss_and_gradients, strips, threads):
            loss += own_loss
            for name, gradient in gradients.items():
                total[name] = np.add(gradient, total.get(name, 0), out=gradient)
        total["output.parts"] = total["output"] @ self._sharing.T
        self._optimizer.step(total, rate, self._output_speed * rate, threads)
        return loss / max(1, sum(len(each.labels) for each in batch))


def loss_and_gradients(
    encoder: Encoder, tape: Tape, lines: Sequence[Example], worst_loss: float = WORST_LOSS
) -> tuple[float, Arrays]:
    """Run the lines through the encoder side by side, as one band."""
    padded = [np.pad(each, ((0, 0), (0, -each.shape[1] % FRAME_COLUMNS))) for each, _ in lines]
    ends = np.cumsum([each.shape[1] // FRAME_COLUMNS for each in padded])
    features = encoder.features(np.hstack(padded), tape)
    probabilities = np.split(softmax(encoder.logits(features)), ends[:-1])
    total, parts = 0.0, []
    for own, (_, labels) in zip(probabilities, lines, strict=True):
        loss, gradient = ctc_loss(own, labels)
        worst = worst_loss * (len(labels) + 3)
        total += min(loss, worst)
        parts.append(gradient * np.float32(worst / max(loss, worst)))
    logits = np.concatenate(parts)
    logits[np.abs(logits) < 1e-9] = 0  # subnormal numbers would slow the matrix products down
    gradients = backpropagate(encoder, tape, logits @ encoder.weights["output"].T)
    return total, gradients | {"output": features.T @ logits, "output.bias": logits.sum(axis=0)}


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
    old, old_bias = encoder.weights["output"], encoder.weights["output.bias"]
    output = np.zeros((len(old), len(units) + 2), np.float32)
    bias = np.zeros(len(units) + 2, np.float32)
    output[:, -2:], bias[-2:] = old[:, -2:], old_bias[-2:]
    for label, unit in enumerate(units):
        bare = unicodedata.normalize("NFKD", unit.translate(PLAIN))[:1]
        likes = unit, bare, (taken_for or {}).get(unit, unit)
        if columns := [column_of[each] for each in likes if each in column_of]:
            output[:, label], bias[label] = old[:, columns[0]], old_bias[columns[0]]
        bias[label] += _NEW_UNIT_BIAS * (unit not in column_of)
    return replace(encoder, weights=encoder.weights | {"output": output, "output.bias": bias})


def _shared_parts(units: Sequence[str]) -> Floats:
    """Return (code points, outputs), which is 1 where an output's unit has the code point."""
    spelled = [unicodedata.normalize("NFD", unit) for unit in units]
    points = sorted(set("".join(spelled)))
    return np.array([[point in each for each in (*spelled, "", "")] for point in points], "f")


def _strips(batch: Sequence[Example]) -> list[list[Example]]:
    """Divide the batch into an even number of about equal parts, which keeps two threads busy."""
    count = 2 * (1 + sum(line.pixels.shape[1] for line in batch) // (2 * _STRIP_COLUMNS))
    strips: list[list[Example]] = [[] for _ in range(min(count, len(batch)))]
    for line in sorted(batch, key=lambda line: -line.pixels.shape[1]):
        min(strips, key=lambda strip: sum(each.pixels.shape[1] for each in strip)).append(line)
    return strips
