"""Read one page from Python, whether it is given as a path, a Pillow image or an array."""

import os
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from ocrpipe.errors import ScanError
from ocrpipe.imaging.colour import to_grey
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings
from ocrpipe.models import AUTO
from ocrpipe.page import Layout, Page
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.pipeline import DrawnLines, read_pixels, read_scan


def read_page(
    image: str | os.PathLike[str] | Image.Image | NDArray[Any],
    model: Model | ModelSet | str | os.PathLike[str] = AUTO,
    *,
    layout: Layout = "page",
    page: int = 1,
    password: str | None = None,
) -> Page:
    """Read one page in this process.

    `image` is a file, a Pillow image, or a grey or RGB array in which paper is light. `model` is
    a model file, a bundled model's name, or the result of `load_model`, which saves time over many
    pages. Use `layout="line"` for an image of one line, and `layout="given"` for the lines of the
    ALTO or PAGE file beside it. `page` chooses a page of a TIFF or a PDF, and `password` opens an
    encrypted PDF.
    """
    if layout not in get_args(Layout):
        raise ValueError(f"layout is {layout!r}; use 'page' or 'line', or 'given'.")
    if not isinstance(model, Model | ModelSet):
        model = ModelSet.open(model)
    if isinstance(image, np.ndarray):
        image = _from_array(image)
    models = [model] if isinstance(model, Model) else model
    if isinstance(image, Image.Image):
        if layout == "given":
            raise ScanError("layout 'given' needs the XML file beside a scan. Pass its path.")
        return read_pixels(to_grey(ImageOps.exif_transpose(image)), models, layout).page
    path, input_settings = Path(image), InputSettings(password=password)
    scan = Scan.open(path, input_settings)
    return read_scan(scan, page, models, layout_of(path, page, layout, input_settings)).page


def layout_of(
    scan: Path, page: int, layout: Layout, input_settings: InputSettings
) -> Layout | DrawnLines:
    """Return what `read_scan` takes for the layout, which for "given" is the lines themselves."""
    if layout != "given":
        return layout
    from ocrpipe.groundtruth.given_lines import drawn_page  # these are slow to import
    from ocrpipe.sources.location import Location

    return drawn_page(Location(str(scan)), page, input_settings).on_scan


def _from_array(pixels: NDArray[Any]) -> Image.Image:
    if not pixels.size or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,), (4,)):
        raise ScanError(
            f"an array of shape {pixels.shape} is not an image. Pass (rows, columns), or "
            "(rows, columns, 3) for RGB."
        )
    if pixels.dtype != np.uint8:
        pixels = (pixels.clip(min=0) * (255 / max(float(pixels.max()), 1e-6))).round()
    return Image.fromarray(pixels.astype(np.uint8))
