"""Build the lattice model from which training starts, for the Latin script."""

import numpy as np
import typer

from bundling.commands import DATA, Data, use_one_thread
from bundling.languages import language_of
from bundling.printed.recipes import RECIPES
from bundling.typefaces import font_files
from ocrpipe.models import LATTICE_START, bundled_path
from ocrpipe.recognize.model_file import save_model
from ocrpipe.runtime.messages import say
from ocrpipe.scripts import SCRIPTS
from ocrpipe.train.fonts.learn import train_from_fonts
from ocrpipe.train.start import all_units

_LINES, _PAGES = 23_000, 200
_ORDER, _LEAST_COUNT = 5, 6  # of the language model, and of a history in it


def build(data: Data = DATA) -> None:
    """It needs the word lists that `python -m bundling.printed render` gets."""
    use_one_thread()
    recipe, script, rng = RECIPES["latin"], SCRIPTS["generic"], np.random.default_rng(0)
    text = [
        line.replace("'", "’")
        for prose, share in recipe.texts
        for line in prose.lines(round(share * _LINES), data / "clones", rng)
    ]
    spelled = [script.to_units(line) for line in text]
    language = language_of(spelled, all_units(None, spelled), _ORDER, _LEAST_COUNT)
    names = [name for name in recipe.fonts.split() if not name.startswith("@")]
    fonts = [font_files(name, data / "fonts")[0] for name in names]
    model, report = train_from_fonts(fonts, text, script, pages=_PAGES, language=language, say=say)
    save_model(model, bundled_path(LATTICE_START))
    say(str(report))


if __name__ == "__main__":
    typer.run(build)
