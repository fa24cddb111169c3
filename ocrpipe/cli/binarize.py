"""`ocrpipe binarize`."""

import io
from pathlib import Path
from typing import Annotated

import typer

from ocrpipe.cli.options import LimitOption, PasswordOption, input_settings_of
from ocrpipe.cli.output import write_result
from ocrpipe.errors import OcrpipeError
from ocrpipe.io.destination import check_destination


def binarize(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="A scan.")],
    out: Annotated[Path, typer.Option(metavar="PNG", help="The picture to write.")],
    page: Annotated[
        int, typer.Option(min=1, metavar="N", help="Which page of a TIFF or a PDF.")
    ] = 1,
    password: PasswordOption = None,
    limits: LimitOption = None,
) -> None:
    """Write a scan as black ink on white, without its stains and show-through.

    \b
    Example:
      ocrpipe binarize scans/f12.tif --out f12.png
    """
    from PIL import Image

    from ocrpipe.imaging.decode import Scan
    from ocrpipe.imaging.outline import outline_ink

    if not image.is_file():
        raise OcrpipeError(f"{image}: no such file. Check the path.")
    check_destination(out, "--out", [image])
    buffer = io.BytesIO()
    grey = Scan.open(image, input_settings_of(limits, password)).grey(page)
    Image.fromarray(~outline_ink(grey)).save(buffer, "PNG")
    write_result(out, buffer.getvalue(), "--out")
