"""Decode, with tifffile, the TIFF files that Pillow refuses or misreads."""

import logging
from collections.abc import Callable
from itertools import islice
from typing import BinaryIO

import numpy as np
import tifffile
from PIL import Image, ImageChops, ImageOps
from tifffile import PHOTOMETRIC

from ocrpipe.imaging.colour import ORIENTATION, plain_picture

_CHANNELS = {
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,  # in JPEG, whose decoder gives RGB
    PHOTOMETRIC.SEPARATED: 4,
}
_MOST_SAMPLES = 8  # a pixel

# What it would print about damage is in the exception too.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


class RareTiffPages:
    """The decoder of unusual TIFF files. It implements `decode.Pages`."""

    media_type = "image/tiff"

    def __init__(self, file: BinaryIO, most_pages: float) -> None:
        self._file = file
        every = (page.aspage() for page in tifffile.TiffFile(file, name="").pages)
        full = (page for page in every if not page.is_reduced and not page.is_mask)
        self._pages = list(islice(full, int(min(most_pages, 2**40)) + 1))
        if not self._pages:
            raise ValueError("it has no pages")

    def __len__(self) -> int:
        return len(self._pages)

    def picture(self, index: int, check_size: Callable[[int, int], None]) -> Image.Image:
        page = self._pages[index]
        check_size(page.imagewidth, page.imagelength * page.imagedepth)
        if page.photometric not in _CHANNELS or page.samplesperpixel > _MOST_SAMPLES:
            raise ValueError("its colours are of an unknown kind")
        planes, _, rows, columns, samples = page.shaped
        pixels = page.asarray(maxworkers=1).reshape(planes, rows, columns, samples)
        layers = list(np.moveaxis(pixels, 3, 1).reshape(-1, rows, columns))
        colours = layers[: _CHANNELS[PHOTOMETRIC(page.photometric)]]
        if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
            colours = list(page.colormap[:, colours[0].astype(np.uint16)])
        channels = [plain_picture(Image.fromarray(np.ascontiguousarray(each))) for each in colours]
        picture = Image.merge({1: "L", 3: "RGB", 4: "CMYK"}[len(channels)], channels)
        if page.photometric == PHOTOMETRIC.MINISWHITE:
            picture = ImageChops.invert(picture)
        picture.getexif()[ORIENTATION] = int(page.tags.valueof(ORIENTATION, 1))
        ImageOps.exif_transpose(picture, in_place=True)
        return picture

    def resolution(self, index: int) -> tuple[float, float]:
        page = self._pages[index]
        across, down = page.get_resolution(tifffile.RESUNIT.INCH)
        return (down, across) if page.tags.valueof(ORIENTATION, 1) > 4 else (across, down)

    def close(self) -> None:
        self._file.close()
