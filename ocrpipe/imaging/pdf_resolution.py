"""Choose the resolution at which to render a PDF's page: that of the writing on it.

That is usually the resolution of a scan. But compressors split a scan into coarse colours and a
fine mask, and text may be set over a coarse picture.
"""

import ctypes
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

import pypdfium2 as pdfium
from pypdfium2 import raw

if TYPE_CHECKING:
    import pikepdf

_FINE, _LEGIBLE = 300 / 72, 150 / 72  # pixels a point
# Pixels. Some programs make each pixel a point, and such a page is fine enough at 72 dpi.
_LONGEST_ENLARGED = 5000
# Shares of the page. Any less is a stamp, a logo or a footer, which say nothing about the scan.
_LEAST_SCAN, _LEAST_PATCHES, _LEAST_TEXT = 0.25, 0.1, 0.03
_MOST_PLAIN_SEGMENTS = 8  # of a path: with more, it may be letters and not a rule or a frame
_UNSEEN_MODES = (raw.FPDF_TEXTRENDERMODE_INVISIBLE, raw.FPDF_TEXTRENDERMODE_CLIP)

Size = tuple[int, int]


class _Placed(NamedTuple):
    """An image on a PDF page, with how large and how fine it is there."""

    pixels: Size
    points: tuple[float, float]
    share: float  # of the page's area

    def scale(self, mask: Size = (0, 0)) -> float:
        """Return the pixels a point of the image, or of its `mask` if that is finer."""
        sides = zip(self.pixels, mask, self.points, strict=True)
        return max(max(own, masks) / points for own, masks, points in sides)


class ImageMasks:
    """Finds the sizes of the masks of a PDF's images, which PDFium does not tell."""

    def __init__(self, file: BinaryIO, password: str | None) -> None:
        self._file, self._password = file, password or ""
        self._pdf: pikepdf.Pdf | None = None

    def on_page(self, index: int) -> dict[Size, Size]:
        """Return the size of the largest mask for each size of image on a page."""
        import pikepdf  # slow to import, and only coarse pages need it

        sizes = []
        try:
            if self._pdf is None:
                self._file.seek(0)
                self._pdf = pikepdf.open(self._file, password=self._password)
            for image in self._pdf.pages[index].get_images().values():
                for mask in (image.get("/Mask"), image.get("/SMask")):
                    if isinstance(mask, pikepdf.Stream):
                        own, masks = ((int(e.Width), int(e.Height)) for e in (image, mask))
                        sizes.append((own, masks))
        except (pikepdf.PikepdfError, AttributeError, IndexError, TypeError, ValueError):
            pass  # PDFium forgives more, and may still render the page
        return dict(sorted(sizes))

    def close(self) -> None:
        if self._pdf is not None:
            self._pdf.close()


def rendering_size(
    page: pdfium.PdfPage, images: Sequence[pdfium.PdfImage], masks: ImageMasks, index: int
) -> Size:
    """Return the width and height in pixels for a page that has these images."""
    placed = [each for image in images if (each := _placed(image, page))]
    scale = _scale(page, placed, masks, index)
    return max(1, round(page.get_width() * scale)), max(1, round(page.get_height() * scale))


def _scale(page: pdfium.PdfPage, placed: list[_Placed], masks: ImageMasks, index: int) -> float:
    """Return the pixels a point. A scan may be one image, strips, or layers."""
    largest = max((each.share for each in placed), default=0)
    parts = [each for each in placed if each.share >= largest / 4]
    if (covered := sum(each.share for each in parts)) < _LEAST_SCAN:
        return _FINE
    if round(72 * (scale := max(each.scale() for each in parts))) >= round(72 * _FINE):
        return scale
    mask_of = masks.on_page(index)
    masked = {each: each.scale(mask_of.get(each.pixels, (0, 0))) for each in placed}
    if (finest := max(masked[each] for each in parts)) > scale:
        return finest
    fine = min(_FINE, _LONGEST_ENLARGED / max(page.get_size()))
    if scale >= fine:
        return scale
    has_layers = covered > 1.5 * max(largest, 1)
    patches = sum(each.share for each in placed if masked[each] > 1.5 * scale)
    least_text = _LEAST_TEXT if round(72 * scale) >= round(72 * _LEGIBLE) else 0
    is_enlarged = has_layers or patches >= _LEAST_PATCHES or _text_share(page) > least_text
    return fine if is_enlarged else scale


def _placed(image: pdfium.PdfImage, page: pdfium.PdfPage) -> _Placed | None:
    matrix = image.get_matrix().multiply(_matrix_of_forms(image))
    points = math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d)
    share = math.prod(points) / math.prod(page.get_size())
    return _Placed(image.get_px_size(), points, share) if share else None


def _matrix_of_forms(part: pdfium.PdfObject) -> pdfium.PdfMatrix:
    matrix = pdfium.PdfMatrix()
    while part := part.container:
        matrix = matrix.multiply(part.get_matrix())
    return matrix


def _text_share(page: pdfium.PdfPage) -> float:
    """Return the share of the page that is visible text, in a font or in outlines."""
    area = 0.0
    for part in page.get_objects():
        if part.type == raw.FPDF_PAGEOBJ_IMAGE:
            if (image := _placed(part, page)) and image.share > 1 - _LEAST_TEXT:
                area = 0.0  # what came before is behind the scan
        elif _may_be_visible_text(part):
            left, bottom, right, top = _matrix_of_forms(part).on_rect(*part.get_bounds())
            area += (right - left) * (top - bottom)
    return area / float(math.prod(page.get_size()))


def _may_be_visible_text(part: pdfium.PdfObject) -> bool:
    if part.type == raw.FPDF_PAGEOBJ_PATH:
        return bool(raw.FPDFPath_CountSegments(part) > _MOST_PLAIN_SEGMENTS)
    if part.type != raw.FPDF_PAGEOBJ_TEXT:
        return False
    colour = [ctypes.c_uint(255) for _ in "RGBA"]
    raw.FPDFPageObj_GetFillColor(part, *colour)
    return colour[3].value > 0 and raw.FPDFTextObj_GetTextRenderMode(part) not in _UNSEEN_MODES
