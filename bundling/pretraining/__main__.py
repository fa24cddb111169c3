"""The commands that prepare the pages, pretrain the encoder, and build the models on it."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from bundling.commands import DATA, Data, make_missing, use_one_thread
from bundling.pretraining.build import SPECIALTIES, build_model
from bundling.pretraining.line_map import load_line_map, prepared_pages, train_line_map
from bundling.pretraining.lines import PreparedLine, common_units, prepared_lines, spelled_with
from bundling.pretraining.networks import ARCHITECTURES, Checkpoint, untrained
from bundling.pretraining.prepare import prepare_page, stem_of
from bundling.pretraining.pretrain import Curriculum, pretrain
from bundling.pretraining.render import FONTS, PAGES, render_page
from bundling.pretraining.sources import clone_if_missing, source_pages
from bundling.typefaces import fetch_fonts
from bundling.words import REPOSITORY
from ocrpipe.models import bundled_path
from ocrpipe.recognize.model_file import save_model

CHECKPOINT = Path(__file__).with_name("encoder.npz")
LINE_MAP = Path(__file__).with_name("line_map.npz")

app = typer.Typer(add_completion=False, no_args_is_help=True)


@app.command()
def prepare(data: Data = DATA) -> None:
    """Clone the sources, cut their pages and render more. It goes on where it was stopped."""
    pages, folder = list(source_pages()), data / "pages"
    for repository in (*dict.fromkeys(page.repository for page in pages), REPOSITORY):
        clone_if_missing(repository, data / "clones")
    fetch_fonts(FONTS, data / "fonts")
    work: dict[Path, Callable[[Path], None]] = {
        **{stem_of(page, folder): partial(prepare_page, page, data / "clones") for page in pages},
        **{folder / f"rendered/{n}": partial(render_page, n, data) for n in range(PAGES)},
    }
    make_missing(work)


@app.command()
def train(
    minutes: Annotated[float, typer.Option(help="Of CPU time.")],
    checkpoint: Annotated[
        Path, typer.Option(help="It goes on from this, if it exists.")
    ] = CHECKPOINT,
    network: Annotated[
        str, typer.Option(help=f"For a new one: {', '.join(ARCHITECTURES)}.")
    ] = "large",
    data: Data = DATA,
) -> None:
    """Pretrain on all cores, without the held-out hands and the English ones."""
    use_one_thread()
    lines = prepared_lines(data / "pages")
    if checkpoint.exists():
        start = Checkpoint.load(checkpoint)
    else:
        units = common_units(lines, ("cursive", "medieval", "rendered"))
        encoder = untrained(ARCHITECTURES[network], len(units), np.random.default_rng(0))
        start = Checkpoint(encoder, units, {"lines": 0, "seconds": 0})
    parts = _split(lines, start, ("cursive", "medieval", "english"))
    pretrain(start, *parts, checkpoint, minutes, Curriculum())


@app.command()
def train_map(
    minutes: Annotated[float, typer.Option(help="Of CPU time.")],
    checkpoint: Annotated[
        Path, typer.Option(help="It goes on from this, if it exists.")
    ] = LINE_MAP,
    data: Data = DATA,
) -> None:
    """Train the line map on one core, without the held-out hands."""
    use_one_thread()
    train_line_map(prepared_pages(data / "pages"), checkpoint, minutes)


@app.command()
def build(
    name: Annotated[str, typer.Argument(help=" or ".join(SPECIALTIES))],
    minutes: Annotated[float, typer.Option(help="Of annealing. 0 keeps the last result.")] = 20,
    checkpoint: Path = CHECKPOINT,
    data: Data = DATA,
) -> None:
    """Anneal a copy of the checkpoint on one model's lines, and write that bundled model."""
    use_one_thread()
    specialty, lines = SPECIALTIES[name], prepared_lines(data / "pages")
    (annealed := data / "runs" / f"{name}.npz").parent.mkdir(exist_ok=True)
    if minutes:
        start = Checkpoint.load(checkpoint)
        parts = _split(lines, start, ("cursive", "medieval"))
        pretrain(start, *parts, annealed, minutes, Curriculum(specialty.shares, anneal=True))
    elif not annealed.exists():
        shutil.copy(checkpoint, annealed)
    line_map = load_line_map(LINE_MAP)
    model = build_model(specialty, Checkpoint.load(annealed), line_map, lines, data / "clones")
    save_model(model, bundled_path(name))


def _split(
    lines: list[PreparedLine], start: Checkpoint, held_out: tuple[str, ...]
) -> tuple[list[PreparedLine], list[PreparedLine]]:
    """Return the lines to learn from, and those of the named held-out sets."""
    lines = spelled_with(lines, start.units)
    learned = [line for line in lines if line.held_out_as not in held_out]
    return learned, [line for line in lines if line.held_out_as in held_out]


if __name__ == "__main__":
    app()
