"""Render the pages of a PDF with PDFium, at the resolution of the scans in them."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import BinaryIO, NamedTuple

import pypdfium2 as pdfium
from PIL import Image
from pypdfium2 import raw

_WITHOUT_A_SCAN = 300 / 72  # pixels a point
_INSET = 0.1  # pixels
_PAGES_PER_OPENING = 8  # PDFium keeps the data of every page that it has loaded


class PasswordError(Exception):
    """The PDF is encrypted, and the password is missing or wrong."""


class _Placed(NamedTuple):
    """An image on a PDF page, with how large and how fine it is there."""

    image: pdfium.PdfImage
    share: float  # of the page's area
    scale: float  # pixels a point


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

    def __len__(self) -> int:
        return self._count

    def picture(self, index: int, check_size: Callable[[int, int], None]) -> Image.Image:
        with closing(self._page(index)) as page:
            placed = _placed_images(page)
            width, height = (max(1, round(side * _scale(placed))) for side in page.get_size())
            for size in ((width, height), *(each.image.get_px_size() for each in placed)):
                check_size(*size)
            picture = _render(page, width, height)
            if picture.getextrema() == ((255, 255),) * 3:
                for each in placed:  # a damaged scan is rendered as nothing, but this raises
                    each.image.get_bitmap().close()
        return picture

    def resolution(self, index: int) -> tuple[float, float]:
        """Return zeros, for an unknown resolution.

        Rendered pixels are square, so none is needed.
        """
        return 0, 0

    def close(self) -> None:
        self._document.close()
        self._file.close()

    def _page(self, index: int) -> pdfium.PdfPage:
        self._loaded += 1
        if self._loaded % _PAGES_PER_OPENING == 0:
            self._document.close()
            self._document = pdfium.PdfDocument(self._file, self._password)
        return self._document[index]


def _placed_images(page: pdfium.PdfPage) -> list[_Placed]:
    placed = []
    for image in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]):
        matrix, form = image.get_matrix(), image.container
        while form:
            matrix, form = matrix.multiply(form.get_matrix()), form.container
        width, height = math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d)
        if width and height:
            columns, rows = image.get_px_size()
            share = width * height / math.prod(page.get_size())
            placed.append(_Placed(image, share, max(columns / width, rows / height)))
    return placed


def _scale(placed: list[_Placed]) -> float:
    """Return the pixels per point at which to render a page that has these images.

    A scan may be one image, strips, or layers. Small images, such as a stamp or a logo, say nothing
    about its resolution.
    """
    largest = max((each.share for each in placed), default=0)
    parts = [each for each in placed if each.share >= largest / 4]
    covered = sum(each.share for each in parts)
    if covered < 0.25:
        return _WITHOUT_A_SCAN
    finest = max(each.scale for each in parts)
    # In layers, the text is a mask that may be finer than any image, and PDFium does not show it.
    return max(finest, _WITHOUT_A_SCAN) if covered > 1.5 * max(largest, 1) else finest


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
