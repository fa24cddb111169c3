"""The commands that render pages of print, train the encoders, and build the models on them."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from bundling.commands import DATA, Data, make_missing, use_one_thread
from bundling.pretraining.networks import SHAPES, Checkpoint
from bundling.pretraining.pretrain import Curriculum, pretrain
from bundling.pretraining.sources import clone_if_missing
from bundling.printed.build import build_model
from bundling.printed.detector import train_detector
from bundling.printed.lines import model_lines, rendered_folder
from bundling.printed.recipes import COMPANIONS, RECIPES
from bundling.printed.render import render_page
from bundling.typefaces import fetch_fonts
from bundling.words import REPOSITORY
from ocrpipe.models import bundled_path
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.model_file import save_model
from ocrpipe.recognize.model_set import bundled_model
from ocrpipe.recognize.script_detector import save_detector
from ocrpipe.synthesis.wear import worn_band
from ocrpipe.train.encoder.trainer import with_units

_RATE, _DISTORTION = 4e-3, 0.8

app = typer.Typer(add_completion=False, no_args_is_help=True)
Names = Annotated[list[str] | None, typer.Argument(help=f"Of {', '.join(RECIPES)}, or else all.")]


@app.command()
def render(names: Names = None, data: Data = DATA) -> None:
    """Get the fonts and word lists, and render the pages. It goes on where it was stopped."""
    clone_if_missing(REPOSITORY, data / "clones")
    for name in names or RECIPES:
        fetch_fonts(f"{RECIPES[name].fonts} {COMPANIONS}".split(), data / "fonts")
        stems = (rendered_folder(name, data) / str(n) for n in range(RECIPES[name].pages))
        make_missing({stem: partial(render_page, name, int(stem.name), data) for stem in stems})


@app.command()
def train(
    names: Names = None,
    minutes: Annotated[float | None, typer.Option(help="Of CPU time, for each.")] = None,
    rate: Annotated[float, typer.Option(help="The first learning rate.")] = _RATE,
    data: Data = DATA,
) -> None:
    """Train each model's encoder on one core, from its last run, itself, or its parent."""
    use_one_thread()
    for name in names or RECIPES:
        recipe, (units, learned, held_out) = RECIPES[name], model_lines(name, data)
        curriculum = Curriculum(recipe.shares, True, rate, _DISTORTION, threads=1, wear=worn_band)
        start, out = _start(name, units, data), _run(name, data)
        pretrain(start, learned, held_out, out, minutes or recipe.minutes, curriculum, data)


@app.command()
def build(names: Names = None, data: Data = DATA) -> None:
    """Write the bundled models, from their encoders' last runs."""
    use_one_thread()
    for name in names or RECIPES:
        save_model(build_model(name, Checkpoint.load(_run(name, data)), data), bundled_path(name))


@app.command()
def detector(
    minutes: Annotated[float, typer.Option(help="Of CPU time.")] = 5.5, data: Data = DATA
) -> None:
    """Train and write the script detector. It needs the pages of all the bundled models."""
    use_one_thread()
    save_detector(train_detector(data, _run("detector", data), minutes))


def _run(name: str, data: Path) -> Path:
    (data / "runs").mkdir(exist_ok=True)
    return data / "runs" / f"{name}.npz"


def _start(name: str, units: list[str], data: Path) -> Checkpoint:
    known = _latest(name, data) or _latest(RECIPES[name].parent, data)
    if known is None:
        return Checkpoint.untrained(SHAPES["print"], units)
    return known._replace(encoder=with_units(known.encoder, known.units, units), units=units)


def _latest(name: str | None, data: Path) -> Checkpoint | None:
    """Return the encoder of a model's last run, or else the bundled one."""
    if name and _run(name, data).exists():
        return Checkpoint.load(_run(name, data))
    model = bundled_model(name) if name and bundled_path(name).exists() else None
    if isinstance(model, EncoderModel):
        return Checkpoint(model.encoder, list(model.units), {"lines": 0, "seconds": 0})
    return None


if __name__ == "__main__":
    app()
