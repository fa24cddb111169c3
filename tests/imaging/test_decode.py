import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from ocrpipe.errors import ScanError
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings, Limits

GREY = np.array([[0, 85, 255], [255, 170, 0]], np.uint8)


def opened(data, **limits):
    return Scan(io.BytesIO(data), "x", InputSettings(Limits(**limits)))


def tiff(pixels, **options):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, pixels, **options)
    return buffer.getvalue()


def saved(image, kind="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA", "LA", "P", "CMYK"])
def test_every_colour_mode_gives_the_same_grey(mode):
    data = saved(Image.fromarray(GREY).convert(mode), "TIFF")
    np.testing.assert_array_equal(opened(data).grey(), GREY)


def test_sixteen_bit_is_scaled_and_not_clipped():
    data = saved(Image.fromarray(GREY.astype(np.uint16) * 257))
    np.testing.assert_array_equal(opened(data).grey(), GREY)


def test_transparent_background_is_paper():
    assert opened(saved(Image.new("RGBA", (2, 2), (0, 0, 0, 0)))).grey().min() == 255


def test_red_ink_is_dark_and_a_yellow_stain_is_light():
    colours = Image.fromarray(np.array([[[220, 40, 40], [230, 220, 120]]], np.uint8))
    assert opened(saved(colours)).grey().tolist() == [[40, 220]]


def test_exif_rotation_is_applied():
    exif = Image.Exif()
    exif[274] = 6
    data = saved(Image.fromarray(GREY), exif=exif)
    np.testing.assert_array_equal(opened(data).grey(), np.rot90(GREY, -1))


def test_each_frame_of_a_tiff_is_a_page():
    more = [Image.fromarray(255 - GREY)]
    scan = opened(saved(Image.fromarray(GREY), "TIFF", save_all=True, append_images=more))
    assert len(scan) == 2
    np.testing.assert_array_equal(scan.grey(2), 255 - GREY)
    with pytest.raises(ScanError, match="no page 3"):
        scan.grey(3)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"plain text", "not a readable image"),
        (b"%PDF-1.4", "damaged"),
        (saved(Image.effect_noise((200, 200), 50), "JPEG")[:2000], "damaged"),
    ],
    ids=["empty", "text", "pdf", "truncated"],
)
def test_a_bad_file_is_named_with_its_cause(data, cause):
    with pytest.raises(ScanError, match=f"f12.jpg: .*{cause}"):
        Scan(io.BytesIO(data), "f12.jpg").grey()


PAPER = np.random.default_rng(0).integers(10, 240, (70, 90), np.uint8)
DEEP = PAPER.astype(np.uint16) * 257
LOSSLESS = {
    **{kind: saved(Image.fromarray(PAPER), kind) for kind in ("BMP", "GIF", "JPEG2000", "PPM")},
    "webp": saved(Image.fromarray(PAPER), "WEBP", lossless=True),
    "lzw": saved(Image.fromarray(PAPER), "TIFF", compression="tiff_lzw"),
    "16-bit png": saved(Image.fromarray(DEEP)),
    "16-bit jpeg 2000": saved(Image.fromarray(DEEP), "JPEG2000"),
    "tiled bigtiff": tiff(PAPER, bigtiff=True, tile=(32, 32), compression="zlib", predictor=True),
    "big-endian bigtiff": tiff(PAPER, bigtiff=True, byteorder=">"),
    "min-is-white": tiff(255 - PAPER, photometric="miniswhite"),
    "12 bits in 16": tiff(DEEP >> 4),
    "16-bit big-endian": tiff(DEEP, byteorder=">", compression="zlib"),
    "16-bit min-is-white": tiff(65535 - DEEP, photometric="miniswhite"),
    "16-bit min-is-white big-endian": tiff(65535 - DEEP, photometric="miniswhite", byteorder=">"),
    "16-bit rgb": tiff(np.dstack([DEEP] * 3), photometric="rgb"),
    "16-bit planar": tiff(np.stack([DEEP] * 3), photometric="rgb", planarconfig="separate"),
    "16-bit planar lzw": tiff(
        np.stack([DEEP] * 3), photometric="rgb", planarconfig="separate", compression="lzw"
    ),
    "turned rare": tiff(np.rot90(PAPER), bigtiff=True, byteorder=">", extratags=[(274, "H", 1, 6)]),
    "float": tiff(PAPER / np.float32(255)),
    "turned": tiff(np.rot90(PAPER), extratags=[(274, "H", 1, 6)]),
}


@pytest.mark.parametrize("form", LOSSLESS)
def test_every_lossless_form_gives_the_same_pixels(form):
    np.testing.assert_array_equal(opened(LOSSLESS[form]).grey(), PAPER)


def test_a_pyramids_reduced_copies_are_not_pages():
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as file:
        for page in (PAPER, 255 - PAPER):
            file.write(page, tile=(32, 32))
            file.write(page[::2, ::2], tile=(32, 32), subfiletype=1)
    scan = opened(buffer.getvalue())
    assert len(scan) == 2
    np.testing.assert_array_equal(scan.grey(2), 255 - PAPER)


def test_too_many_pixels_are_refused_from_the_header():
    data = saved(Image.new("1", (8, 8)))
    header = b"IHDR" + struct.pack(">II", 30_000, 20_000) + data[24:29]
    huge = data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]
    with pytest.raises(ScanError, match="600 megapixels, over the limit of 400"):
        opened(huge).grey()


def test_pillows_own_limit_neither_applies_nor_changes(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    np.testing.assert_array_equal(opened(LOSSLESS["lzw"]).grey(), PAPER)
    assert Image.MAX_IMAGE_PIXELS == 10


def test_too_many_pages_are_refused():
    data = tiff(np.stack([PAPER] * 5))
    assert len(opened(data, pages=5)) == 5
    with pytest.raises(ScanError, match="--limit pages=N"):
        opened(data, pages=4)
