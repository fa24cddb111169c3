import zlib

import numpy as np
import pikepdf
import pytest
from pikepdf import Name

from ocrpipe.errors import ScanError
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings, Limits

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
