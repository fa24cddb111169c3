"""Take one page of a PDF on its own, to measure it or to see how it looks."""

import io

import numpy as np
import pikepdf
from pikepdf import Name, Pdf
from PIL import Image

from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings
from ocrpipe.runtime.arrays import Floats

# For each /Rotate, the map from the shown page (y down) to the unit square of the stored one.
_ROTATIONS = {
    0: [[1, 0, 0], [0, -1, 1]],
    90: [[0, 1, 0], [1, 0, 0]],
    180: [[-1, 0, 1], [0, 1, 0]],
    270: [[0, -1, 1], [-1, 0, 1]],
}
_LETTER = [0, 0, 612, 792]  # what viewers take for a page that states no size


def shown_area(page: pikepdf.Page) -> Floats:
    """Return the (3, 3) map from shares of the shown page's size to the PDF's coordinates."""
    media = page.obj.get(Name.MediaBox, _LETTER)
    boxes = np.array([list(map(float, b)) for b in (media, page.obj.get(Name.CropBox, media))])
    corners = np.sort(boxes.reshape(2, 2, 2), axis=1)
    low, high = corners[:, 0].max(axis=0), corners[:, 1].min(axis=0)
    turn = np.array(_ROTATIONS[int(page.obj.get(Name.Rotate, 0)) // 90 % 4 * 90], float)
    turn = (high - low)[:, None] * turn
    turn[:, 2] += low
    return np.vstack([turn, [0, 0, 1]])


def shown_size(page: pikepdf.Page) -> Floats:
    """Return the width and the height of the page as a viewer shows it, in the page's units."""
    size: Floats = np.abs(shown_area(page)[:2, :2]).sum(axis=0)
    return size


def alone(pdf: Pdf, index: int) -> Pdf:
    """Return a new document with a copy of one page of `pdf`."""
    single = Pdf.new()
    single.add_pages_from(pdf, [index], outlines="ignore")
    return single


def saved(pdf: Pdf) -> io.BytesIO:
    pdf.save(
        file := io.BytesIO(),
        compress_streams=False,
        stream_decode_level=pikepdf.StreamDecodeLevel.none,
    )
    file.seek(0)
    return file


def rendered(
    single: Pdf, where: str, input_settings: InputSettings, size: tuple[int, int] | None = None
) -> Image.Image:
    """Return a document's first page in RGB: at `size`, or else as it would be read."""
    scan = Scan(saved(single), where, input_settings)
    if size:
        scan.keep_size(1, size)
    return scan.picture()
