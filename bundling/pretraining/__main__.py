"""The commands that prepare the pages, pretrain the encoder, and build the models on it."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from bundling.commands import DATA, Data, make_missing, use_one_thread
from bundling.pretraining.build import SPECIALTIES, build_model
from bundling.pretraining.line_map import load_line_map, prepared_pages, train_line_map
from bundling.pretraining.lines import (
    CURSIVE,
    MEDIEVAL,
    PreparedLine,
    common_units,
    prepared_lines,
    spelled_with,
)
from bundling.pretraining.networks import SHAPES, Checkpoint, grown
from bundling.pretraining.prepare import prepare_page, stem_of
from bundling.pretraining.pretrain import CORES, Curriculum, pretrain
from bundling.pretraining.render import FONTS, PAGES, render_page
from bundling.pretraining.sources import clone_if_missing, source_pages
from bundling.texts import prepare_texts
from bundling.typefaces import fetch_fonts
from ocrpipe.layout.line_map import LineMap
from ocrpipe.models import bundled_path
from ocrpipe.recognize.model_file import save_model
from ocrpipe.train.encoder.trainer import with_units

CHECKPOINT = Path(__file__).with_name("encoder.npz")
LINE_MAP = Path(__file__).with_name("line_map.npz")

Threads = Annotated[int, typer.Option(help="By default one a core.")]

app = typer.Typer(add_completion=False, no_args_is_help=True)


@app.command()
def prepare(data: Data = DATA) -> None:
    """Clone the sources, cut their pages and render more. It goes on where it was stopped."""
    pages, folder = list(source_pages()), data / "pages"
    for repository in dict.fromkeys(page.repository for page in pages):
        clone_if_missing(repository, data / "clones")
    prepare_texts(data)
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
    threads: Threads = CORES,
    device: Annotated[str, typer.Option(help="cpu, cuda, or auto for a GPU if any.")] = "auto",
    data: Data = DATA,
) -> None:
    """Pretrain without the held-out hands. A smaller checkpoint first grows to today's shape."""
    use_one_thread()
    lines, shape = prepared_lines(data / "pages"), SHAPES["hands"]
    units = common_units(lines, (*CURSIVE, *MEDIEVAL, "rendered"))
    start = (
        Checkpoint.load(checkpoint) if checkpoint.exists() else Checkpoint.untrained(shape, units)
    )
    encoder = grown(with_units(start.encoder, start.units, units), shape)
    start, curriculum = (
        Checkpoint(encoder, units, start.progress),
        Curriculum(threads=threads, device=device),
    )
    pretrain(start, *_split(lines, units), checkpoint, minutes, curriculum, data)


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
    threads: Threads = CORES,
    data: Data = DATA,
) -> None:
    """Anneal a copy of the checkpoint on one model's lines, and write that bundled model."""
    use_one_thread()
    specialty, lines = SPECIALTIES[name], prepared_lines(data / "pages")
    (annealed := data / "runs" / f"{name}.npz").parent.mkdir(exist_ok=True)
    if minutes:
        start = Checkpoint.load(checkpoint)
        curriculum = Curriculum(specialty.shares, anneal=True, threads=threads)
        pretrain(start, *_split(lines, start.units), annealed, minutes, curriculum, data)
    elif not annealed.exists():
        shutil.copy(checkpoint, annealed)
    line_map = LineMap(load_line_map(LINE_MAP).network())
    model = build_model(specialty, Checkpoint.load(annealed), line_map, lines, data)
    save_model(model, bundled_path(name))


def _split(
    lines: list[PreparedLine], units: list[str]
) -> tuple[list[PreparedLine], list[PreparedLine]]:
    """Return the lines to learn from, and the held-out ones of the hands."""
    lines = spelled_with(lines, units)
    held_out = [line for line in lines if line.is_held_out and line.kind in (*CURSIVE, *MEDIEVAL)]
    return [line for line in lines if not line.is_held_out], held_out


if __name__ == "__main__":
    app()
