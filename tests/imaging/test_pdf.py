import zlib

import numpy as np
import pikepdf
import pytest
from pikepdf import Name
from PIL import Image

from ocrpipe.errors import ScanError
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings, Limits
from tests.export.pages import (
    FULL_PAGE,
    add_page,
    encoded,
    image_in,
    saved_as,
    set_in_type,
    stencil_in,
)

GREY = np.random.default_rng(0).integers(0, 256, (981, 803), np.uint8)


def pdf_of(path, dpi=150, rotate=0, pages=1, coding=Name.FlateDecode, **options):
    height, width = (round(side * 72 / dpi, 2) for side in GREY.shape)
    with pikepdf.new() as pdf:
        image = pdf.make_stream(
            zlib.compress(GREY.tobytes()),
            Subtype=Name.Image,
            Width=GREY.shape[1],
            Height=GREY.shape[0],
            ColorSpace=Name.DeviceGray,
            BitsPerComponent=8,
            Filter=coding,
        )
        for _ in range(pages):
            page = pdf.add_blank_page(page_size=(width, height))
            page.add_resource(image, Name.XObject, Name.Scan)
            page.contents_add(f"{width} 0 0 {height} 0 0 cm /Scan Do".encode())
            page.Rotate = rotate
        pdf.save(path, **options)
    return path


@pytest.mark.parametrize(("dpi", "rotate"), [(72, 0), (150, 90), (300, 0), (437, 180), (600, 270)])
def test_a_page_is_its_scans_own_pixels_as_a_viewer_turns_them(tmp_path, dpi, rotate):
    scan = Scan.open(pdf_of(tmp_path / "a.pdf", dpi, rotate))
    np.testing.assert_array_equal(scan.grey(), np.rot90(GREY, -rotate // 90))


def test_a_page_without_a_scan_is_rendered_at_300_dpi(tmp_path):
    with pikepdf.new() as pdf:
        pdf.add_blank_page(page_size=(72, 144))
        pdf.save(tmp_path / "a.pdf")
    assert Scan.open(tmp_path / "a.pdf").grey().shape == (600, 300)


def test_an_encrypted_file_needs_its_password(tmp_path):
    path = pdf_of(tmp_path / "a.pdf", pages=10, encryption=pikepdf.Encryption(user="sésame"))
    with pytest.raises(ScanError, match=r"a\.pdf: the PDF is encrypted\. Give .* --password"):
        Scan.open(path)
    with pytest.raises(ScanError, match="password is wrong"):
        Scan.open(path, InputSettings(password="barley"))
    scan = Scan.open(path, InputSettings(password="sésame"))
    assert all(np.array_equal(scan.grey(page), GREY) for page in range(1, 11))


def test_a_password_for_other_files_does_no_harm(tmp_path):
    path = pdf_of(tmp_path / "a.pdf", encryption=pikepdf.Encryption(owner="no copying"))
    assert len(Scan.open(path, InputSettings(password="barley"))) == 1


def test_a_damaged_scan_in_it_is_not_taken_for_a_blank_page(tmp_path):
    with pytest.raises(ScanError, match="damaged"):
        Scan.open(pdf_of(tmp_path / "a.pdf", coding=Name.DCTDecode)).grey()


def test_the_limits_hold(tmp_path):
    path = pdf_of(tmp_path / "a.pdf", pages=3)
    with pytest.raises(ScanError, match="--limit pages=N"):
        Scan.open(path, InputSettings(Limits(pages=2)))
    with pytest.raises(ScanError, match=r"page 2: it has 0\.78.* --limit megapixels=N"):
        Scan.open(path, InputSettings(Limits(megapixels=0.5))).grey(2)


def flat_image(pdf, dpi, shade=240, **entries):
    size = (4 * dpi, 2 * dpi)
    return image_in(pdf, encoded(Image.new("RGB", size, (shade,) * 3), "JPEG"), size, **entries)


@pytest.mark.parametrize("dpi", [200, 400])
@pytest.mark.parametrize("kind", ["Mask", "SMask"])
def test_coarse_colours_under_a_fine_mask_are_rendered_at_the_masks_resolution(tmp_path, dpi, kind):
    is_paper = np.random.default_rng(0).random((2 * dpi, 4 * dpi)) < 0.8

    def masked(pdf):
        mask = stencil_in(pdf, is_paper)
        if kind == "SMask":
            del mask.ImageMask
            mask.ColorSpace, mask.Decode = Name.DeviceGray, [1, 0]
        return flat_image(pdf, 40, 0, **{kind: mask})

    scan = Scan.open(saved_as(tmp_path / "a.pdf", FULL_PAGE, Scan=masked))
    np.testing.assert_array_equal(scan.grey() > 128, is_paper)


PROSE = "".join(set_in_type("the toll was a penny for each horse", row) for row in range(6))
OUTLINES = "20 20 m " + "".join(f"{20 + 9 * n} {20 + 50 * (n % 2)} l " for n in range(20)) + "f"


@pytest.mark.parametrize(
    ("content", "dpi", "rendered"),
    [
        (FULL_PAGE + set_in_type("Fig. 2"), 60, 300),
        (FULL_PAGE + PROSE, 200, 300),
        (FULL_PAGE + OUTLINES, 60, 300),
        (FULL_PAGE + "99 0 0 72 9 9 cm /Patch Do", 60, 300),
        (FULL_PAGE + set_in_type("Shelf 12"), 200, 200),
        (FULL_PAGE + "3 Tr " + PROSE, 100, 100),
        (FULL_PAGE + "/Clear gs " + PROSE, 100, 100),
        (PROSE + FULL_PAGE, 100, 100),
        (FULL_PAGE + PROSE, 400, 400),
    ],
    ids=["caption", "prose", "outlines", "patch", "footer", "invisible", "clear", "behind", "fine"],
)
def test_only_writing_over_a_picture_raises_its_resolution(tmp_path, content, dpi, rendered):
    objects = {"Scan": lambda pdf: flat_image(pdf, dpi), "Patch": lambda pdf: flat_image(pdf, 99)}
    scan = Scan.open(saved_as(tmp_path / "a.pdf", content, **objects))
    assert scan.picture().size == (4 * rendered, 2 * rendered)


def test_a_page_whose_pixels_are_points_is_not_enlarged_for_its_footer(tmp_path):
    with pikepdf.new() as pdf:
        strip = image_in(pdf, encoded(Image.new("RGB", (6000, 200)), "JPEG"), (6000, 200))
        content = "q 6000 0 0 200 0 0 cm /Scan Do Q " + set_in_type("Shelf 12")
        add_page(pdf, content, (6000, 200), Scan=strip)
        pdf.save(tmp_path / "a.pdf")
    assert Scan.open(tmp_path / "a.pdf").picture().size == (6000, 200)


def test_a_page_can_keep_the_size_at_which_it_was_once_read(tmp_path):
    scan = Scan.open(pdf_of(tmp_path / "a.pdf", pages=2))
    scan.keep_size(2, (80, 98))
    assert (scan.grey(1).shape, scan.grey(2).shape) == (GREY.shape, (98, 80))
