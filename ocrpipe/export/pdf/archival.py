"""Make a PDF conform to PDF/A-2b, the form that archives are required to keep.

A page of a source PDF that conforms is kept. Any other is drawn again from its own images, whose
data is copied as it is, and from a picture without loss of whatever else it shows.
"""

import io
from typing import BinaryIO

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name, Pdf, Stream, pdfa
from PIL import Image, ImageChops, Jpeg2KImagePlugin

from ocrpipe.errors import ScanError
from ocrpipe.export.pdf.content import Content
from ocrpipe.export.pdf.picture import SPACES, allowed_size, lossless_image
from ocrpipe.export.pdf.single_page import alone, rendered, shown_area, shown_size
from ocrpipe.export.pdf.text_layer import matrix_operands
from ocrpipe.io.limits import InputSettings
from ocrpipe.runtime.arrays import Floats

_FLAVOUR = "2b"
_OF_AN_IMAGE = (
    *("/Width", "/Height", "/ColorSpace", "/BitsPerComponent", "/Decode", "/ImageMask"),
    *("/Mask", "/SMask", "/Matte", "/Filter", "/DecodeParms"),
)
_SAME_SHADE = 2  # levels of 255
_MOST_REPAINTED = 0.5  # of the page: under more, its own images are not worth their bytes
_TO_SHARES = np.array([[1, 0, 0], [0, -1, 1], [0, 0, 1]])  # from an image's unit square


def save_archival(pdf: Pdf, file: BinaryIO, name: str) -> None:
    """Write `pdf` to `file` as PDF/A, or raise `ScanError` if it does not conform."""
    faults, report = _faults(pdf)
    if faults:
        raise ScanError(
            f"{name}: it cannot be made PDF/A ({faults[0]}). Save it again, and ingest that."
        )
    pdf.save(file, **report.save_kwargs)


def conforming_pages(source: Pdf) -> Pdf:
    """Return the pages, bookmarks and description of `source`, without its scripts and the like."""
    pdf = Pdf.new()
    pdf.add_pages_from(source, forms="strip")
    for key in (Name.Title, Name.Author, Name.Subject, Name.Keywords):
        if isinstance(value := source.docinfo.get(key), pikepdf.String):
            pdf.docinfo[key] = str(value)
    return pdf


def redraw_unless_conforming(
    pdf: Pdf, index: int, where: str, input_settings: InputSettings
) -> bool:
    """Draw a page again if it does not conform, and return whether it was drawn again."""
    page = pdf.pages[index]
    page.remove_unreferenced_resources()  # pages may share one list of all the images
    with alone(pdf, index) as single:
        if Name.AcroForm not in single.Root and not _faults(single)[0]:
            return False
    with alone(pdf, index) as single:
        if Name.Annots in single.pages[0]:
            single.generate_appearance_streams()
            single.flatten_annotations("screen")
        for image, _ in Content(single.pages[0]).images:
            if image is not None and Name.Interpolate in image:  # which PDF/A forbids
                del image.Interpolate
        wanted = rendered(single, where, input_settings)
    images, to_shares = Content(page).images, np.linalg.inv(shown_area(page))
    _clear(pdf, page)
    for image, state in images:
        if image is not None and (copy := _plain_copy(pdf, image)) is not None:
            _draw(page, copy, to_shares @ state.matrix, state.fill)
    with alone(pdf, index) as single:
        drawn = None if _faults(single)[0] else rendered(single, where, input_settings, wanted.size)
    _paint_over(pdf, page, wanted, drawn)
    return True


def _faults(pdf: Pdf) -> tuple[list[pdfa.Finding], pdfa.Report]:
    """Give `pdf` its colour profile and its metadata, and return what still does not conform.

    pikepdf cannot judge JPEG 2000 data, so that is done here.
    """
    pdfa.prepare(pdf, _FLAVOUR)
    report = pdfa.check(pdf, _FLAVOUR)
    faults = [each for each in report.findings if "JPEG 2000" not in each.message]
    if len(faults) < len(report.findings):
        images = (each for each in pdf.objects if isinstance(each, Stream) and _is_jpx(each))
        if not all(Name.ColorSpace in each and _jpx_space(each) for each in images):
            faults = report.findings
    return faults, report


def _is_jpx(image: Stream) -> bool:
    return Name.JPXDecode in image.get(Name.Filter, Name.Null).wrap_in_array()


def _jpx_space(image: Stream) -> Name | None:
    """Return the colour space of a JPEG 2000 image that PDF/A allows, or else None."""
    try:
        header = Jpeg2KImagePlugin.Jpeg2KImageFile(io.BytesIO(image.read_raw_bytes()))
    except (OSError, SyntaxError, ValueError):
        return None
    return SPACES.get(header.mode) if header.codec == "jp2" else None


def _plain_copy(pdf: Pdf, image: Stream) -> Stream | None:
    """Return an image with the same data, and nothing that is not needed to show it."""
    entries = {key: image[key] for key in _OF_AN_IMAGE if key in image}
    if _is_jpx(image):
        if not (space := _jpx_space(image)):
            return None
        entries.setdefault("/ColorSpace", space)
    for key in ("/Mask", "/SMask"):
        if isinstance(mask := entries.get(key), Stream):
            if any(isinstance(mask.get(each), Stream) for each in ("/Mask", "/SMask")):
                return None
            if (copy := _plain_copy(pdf, mask)) is None:
                return None
            entries[key] = copy
    entries |= {"/Type": Name.XObject, "/Subtype": Name.Image}
    return pdf.make_stream(image.read_raw_bytes(), Dictionary(entries))


def _clear(pdf: Pdf, page: pikepdf.Page) -> None:
    """Make the page empty and upright, at the size at which it was shown."""
    size = allowed_size(shown_size(page) * float(page.obj.get(Name.UserUnit, 1)))
    for key in set(page.obj.keys()) - {"/Type", "/Parent"}:
        del page.obj[key]
    page.MediaBox, page.Resources = [0, 0, *size.round(4).tolist()], Dictionary()
    page.Contents = pdf.make_stream(b"")


def _draw(page: pikepdf.Page, image: Stream, to_shares: Floats, fill: tuple[float, ...]) -> None:
    name = page.add_resource(image, Name.XObject, prefix="Image")
    colour = " ".join(f"{each:.4f}" for each in fill) + (" g" if len(fill) == 1 else " rg")
    place = matrix_operands(shown_area(page) @ to_shares)
    page.contents_add(f"q {colour} {place} cm {name} Do Q\n".encode())


def _paint_over(
    pdf: Pdf, page: pikepdf.Page, wanted: Image.Image, drawn: Image.Image | None
) -> None:
    """Cover the page with the pixels of `wanted`, wherever it is `drawn` otherwise so far."""
    mask = None
    if drawn and Name.XObject in page.Resources:
        is_same = np.asarray(ImageChops.difference(wanted, drawn)).max(axis=2) <= _SAME_SHADE
        if is_same.all():
            return
        if 1 - is_same.mean() <= _MOST_REPAINTED:
            mask = Image.fromarray(is_same)
            wanted.paste("white", mask=mask)  # which takes no room
    if mask is None:
        _clear(pdf, page)
    red, green, blue = wanted.split()
    image = lossless_image(
        pdf, red if red.tobytes() == green.tobytes() == blue.tobytes() else wanted
    )
    if mask is not None:
        image.Mask = stencil = lossless_image(pdf, mask.convert("L"))
        stencil.ImageMask = True
        del stencil.ColorSpace
    _draw(page, image, _TO_SHARES, (0,))
