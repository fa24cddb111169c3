"""The `ocrpipe binarize` command."""

import io
from pathlib import Path
from typing import Annotated

from ocrpipe.cli.options import (
    command,
)
from ocrpipe.errors import OcrpipeError
from ocrpipe.io.destination import check_destination, write_result
from ocrpipe.jobs.option_fields import Option
from ocrpipe.jobs.options import (
    LimitsOption,
    PasswordOption,
    input_settings_of,
)


@command()
def binarize(
    image: Annotated[Path, Option("A scan.", "IMAGE", is_argument=True)],
    out: Annotated[Path, Option("The picture to write.", "PNG")],
    page: Annotated[int, Option("Which page of a TIFF or a PDF.", "N", least=1)] = 1,
    password: PasswordOption = None,
    limits: LimitsOption = None,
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
