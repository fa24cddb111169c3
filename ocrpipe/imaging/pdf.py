"""Render the pages of a PDF with PDFium, at the resolution of the scans in them."""

from collections.abc import Callable
from contextlib import closing
from typing import BinaryIO

import pypdfium2 as pdfium
from PIL import Image
from pypdfium2 import raw

from ocrpipe.imaging.pdf_resolution import ImageMasks, rendering_size

_INSET = 0.1  # pixels
_PAGES_PER_OPENING = 8  # PDFium keeps the data of every page that it has loaded


class PasswordError(Exception):
    """The PDF is encrypted, and the password is missing or wrong."""


class PdfPages:
    """The decoder of PDF files. It implements `decode.Pages`."""

    media_type = "application/pdf"

    def __init__(self, file: BinaryIO, password: str | None) -> None:
        self._file, self._password, self._loaded = file, password, 0
        try:
            self._document = pdfium.PdfDocument(file, password)
        except pdfium.PdfiumError as error:
            if error.err_code != raw.FPDF_ERR_PASSWORD:
                raise
            try:  # the password may be meant for other files, while this one opens without any
                self._document, self._password = pdfium.PdfDocument(file), None
            except pdfium.PdfiumError:
                raise PasswordError from error
        self._count = len(self._document)
        self._masks = ImageMasks(file, self._password)
        self.sizes: dict[int, tuple[int, int]] = {}  # of pages, where the caller has chosen them

    def __len__(self) -> int:
        return self._count

    def picture(self, index: int, check_size: Callable[[int, int], None]) -> Image.Image:
        with closing(self._page(index)) as page:
            images = list(page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))
            size = self.sizes.get(index) or rendering_size(page, images, self._masks, index)
            for each in (size, *(image.get_px_size() for image in images)):
                check_size(*each)
            picture = _render(page, *size)
            if picture.getextrema() == ((255, 255),) * 3:
                for image in images:  # a damaged scan is rendered as nothing, but this raises
                    image.get_bitmap().close()
        return picture

    def resolution(self, index: int) -> tuple[float, float]:
        """Return zeros, for an unknown resolution.

        Rendered pixels are square, so none is needed.
        """
        return 0, 0

    def close(self) -> None:
        self._masks.close()
        self._document.close()
        self._file.close()

    def _page(self, index: int) -> pdfium.PdfPage:
        self._loaded += 1
        if self._loaded % _PAGES_PER_OPENING == 0:
            self._document.close()
            self._document = pdfium.PdfDocument(self._file, self._password)
        return self._document[index]


def _render(page: pdfium.PdfPage, width: int, height: int) -> Image.Image:
    """Render the page as an RGB image of `width` by `height` pixels.

    PDFium rounds an image's place outward, so the least excess would resample the whole scan. The
    page is therefore drawn a fraction of a pixel inside the bitmap's edges.
    """
    across, down = (
        (width - 2 * _INSET) / page.get_width(),
        (height - 2 * _INSET) / page.get_height(),
    )
    matrix, whole = (
        raw.FS_MATRIX(across, 0, 0, down, _INSET, _INSET),
        raw.FS_RECTF(0, 0, width, height),
    )
    with closing(
        pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR, rev_byteorder=True)
    ) as bitmap:
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        flags = raw.FPDF_REVERSE_BYTE_ORDER | raw.FPDF_RENDER_LIMITEDIMAGECACHE
        raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, whole, flags)
        picture: Image.Image = bitmap.to_pil()
    return picture
