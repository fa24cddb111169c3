"""The commands that prepare the pages, pretrain the encoder, and build the models on it."""

import shutil
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Annotated

import cv2
import numpy as np
import typer
from threadpoolctl import threadpool_limits

from bundling.pretraining.build import SPECIALTIES, build_model
from bundling.pretraining.line_map import load_line_map, prepared_pages, train_line_map
from bundling.pretraining.lines import PreparedLine, common_units, prepared_lines, spelled_with
from bundling.pretraining.networks import ARCHITECTURES, Checkpoint, untrained
from bundling.pretraining.prepare import prepare_page, stem_of
from bundling.pretraining.pretrain import pretrain
from bundling.pretraining.render import PAGES, fetch_fonts, render_page
from bundling.pretraining.sources import clone_if_missing, source_pages
from ocrpipe.models import bundled_path
from ocrpipe.recognize.model_file import save_model
from ocrpipe.runtime.messages import say

CHECKPOINT = Path(__file__).with_name("encoder.npz")
LINE_MAP = Path(__file__).with_name("line_map.npz")

app = typer.Typer(add_completion=False, no_args_is_help=True)
Data = Annotated[Path, typer.Option(help="The folder for clones, fonts, pages and runs.")]
_DATA = Path("build/pretraining")


@app.command()
def prepare(data: Data = _DATA) -> None:
    """Clone the sources, cut their pages and render more. It goes on where it was stopped."""
    pages, folder = list(source_pages()), data / "pages"
    for repository in dict.fromkeys(page.repository for page in pages):
        clone_if_missing(repository, data / "clones")
    fetch_fonts(data / "fonts")
    work: dict[Path, Callable[[Path], None]] = {
        **{stem_of(page, folder): partial(prepare_page, page, data / "clones") for page in pages},
        **{folder / f"rendered/{n}": partial(render_page, n, data / "fonts") for n in range(PAGES)},
    }
    missing = [stem for stem in work if not stem.with_suffix(".json").exists()]
    say(f"Preparing {len(missing)} of {len(work)} images")
    with ProcessPoolExecutor(initializer=_one_thread) as pool:
        for future in [pool.submit(work[stem], stem) for stem in missing]:
            future.result()


@app.command()
def train(
    minutes: Annotated[float, typer.Option(help="Of CPU time.")],
    checkpoint: Annotated[
        Path, typer.Option(help="It goes on from this, if it exists.")
    ] = CHECKPOINT,
    network: Annotated[
        str, typer.Option(help=f"For a new one: {', '.join(ARCHITECTURES)}.")
    ] = "large",
    data: Data = _DATA,
) -> None:
    """Pretrain on all cores, without the held-out hands and the English ones."""
    _one_thread()
    lines = prepared_lines(data / "pages")
    if checkpoint.exists():
        start = Checkpoint.load(checkpoint)
    else:
        units = common_units(lines, ("cursive", "medieval", "rendered"))
        encoder = untrained(ARCHITECTURES[network], len(units), np.random.default_rng(0))
        start = Checkpoint(encoder, units, {"lines": 0, "seconds": 0})
    pretrain(
        start,
        *_split(lines, start, ("cursive", "medieval", "english")),
        checkpoint,
        minutes=minutes,
    )


@app.command()
def train_map(
    minutes: Annotated[float, typer.Option(help="Of CPU time.")],
    checkpoint: Annotated[
        Path, typer.Option(help="It goes on from this, if it exists.")
    ] = LINE_MAP,
    data: Data = _DATA,
) -> None:
    """Train the line map on one core, without the held-out hands."""
    _one_thread()
    train_line_map(prepared_pages(data / "pages"), checkpoint, minutes)


@app.command()
def build(
    name: Annotated[str, typer.Argument(help=" or ".join(SPECIALTIES))],
    minutes: Annotated[float, typer.Option(help="Of annealing. 0 keeps the last result.")] = 20,
    checkpoint: Path = CHECKPOINT,
    data: Data = _DATA,
) -> None:
    """Anneal a copy of the checkpoint on one model's lines, and write that bundled model."""
    _one_thread()
    specialty, lines = SPECIALTIES[name], prepared_lines(data / "pages")
    (annealed := data / "runs" / f"{name}.npz").parent.mkdir(exist_ok=True)
    if minutes:
        start = Checkpoint.load(checkpoint)
        parts = _split(lines, start, ("cursive", "medieval"))
        pretrain(start, *parts, annealed, minutes=minutes, shares=specialty.shares, anneal=True)
    elif not annealed.exists():
        shutil.copy(checkpoint, annealed)
    model = build_model(specialty, Checkpoint.load(annealed), load_line_map(LINE_MAP), lines)
    save_model(model, bundled_path(name))


def _split(
    lines: list[PreparedLine], start: Checkpoint, held_out: tuple[str, ...]
) -> tuple[list[PreparedLine], list[PreparedLine]]:
    """Return the lines to learn from, and those of the named held-out sets."""
    lines = spelled_with(lines, start.units)
    learned = [line for line in lines if line.held_out_as not in held_out]
    return learned, [line for line in lines if line.held_out_as in held_out]


def _one_thread() -> None:
    cv2.setNumThreads(1)
    threadpool_limits(1)


if __name__ == "__main__":
    app()
