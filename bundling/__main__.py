"""Build the models for print that are named as arguments, or else all four."""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import cv2
import numpy as np

from bundling.prose import prose, with_common_units
from bundling.typefaces import fonts_of
from bundling.words import draw_words
from ocrpipe.models import LATTICE_MODELS, bundled_path
from ocrpipe.recognize.model_file import save_model
from ocrpipe.runtime.messages import say
from ocrpipe.scripts import SCRIPTS, SPACE
from ocrpipe.train.fonts.learn import train_from_fonts
from ocrpipe.train.ngrams import fit_language_model
from ocrpipe.train.start import all_units

_WORDS = 150_000
_LEAST_COUNT = 6  # of a history in the language model


class Size(NamedTuple):
    units: int
    order: int  # of the language model: lower where a unit is a whole syllable
    pages: int


SIZES = {
    "latin": Size(units=60, order=5, pages=300),
    "tamil": Size(units=160, order=4, pages=320),
    "telugu": Size(units=900, order=3, pages=600),
    "devanagari": Size(units=650, order=4, pages=400),
}


def build(name: str, size: Size) -> None:
    cv2.setNumThreads(1)
    rng, script = np.random.default_rng(0), SCRIPTS.get(name, SCRIPTS["generic"])
    words = with_common_units(draw_words(name, _WORDS, rng), script, size.units)
    text = list(prose(words, name, rng))
    spelled = [script.to_units(line) for line in text]
    units = all_units(None, spelled)
    label_of = {unit: label for label, unit in enumerate((*units, SPACE))}
    lines = ([label_of[unit] for unit in line] for line in spelled)
    language = fit_language_model(lines, len(units), size.order, _LEAST_COUNT)
    model, report = train_from_fonts(
        fonts_of(name),
        text,
        script,
        pages=size.pages,
        language=language,
        say=lambda message: say(f"{name}: {message}"),
    )
    save_model(model, bundled_path(name))
    say(f"{name}: {report} {bundled_path(name).stat().st_size / 1e6:.1f} MB.")


if __name__ == "__main__":
    names = sys.argv[1:] or LATTICE_MODELS
    with ProcessPoolExecutor() as pool:
        list(pool.map(build, names, [SIZES[name] for name in names]))
