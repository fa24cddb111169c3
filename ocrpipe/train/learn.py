"""Train a line reader on transcribed images: the lattice, the encoder, or the better of the two."""

from collections import Counter

import numpy as np
from threadpoolctl import threadpool_limits

from ocrpipe.errors import TruthError
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.recognize.model import Model
from ocrpipe.scripts import SPACE, Script
from ocrpipe.train.encoder.learn import EncoderTraining
from ocrpipe.train.lattice.learn import LatticeTraining
from ocrpipe.train.method import Method
from ocrpipe.train.report import TrainingReport
from ocrpipe.train.start import StartingModels
from ocrpipe.train.task import TrainingTask

_RARE_SHARE = 0.05  # of a text's units: those that may never have aligned when margins were made
_GOOD_ENOUGH = 0.03  # held-out CER: a lattice that reads so well is kept without a contest
# The lattice reads several times as fast, and was measured on models of only half the lines.
_CLEARLY_FEWER = 0.8


def check_method(method: Method, truths: list[Truth], script: Script) -> None:
    """Raise `MethodError` if the method's margins or hierarchy do not suit the text's units."""
    lines = (line.text for truth in truths for line in truth.lines)
    counts = Counter(unit for line in lines for unit in script.to_units(line) if unit != SPACE)
    method.check_classes([[unit] for unit in counts], np.array([*counts.values()]), _RARE_SHARE)


def train_reader(task: TrainingTask, start: StartingModels) -> tuple[Model, TrainingReport]:
    """Train one of the readers that `start` allows. Held-out lines decide between two."""
    # With more threads, sums would depend on their number, and so would the model.
    with threadpool_limits(1):
        if not start.encoders:
            return LatticeTraining(task, start.lattice).finish()
        if not start.with_lattice:
            return EncoderTraining(task, start.encoders).finish()
        return _better_training(task, start).finish()


def _better_training(
    task: TrainingTask, start: StartingModels
) -> LatticeTraining | EncoderTraining:
    try:
        lattice = LatticeTraining(task, start.lattice)
    except TruthError as error:  # to the lattice, a hard hand looks like a wrong transcription
        encoder = EncoderTraining(task, start.encoders)
        task.say(f"Chose the encoder reader, since for the lattice {str(error).split(' (')[0]}")
        return encoder
    if lattice.error_rate <= _GOOD_ENOUGH:
        task.say(f"Chose the lattice reader: CER {lattice.error_rate:.1%} on held-out lines")
        return lattice
    try:
        encoder = EncoderTraining(task, start.encoders)
    except TruthError as error:
        task.say(f"Chose the lattice reader, since for the encoder {str(error).split(' (')[0]}")
        return lattice
    is_better = encoder.error_rate < _CLEARLY_FEWER * lattice.error_rate
    task.say(
        f"Chose the {'encoder' if is_better else 'lattice'} reader: on held-out lines the "
        f"encoder's CER is {encoder.error_rate:.1%}, and the lattice's {lattice.error_rate:.1%}"
    )
    return encoder if is_better else lattice
