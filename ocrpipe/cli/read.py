"""`ocrpipe read`."""

import io
from pathlib import Path
from typing import Annotated

import typer

from ocrpipe.cli.options import LayoutOption, ModelOption
from ocrpipe.cli.output import advise_training, check_destination, write_result
from ocrpipe.errors import OcrpipeError
from ocrpipe.messages import say
from ocrpipe.models import AUTO


def read(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="A scan.")],
    model: ModelOption = AUTO,
    layout: LayoutOption = "page",
    overlay: Annotated[
        Path | None,
        typer.Option(metavar="PNG", help="Draw the lines and glyphs on a copy of the first page."),
    ] = None,
) -> None:
    """Print the text of one file; with a model of isolated glyphs, the class of one glyph.

    \b
    Examples:
      ocrpipe read scan.png
      ocrpipe read scans/f12.tif --model book.model --overlay f12.png
    """
    from ocrpipe.export.overlay import draw_overlay
    from ocrpipe.export.text import plain_text
    from ocrpipe.imaging.decode import Scan
    from ocrpipe.recognize.read import read_pixels
    from ocrpipe.recognize.shelf import Shelf

    if not image.exists():
        raise OcrpipeError(f"{image}: no such file. Check the path.")
    if image.is_dir():
        raise OcrpipeError(f"{image}: this is a folder. Read folders with `ocrpipe ingest`.")
    if overlay:
        check_destination(overlay, "--overlay", [image, Path(model)])
    shelf = Shelf.open(model)
    reader, scan = shelf.glyph_model(), Scan.open(image)
    if reader:
        if overlay:
            raise OcrpipeError(f"{model}: a model of glyphs finds no lines. Leave out --overlay.")
        print(reader.name_of(scan.grey(), str(image)))
        return
    pages = [read_pixels(scan.grey(page + 1), shelf, layout).page for page in range(len(scan))]
    print(plain_text(pages), end="")
    advise_training(
        [f"{image}, page {n}" for n, page in enumerate(pages, 1) if page.needs_training]
    )
    if all(page.is_blank for page in pages):
        say(f"{image}: no text was found. If there is some, train a model on this book.")
    if overlay:
        buffer = io.BytesIO()
        draw_overlay(scan.picture(), pages[0]).save(buffer, "PNG", compress_level=3)
        write_result(overlay, buffer.getvalue(), "--overlay")
