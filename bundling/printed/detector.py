"""Train the script detector, which is an encoder that names a model for each frame of a line."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from bundling.pretraining.conventions import in_print_convention
from bundling.pretraining.lines import PreparedLine, prepared_lines
from bundling.pretraining.networks import SHAPES, Checkpoint
from bundling.pretraining.pretrain import Curriculum, pretrain
from bundling.pretraining.sources import source_pages
from bundling.printed.lines import FRAKTUR, is_held_out, rendered_folder
from bundling.printed.recipes import RECIPES
from ocrpipe.models import BUNDLED
from ocrpipe.networks.eight_bits import in_eight_bits
from ocrpipe.recognize.script_detector import ScriptDetector
from ocrpipe.scripts import SCRIPTS, SPACE, script_name
from ocrpipe.train.encoder.augment import undistorted

_RANGE_LINES = 200  # that show how large its values get
_WORST_LOSS = 40.0  # a label stands for a whole passage
_MODEL_OF_SCANS = {
    "cursive": "handwriting",
    "medieval": "medieval",
    "blackletter": "medieval",
    "print": "latin",
    "typescript": "latin",
}
# Only real paper tells the detector that a script is not known by its wear.
_SHARES = dict.fromkeys(BUNDLED, 1.0) | {"latin": 2.0, "handwriting": 1.6, "medieval": 1.4}


def train_detector(data: Path, run: Path, minutes: float) -> ScriptDetector:
    lines = [line for line in _lines(data) if line.units]
    if run.exists():
        start = Checkpoint.load(run)
    else:
        start = Checkpoint.untrained(SHAPES["detector"], list(BUNDLED))
    # With no blank, CTC must give every frame to a passage, and only finds where those meet.
    start.encoder.output[-1, -2:] = -40
    learned, held_out = ([e for e in lines if is_held_out(e) == held] for held in (False, True))
    curriculum = Curriculum(
        _SHARES, anneal=True, rate=4e-3, distortion=0.8, worst_loss=_WORST_LOSS, threads=1
    )
    pretrain(start, learned, held_out, run, minutes, curriculum, data)
    trained = Checkpoint.load(run)
    size, some = trained.encoder.size, held_out[:: len(held_out) // _RANGE_LINES + 1]
    network = in_eight_bits(
        trained.encoder.network, (undistorted(e.band(size), size) for e in some)
    )
    return ScriptDetector(replace(trained.encoder, network=network), tuple(trained.units))


def _lines(data: Path) -> Iterator[PreparedLine]:
    for name, recipe in RECIPES.items():
        script = SCRIPTS[recipe.script]
        for line in prepared_lines(rendered_folder(name, data), in_print_convention, script):
            yield _relabelled(line, name)
    for repository, kind in {page.repository: page.kind for page in source_pages()}.items():
        name = "fraktur" if repository == FRAKTUR else _MODEL_OF_SCANS[kind]
        yield from (_relabelled(line, name) for line in prepared_lines(data / "pages" / repository))


def _relabelled(line: PreparedLine, model: str) -> PreparedLine:
    """Return the line with a model's name in place of each passage. Numbers and signs have none."""
    words = ("".join(own) for is_gap, own in groupby(line.units, SPACE.__eq__) if not is_gap)
    scripts = filter(None, map(script_name, words))
    is_quoting = model in RECIPES and model != "fraktur"
    units = ["latin" if is_quoting and script == "latin" else model for script in scripts]
    return line._replace(kind=model, units=[name for name, _ in groupby(units)])
