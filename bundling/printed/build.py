"""Make a bundled model for print from its encoder's run."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bundling.encoder_model import encoder_model, in_order_of_drawing
from bundling.languages import language_of
from bundling.pretraining.conventions import in_print_convention
from bundling.pretraining.lines import PreparedLine
from bundling.pretraining.networks import Checkpoint
from bundling.printed.lines import model_lines
from bundling.printed.recipes import RECIPES
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.encoder.search import SearchWeights
from ocrpipe.runtime.arrays import Grey
from ocrpipe.scripts import SCRIPTS
from ocrpipe.segment.bands import BandSize
from ocrpipe.synthesis.wear import worn_band

_LISTED_LINES, _SCANNED_LINES = 36_000, 8000  # that the language model counts
_LEAST_COUNT = 10  # of a history in it
_UNLISTED = 0.7  # in Indic scripts, a syllable of real text scores so much worse than a listed one
LANGUAGE_OF = {"fraktur": "de", "tamil": "ta", "telugu": "te", "kannada": "kn"}  # the rest mix some
_WEIGHTS = SearchWeights(0.45, 1.9, 0.8)  # word lists suit old books only so far


def build_model(name: str, checkpoint: Checkpoint, data: Path) -> EncoderModel:
    recipe, rng = RECIPES[name], np.random.default_rng(0)
    script, (units, learned, held_out) = SCRIPTS[recipe.script], model_lines(name, data)
    drawn = in_order_of_drawing(learned, recipe.shares, rng)
    spelled = [line.units for line in drawn if line.kind in recipe.own_scans][:_SCANNED_LINES]
    for prose, share in recipe.texts:
        texts = prose.lines(round(share * _LISTED_LINES), data / "clones", rng)
        spelled += [script.to_units(in_print_convention(text)) for text in texts]
    language = language_of(spelled, units, recipe.order, _LEAST_COUNT)

    def worn(line: PreparedLine, size: BandSize) -> Grey:
        """Wear a rendered line anew, so that the classifier meets doubtful glyphs too."""
        return worn_band(line.band(size), rng) if line.kind == "rendered" else line.band(size)

    model = encoder_model(
        checkpoint,
        script,
        units,
        {LANGUAGE_OF.get(name, ""): language},
        drawn,
        held_out,
        _WEIGHTS,
        worn,
    )
    return replace(model, fluent_score=model.fluent_score - _UNLISTED * (script.name == name))
