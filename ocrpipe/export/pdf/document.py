"""Put a volume's pages together as one PDF, with only some of them in memory at a time."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pikepdf
from pikepdf import Name, Pdf

from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.same_scan import check_same_scan
from ocrpipe.errors import ScanError
from ocrpipe.export.pdf.archival import conforming_pages, redraw_unless_conforming, save_archival
from ocrpipe.export.pdf.font import InvisibleFont
from ocrpipe.export.pdf.own_text import remove_hidden_text, without_own_text
from ocrpipe.export.pdf.picture import allowed_size, embed_picture
from ocrpipe.export.pdf.single_page import shown_area
from ocrpipe.export.pdf.text_layer import matrix_operands, text_layer
from ocrpipe.export.volumes import Part
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings
from ocrpipe.page import Page
from ocrpipe.runtime.version import __version__

_BATCH_BYTES = 100_000_000
_USUAL_DPI = 300
_PLAUSIBLE_DPI = (100, 4800)  # 72 and 96 are what programs write when they do not know
_FONT, _IMAGE = Name("/OcrpipeText"), Name("/Scan")


class _SourcePage(NamedTuple):
    """One page to export: the scan that it is in, and its corrected reading."""

    scan: Scan
    corrected_page: CorrectedPage


def write_pdf(
    parts: Sequence[Part],
    file: BinaryIO,
    archive: Archive,
    input_settings: InputSettings,
    is_archival: bool = False,
) -> None:
    """Write the pages of `parts` to `file` as a searchable PDF: PDF/A, if it `is_archival`."""
    sources = _source_pages(parts, archive, input_settings)
    first = next(sources)
    sources = chain([first], sources)
    try:
        with ExitStack() as stack:
            if first.scan.media_type == "application/pdf" and len(parts) == 1:
                pdf = stack.enter_context(_opened(first.scan, input_settings.password))
                _add_text(pdf, first.scan, sources, input_settings, is_archival)
                if is_archival:
                    pdf = stack.enter_context(conforming_pages(pdf))
            else:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                pdf = stack.enter_context(Pdf.open(_write_pages(folder, sources, is_archival)))
            pdf.docinfo[Name.Creator] = f"ocrpipe {__version__}"
            if is_archival:
                save_archival(pdf, file, first.scan.name)
            else:
                _save(pdf, file)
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
            check_same_scan(scan, corrected_page.about, corrected_page.read)
            yield _SourcePage(scan, corrected_page)


def _opened(scan: Scan, password: str | None) -> Pdf:
    try:
        return Pdf.open(scan.rewound())
    except pikepdf.PasswordError:
        return Pdf.open(scan.rewound(), password=password or "")


def _save(pdf: Pdf, file: BinaryIO | Path) -> None:
    pdf.save(file, min_version="1.5", stream_decode_level=pikepdf.StreamDecodeLevel.none)


def _add_text(
    pdf: Pdf,
    scan: Scan,
    sources: Iterator[_SourcePage],
    input_settings: InputSettings,
    is_archival: bool,
) -> None:
    """Add invisible text to a PDF that was the source, which keeps its pages and bookmarks.

    Its images stay as they are too. So does a page that was not read, unless PDF/A forbids that.
    """
    font, source = InvisibleFont(pdf), next(sources, None)
    for index, page in enumerate(list(pdf.pages)):
        is_read = source is not None and source.corrected_page.about.page == index + 1
        has_text = is_read and remove_hidden_text(pdf, index, input_settings)
        if is_archival:
            has_text &= not redraw_unless_conforming(
                pdf, index, scan.where(index + 1), input_settings
            )
        if source and is_read:
            reading = source.corrected_page.page
            reading = without_own_text(reading, pdf, index) if has_text else reading
            # What the page's own content does to the coordinates must not reach the text.
            page.contents_add(b"q\n", prepend=True)
            page.contents_add(b"\nQ\n")
            _write_text(page, reading, font)
            source = next(sources, None)
    if source:
        raise IndexError(f"page {source.corrected_page.about.page} is missing")
    font.finish()


def _write_pages(folder: Path, sources: Iterator[_SourcePage], is_archival: bool) -> Path:
    """Write a PDF in `folder` with a new page for each of `sources`, and return its path.

    Batches of pages go to files of their own. qpdf joins those, since it streams their images,
    which pikepdf would hold in memory.
    """
    paths: list[Path] = []
    for first in sources:
        with Pdf.new() as batch:
            font, size = InvisibleFont(batch), 0
            for source in chain([first], sources):
                if (size := size + _add_page(batch, source, font, is_archival)) > _BATCH_BYTES:
                    break
            font.finish()
            paths.append(folder / f"{len(paths)}.pdf")
            _save(batch, paths[-1])
    if len(paths) == 1:
        return paths[0]
    whole = folder / "whole.pdf"
    pages = [f"--file={path}" for path in paths]
    pikepdf.Job(
        ["qpdf", "--empty", "--decode-level=none", "--pages", *pages, "--", str(whole)]
    ).run()
    return whole


def _add_page(pdf: Pdf, source: _SourcePage, font: InvisibleFont, is_archival: bool) -> int:
    """Add one page with its image and its text, and return how many bytes it takes."""
    about, reading = source.corrected_page.about, source.corrected_page.page
    dpi = source.scan.resolution(about.page)[0]
    if not _PLAUSIBLE_DPI[0] <= dpi <= _PLAUSIBLE_DPI[1]:
        dpi = _USUAL_DPI
    size = allowed_size(np.array([reading.width, reading.height * about.pixel_aspect]) * 72 / dpi)
    page = pdf.add_blank_page(page_size=(float(size[0]), float(size[1])))
    image, turn = embed_picture(pdf, source.scan, about.page, is_archival)
    page.add_resource(image, Name.XObject, _IMAGE)
    page.contents_add(f"q {matrix_operands(size[:, None] * turn)} cm {_IMAGE} Do Q\n".encode())
    return len(image.read_raw_bytes()) + _write_text(page, reading, font)


def _write_text(page: pikepdf.Page, reading: Page, font: InvisibleFont) -> int:
    page.add_resource(font.resource, Name.Font, _FONT)
    content = text_layer(reading, font, _FONT, shown_area(page))
    page.contents_add(content)
    return len(content)
