"""The `ocrpipe read` command."""

import io
import os
from pathlib import Path
from typing import Annotated

import typer

from ocrpipe.cli.options import command
from ocrpipe.cli.output import advise_training
from ocrpipe.errors import OcrpipeError, ScanError
from ocrpipe.io.destination import check_destination, write_result
from ocrpipe.jobs.option_fields import Option
from ocrpipe.jobs.options import (
    LayoutOption,
    LimitsOption,
    ModelOption,
    PasswordOption,
    input_settings_of,
)
from ocrpipe.models import AUTO
from ocrpipe.runtime.messages import printable, say


@command()
def read(
    image: Annotated[Path, Option("A scan.", "IMAGE", is_argument=True)],
    model: ModelOption = AUTO,
    layout: LayoutOption = "page",
    overlay: Annotated[
        Path | None,
        Option("Draw the lines and glyphs on a copy of the first page.", "PNG"),
    ] = None,
    password: PasswordOption = None,
    limits: LimitsOption = None,
) -> None:
    """Print the text of one file; with a model of isolated glyphs, the class of one glyph.

    \b
    Examples:
      ocrpipe read scan.png
      ocrpipe read scans/f12.tif --model book.model --overlay f12.png
    """
    # The matrices are small, so a second thread would only spin. NumPy reads this on import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from ocrpipe.archive.text import joined_pages
    from ocrpipe.imaging.decode import Scan
    from ocrpipe.jobs.read_page import layout_of
    from ocrpipe.recognize.model_set import ModelSet
    from ocrpipe.recognize.pipeline import read_scan

    if not image.exists():
        raise OcrpipeError(f"{image}: no such file. Check the path.")
    if image.is_dir():
        raise OcrpipeError(f"{image}: this is a folder. Read folders with `ocrpipe ingest`.")
    if overlay:
        check_destination(overlay, "--overlay", [image, Path(model)])
    input_settings, model_set = input_settings_of(limits, password), ModelSet.open(model)
    reader, scan = model_set.glyph_model(), Scan.open(image, input_settings)
    if reader:
        if overlay:
            raise OcrpipeError(f"{model}: a model of glyphs finds no lines. Leave out --overlay.")
        print(printable(reader.name_of(scan.grey(), str(image))))
        return
    misfits, blank, failed = [], 0, 0
    for number in range(1, len(scan) + 1):
        print("\f" * (number > 1), end="")
        try:
            lines = layout_of(image, number, layout, input_settings)
            page = read_scan(scan, number, model_set, lines).page
        except ScanError as error:
            say(f"error: {error}")
            failed += 1
            continue
        print(printable(joined_pages({1: page.text}, 1), keep="\n"), end="", flush=True)
        misfits += [f"{image}, page {number}"] * page.needs_training
        blank += page.is_blank
        for each in () if page.needs_training else page.unread:
            left, top, _, _ = each.box
            say(f"{scan.where(number)}: not read at x {left}, y {top}: {each.reason}")
        if overlay and number == 1:
            from ocrpipe.export.overlay import draw_overlay

            buffer = io.BytesIO()
            draw_overlay(scan.picture(), page).save(buffer, "PNG", compress_level=3)
            write_result(overlay, buffer.getvalue(), "--overlay")
    advise_training(misfits)
    if blank == len(scan):
        say(f"{image}: no text was found. If there is some, train a model on this book.")
    if failed:
        raise typer.Exit(1)
