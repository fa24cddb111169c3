"""Embed a scan in a PDF. JPEG and JPEG 2000 data go in as they are, and the rest without loss."""

import io
import zlib
from typing import NamedTuple

import numpy as np
from pikepdf import Dictionary, Name, Pdf, Stream
from PIL import Image, ImageCms, Jpeg2KImagePlugin, JpegImagePlugin, TiffImagePlugin

from ocrpipe.imaging.colour import ORIENTATION
from ocrpipe.imaging.decode import Scan
from ocrpipe.runtime.arrays import Floats

SPACES = {"1": Name.DeviceGray, "L": Name.DeviceGray, "RGB": Name.DeviceRGB}
# For each EXIF orientation, the map from the stored image's unit square to the shown one.
_TURNS = {
    1: [[1, 0, 0], [0, 1, 0]],
    2: [[-1, 0, 1], [0, 1, 0]],
    3: [[-1, 0, 1], [0, -1, 1]],
    4: [[1, 0, 0], [0, -1, 1]],
    5: [[0, -1, 1], [-1, 0, 1]],
    6: [[0, 1, 0], [-1, 0, 1]],
    7: [[0, 1, 0], [1, 0, 0]],
    8: [[0, -1, 1], [1, 0, 0]],
}
_SMALLEST_SIDE, _LARGEST_SIDE = 3, 14_400  # points
_PROFILE_CLASSES = ("scnr", "mntr", "prtr", "spac")
_PNG_UP = 2  # a row is stored as its difference from the one above


class PdfImage(NamedTuple):
    """An image in a PDF, and the map that turns it as its orientation tag asks."""

    image: Stream
    turn: Floats  # (2, 3)


def allowed_size(size: Floats) -> Floats:
    """Return a page's width and height in points, brought within PDF's limits."""
    allowed: Floats = (size * min(1, _LARGEST_SIDE / size.max())).clip(min=_SMALLEST_SIDE)
    return allowed


def embed_picture(pdf: Pdf, scan: Scan, page: int, is_archival: bool) -> PdfImage:
    """Add a page of `scan` to `pdf` as an image object, and return it.

    If it `is_archival`, it keeps its colour profile. PDF/A allows CMYK only with one.
    """
    orientation, header = 1, _header(scan)
    if header and is_archival and header.mode == "CMYK" and not _profile(header):
        header = None
    if header is None:
        image = lossless_image(pdf, header := scan.picture(page))
    elif header.format == "JPEG2000":
        image = _image(pdf, scan.rewound().read(), header, Name.JPXDecode)
    else:
        image = _image(pdf, scan.rewound().read(), header, Name.DCTDecode)
        if header.mode == "CMYK":  # stored inverted, as Pillow reads it
            image.Decode = [1, 0] * 4
        orientation = header.getexif().get(ORIENTATION, 1)
    if is_archival and (profile := _profile(header)):
        image.ColorSpace = [Name.ICCBased, pdf.make_stream(profile, N=len(header.getbands()))]
    return PdfImage(image, np.array(_TURNS.get(orientation, _TURNS[1]), float))


def _header(scan: Scan) -> Image.Image | None:
    """Return the undecoded image of a scan whose data a PDF can hold as it is."""
    if scan.media_type == "image/jpeg":
        return JpegImagePlugin.JpegImageFile(scan.rewound())
    if scan.media_type != "image/jp2":
        return None
    header = Jpeg2KImagePlugin.Jpeg2KImageFile(scan.rewound())
    return header if header.mode in SPACES and header.codec == "jp2" else None


def _profile(picture: Image.Image) -> bytes | None:
    """Return a picture's ICC profile, if it fits the picture and PDF/A allows it."""
    data = picture.info.get("icc_profile") or b""
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(data)).profile
    except (OSError, TypeError):
        return None
    fits = profile.xcolor_space.strip() == picture.mode.replace("L", "GRAY")
    is_allowed = profile.device_class in _PROFILE_CLASSES and profile.version < 5
    return bytes(data) if fits and is_allowed else None


def lossless_image(pdf: Pdf, picture: Image.Image) -> Stream:
    """Return a picture in mode L or RGB as a PDF image."""
    if picture.mode == "L" and not any(picture.histogram()[1:255]):
        return _fax_coded(pdf, picture.convert("1", dither=Image.Dither.NONE))
    rows = np.asarray(picture).reshape(picture.height, -1)
    stored = np.full((len(rows), 1 + rows.shape[1]), _PNG_UP, np.uint8)
    stored[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=stored[1:, 1:])
    image = _image(pdf, zlib.compress(stored.data, 3), picture, Name.FlateDecode)
    image.DecodeParms = Dictionary(
        Predictor=10 + _PNG_UP, Columns=picture.width, Colors=len(picture.getbands())
    )
    return image


def _fax_coded(pdf: Pdf, picture: Image.Image) -> Stream:
    """Return a black and white picture as a PDF image in Group 4 fax coding.

    Pillow codes Group 4 only inside a TIFF, so the one strip of such a file is taken.
    """
    buffer = io.BytesIO()
    picture.save(buffer, "TIFF", compression="group4", strip_size=2**31 - 1)
    tags = TiffImagePlugin.TiffImageFile(io.BytesIO(buffer.getvalue())).tag_v2
    [start], [length] = tags[TiffImagePlugin.STRIPOFFSETS], tags[TiffImagePlugin.STRIPBYTECOUNTS]
    image = _image(pdf, buffer.getvalue()[start : start + length], picture, Name.CCITTFaxDecode)
    image.DecodeParms = Dictionary(K=-1, Columns=picture.width, Rows=picture.height, BlackIs1=True)
    return image


def _image(pdf: Pdf, data: bytes, like: Image.Image, coding: Name) -> Stream:
    return pdf.make_stream(
        data,
        Type=Name.XObject,
        Subtype=Name.Image,
        Width=like.width,
        Height=like.height,
        ColorSpace=SPACES.get(like.mode, Name.DeviceCMYK),
        BitsPerComponent=1 if like.mode == "1" else 8,
        Filter=coding,
    )
