"""Make a bundled model for handwriting from a checkpoint."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bundling.encoder_model import encoder_model, in_order_of_drawing, language_of
from bundling.pretraining.conventions import in_convention
from bundling.pretraining.lines import PreparedLine, common_units, spelled_with
from bundling.pretraining.networks import Checkpoint
from bundling.pretraining.render import LANGUAGES, random_lines
from ocrpipe.layout.line_map import LineMap
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.encoder.reading import FLUENT_SCORE
from ocrpipe.scripts import SCRIPTS

_ORDER, _LEAST_COUNT = 6, 12  # of the language model, and of a history in it


class Specialty(NamedTuple):
    """What one bundled model is for."""

    kind: str  # of the held-out hands that it is calibrated on
    shares: Mapping[str, float]  # of the kinds of lines, while it is annealed
    unit_kinds: tuple[str, ...]  # the kinds whose common units it reads
    text_kinds: tuple[str, ...]  # the kinds whose text its language model counts
    text_lines: int  # the most of those
    listed_lines: Mapping[str, float]  # that it also counts, made from each language's word list


SPECIALTIES = {
    "handwriting": Specialty(
        "cursive",
        {"cursive": 0.8, "rendered": 0.15, "medieval": 0.02, "typescript": 0.02, "print": 0.01},
        ("cursive", "rendered"),
        ("cursive", "typescript", "print"),
        72_000,
        {code: 40_000 * share for code, share in LANGUAGES.items()} | {"fra": 25_000},
    ),
    "medieval": Specialty(
        "medieval",
        {"medieval": 0.93, "blackletter": 0.07},
        ("medieval",),
        ("medieval", "blackletter"),
        45_000,
        {},
    ),
}


def build_model(
    specialty: Specialty,
    checkpoint: Checkpoint,
    line_map: LineMap,
    lines: Sequence[PreparedLine],
    clones: Path,
) -> EncoderModel:
    """Return the model that reads with the checkpoint's encoder."""
    rng, script = np.random.default_rng(0), SCRIPTS["generic"]
    units = [each for each in common_units(lines, specialty.unit_kinds) if each in checkpoint.units]
    lines = spelled_with((line for line in lines if line.kind in specialty.shares), units)
    learned = [line for line in lines if line.held_out_as != specialty.kind]
    held_out = [line for line in lines if line.held_out_as == specialty.kind]
    drawn = in_order_of_drawing(learned, specialty.shares, rng)

    written = (tuple(line.units) for line in drawn if line.kind in specialty.text_kinds)
    # Each line counts once, since registers repeat their formulas.
    spelled = list(dict.fromkeys(written))[: specialty.text_lines]
    for code, count in specialty.listed_lines.items():
        texts = random_lines(code, round(count), clones, rng)
        spelled += [tuple(script.to_units(in_convention(text) or "")) for text in texts]
    language = language_of(spelled, units, _ORDER, _LEAST_COUNT)
    model = encoder_model(checkpoint, script, units, language, drawn, held_out)
    # Both models are held to one measure of fluency, or `medieval` would win pages of cursive.
    return replace(model, line_map=line_map, fluent_score=FLUENT_SCORE)
