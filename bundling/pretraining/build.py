"""Make a bundled model for handwriting from a checkpoint."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bundling.encoder_model import encoder_model, in_order_of_drawing
from bundling.languages import Counted, languages_of
from bundling.pretraining.lines import CURSIVE, MEDIEVAL, PreparedLine, common_units, spelled_with
from bundling.pretraining.networks import Checkpoint
from bundling.pretraining.spliced import SPLICED
from ocrpipe.layout.line_map import LineMap
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.encoder.reading import FLUENT_SCORE
from ocrpipe.scripts import SCRIPTS


class Specialty(NamedTuple):
    """What one bundled model is for."""

    kinds: tuple[str, ...]  # whose common units it reads, and whose held-out hands calibrate it
    shares: Mapping[str, float]  # of the kinds of lines, while it is annealed
    text_kinds: tuple[str, ...]  # whose text its language models count
    languages: Mapping[str, Counted]


SPECIALTIES = {
    "handwriting": Specialty(
        (*CURSIVE, "rendered"),
        {"cursive": 0.45, "kurrent": 0.16, "english": 0.015, "words": 0.01, "rendered": 0.1}
        | {"spliced": 0.14, "spliced kurrent": 0.07, "medieval": 0.02, "typescript": 0.02}
        | {"print": 0.015},
        ("cursive", "kurrent", "english", "typescript", "print"),
        {
            "fr": Counted(60_000, 40_000, 14),
            "de": Counted(12_000, 70_000, 14),
            "en": Counted(3000, 150_000, 22),
            "it": Counted(3000, 50_000, 22),
            "es": Counted(3000, 40_000, 26),
            "pt": Counted(3000, 40_000, 26),
            "la": Counted(3000, 40_000, 26),
        },
    ),
    "medieval": Specialty(
        MEDIEVAL,
        {"medieval": 0.85, "charters": 0.06, "blackletter": 0.06, "cursive": 0.03},
        (*MEDIEVAL, "blackletter"),
        {
            "la": Counted(40_000, 25_000, 14),
            "fr": Counted(45_000, 0, 10),
            "it": Counted(10_000, 3000, 10),
            "es": Counted(10_000, 0, 10),
            "pt": Counted(10_000, 2000, 10),
        },
    ),
}


def build_model(
    specialty: Specialty,
    checkpoint: Checkpoint,
    line_map: LineMap,
    lines: Sequence[PreparedLine],
    data: Path,
) -> EncoderModel:
    """Return the model that reads with the checkpoint's encoder."""
    units = [each for each in common_units(lines, specialty.kinds) if each in checkpoint.units]
    lines = spelled_with((line for line in lines if line.kind in specialty.shares), units)
    learned = [line for line in lines if not line.is_held_out]
    held_out = [line for line in lines if line.is_held_out and line.kind in specialty.kinds]
    shares = {kind: share for kind, share in specialty.shares.items() if kind not in SPLICED}
    drawn = in_order_of_drawing(learned, shares, np.random.default_rng(0))
    typed = [line for line in drawn if line.kind in specialty.text_kinds]
    languages = languages_of(typed, specialty.languages, units, data)
    model = encoder_model(checkpoint, SCRIPTS["generic"], units, languages, drawn, held_out)
    # Both models are held to one measure of fluency, or `medieval` would win pages of cursive.
    return replace(model, line_map=line_map, fluent_score=FLUENT_SCORE)
