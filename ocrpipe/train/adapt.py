"""Adapt a model of either kind to pages that nobody has transcribed."""

from concurrent.futures import Executor
from typing import cast

from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.orientation import Attempt
from ocrpipe.runtime.arrays import Floats
from ocrpipe.segment.bands import Band
from ocrpipe.train.encoder.augment import for_training
from ocrpipe.train.encoder.untyped import adapt_encoder
from ocrpipe.train.lattice.adapt import adapt_lattice


def lines_to_adapt_to(attempt: Attempt[Model]) -> list[Floats]:
    """Return the page's lines as the pictures that its reader learns from."""
    if isinstance(attempt.reader, EncoderModel):
        size = for_training(attempt.reader.encoder.size)
        return [cast(Band, band).picture(size) for band in attempt.images]
    return [image.pixels for image in attempt.images]


def adapt_model(
    model: Model, lines: list[Floats], executor: Executor | None = None
) -> Model | None:
    """Return the adapted model, or `model` if nothing is gained, or None if too little is read."""
    if isinstance(model, EncoderModel):
        return adapt_encoder(model, lines, executor)
    assert isinstance(model, LatticeModel)
    return adapt_lattice(model, lines, executor)
