"""Put a volume's pages together as one PDF, with only some of them in memory at a time."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from typing import BinaryIO, NamedTuple

import numpy as np
import pikepdf
from pikepdf import Name, Pdf

from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.errors import ScanError
from ocrpipe.export.pdf.font import InvisibleFont
from ocrpipe.export.pdf.picture import embed_picture
from ocrpipe.export.pdf.text_layer import matrix_operands, remove_invisible_text, text_layer
from ocrpipe.export.volumes import Part
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings
from ocrpipe.page import Page
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.version import __version__

_BATCH_BYTES = 100_000_000
_USUAL_DPI = 300
_PLAUSIBLE_DPI = (100, 4800)  # 72 and 96 are what programs write when they do not know
_LARGEST_SIDE = 14_400  # points: PDF's limit
_FONT, _IMAGE = Name("/OcrpipeText"), Name("/Scan")
# For each /Rotate, the map from the shown page (y down) to the unit square of the stored one.
_ROTATIONS = {
    0: [[1, 0, 0], [0, -1, 1]],
    90: [[0, 1, 0], [1, 0, 0]],
    180: [[-1, 0, 1], [0, 1, 0]],
    270: [[0, -1, 1], [-1, 0, 1]],
}


class _SourcePage(NamedTuple):
    """One page to export: the scan that it is in, and its corrected reading."""

    scan: Scan
    corrected_page: CorrectedPage


def write_pdf(
    parts: Sequence[Part], file: BinaryIO, archive: Archive, input_settings: InputSettings
) -> None:
    """Write the pages of `parts` to `file` as a searchable PDF."""
    sources = _source_pages(parts, archive, input_settings)
    first = next(sources)
    try:
        with ExitStack() as stack:
            if first.scan.media_type == "application/pdf" and len(parts) == 1:
                pdf = stack.enter_context(_opened(first.scan, input_settings.password))
                _add_text(pdf, chain([first], sources))
            else:
                pdf = stack.enter_context(Pdf.new())
                _add_pages(pdf, chain([first], sources), stack)
            pdf.docinfo[Name.Creator] = f"ocrpipe {__version__}"
            pdf.save(file, min_version="1.5", stream_decode_level=pikepdf.StreamDecodeLevel.none)
    except (pikepdf.PikepdfError, IndexError) as error:
        raise ScanError(
            f"{first.scan.name}: the PDF is too damaged to add text to ({error}). Save it again."
        ) from error


def _source_pages(
    parts: Sequence[Part], archive: Archive, input_settings: InputSettings
) -> Iterator[_SourcePage]:
    for part in parts:
        scan = part.location.scan(input_settings)
        for number in part.numbers:
            corrected_page = CorrectedPage.open(archive, part.name, number)
            if corrected_page.about.source_sha256 != scan.sha256:
                raise ScanError(f"{scan.name}: it has changed since it was read. Ingest it again.")
            yield _SourcePage(scan, corrected_page)


def _opened(scan: Scan, password: str | None) -> Pdf:
    try:
        return Pdf.open(scan.rewound())
    except pikepdf.PasswordError:
        return Pdf.open(scan.rewound(), password=password or "")


def _add_text(pdf: Pdf, sources: Iterator[_SourcePage]) -> None:
    """Add invisible text to a PDF that was the source, which keeps its pages and bookmarks.

    Its images stay as they are too.
    """
    font, pages = InvisibleFont(pdf), list(pdf.pages)
    for _, corrected_page in sources:
        page = pages[corrected_page.about.page - 1]
        remove_invisible_text(page)
        # What the page's own content does to the coordinates must not reach the text.
        page.contents_add(b"q\n", prepend=True)
        page.contents_add(b"\nQ\n")
        _write_text(page, corrected_page.page, font)
    font.finish()


def _add_pages(pdf: Pdf, sources: Iterator[_SourcePage], stack: ExitStack) -> None:
    """Add a new page to `pdf` for each of `sources`.

    Batches of pages go to temporary files, from which their images are streamed when `pdf` is
    saved.
    """
    for first in sources:
        spill = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        with Pdf.new() as batch:
            font, size = InvisibleFont(batch), 0
            for source in chain([first], sources):
                if (size := size + _add_page(batch, source, font)) > _BATCH_BYTES:
                    break
            font.finish()
            batch.save(spill, stream_decode_level=pikepdf.StreamDecodeLevel.none)
        pdf.pages.extend(stack.enter_context(Pdf.open(spill)).pages)


def _add_page(pdf: Pdf, source: _SourcePage, font: InvisibleFont) -> int:
    """Add one page with its image and its text, and return how many bytes it takes."""
    about, reading = source.corrected_page.about, source.corrected_page.page
    dpi = source.scan.resolution(about.page)[0]
    if not _PLAUSIBLE_DPI[0] <= dpi <= _PLAUSIBLE_DPI[1]:
        dpi = _USUAL_DPI
    size = np.array([reading.width, reading.height * about.pixel_aspect]) * 72 / dpi
    size = (size * min(1, _LARGEST_SIDE / size.max())).clip(min=3)
    page = pdf.add_blank_page(page_size=(float(size[0]), float(size[1])))
    image, turn = embed_picture(pdf, source.scan, about.page)
    page.add_resource(image, Name.XObject, _IMAGE)
    page.contents_add(f"q {matrix_operands(size[:, None] * turn)} cm {_IMAGE} Do Q\n".encode())
    return len(image.read_raw_bytes()) + _write_text(page, reading, font)


def _write_text(page: pikepdf.Page, reading: Page, font: InvisibleFont) -> int:
    page.add_resource(font.resource, Name.Font, _FONT)
    content = text_layer(reading, font, _FONT, _shown_area(page))
    page.contents_add(content)
    return len(content)


def _shown_area(page: pikepdf.Page) -> Floats:
    """Return the (3, 3) map from shares of the shown page's size to the PDF's coordinates."""
    boxes = np.array([list(map(float, box)) for box in (page.mediabox, page.cropbox)])
    corners = np.sort(boxes.reshape(2, 2, 2), axis=1)
    low, high = corners[:, 0].max(axis=0), corners[:, 1].min(axis=0)
    turn = np.array(_ROTATIONS[int(page.obj.get(Name.Rotate, 0)) // 90 % 4 * 90], float)
    turn = (high - low)[:, None] * turn
    turn[:, 2] += low
    return np.vstack([turn, [0, 0, 1]])
