"""PDF/A, from scans of every kind and from PDF files with faults of their own."""

import subprocess
import zlib

import numpy as np
import pikepdf
import pytest
from lxml import etree
from pikepdf import Dictionary, Name, OutlineItem
from PIL import Image, ImageCms

from ocrpipe.imaging.decode import Scan
from tests.archives import export
from tests.export.pages import (
    FULL_PAGE,
    JPEG,
    NOISE,
    add_page,
    encoded,
    form_in,
    image_in,
    printed_page,
    set_in_type,
    stencil_in,
    store,
)
from tests.export.test_searchable_pdf import by_pdfium
from tests.system.processes import program

COLOUR, INK = Image.fromarray(NOISE), NOISE[..., 0] > 205
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
JPEG_2000 = encoded(COLOUR.reduce(4), "JPEG2000")
SCANS = {
    "bilevel.tif": (encoded(Image.fromarray(INK), "TIFF"), "tolls were\ufeff paid"),
    "colour.jpg": (JPEG, "धर्मक्षेत्रे किं"),
    "grey.png": (encoded(COLOUR.convert("L"), "PNG"), "في سنة 1923 كتب"),
    "profile.jpg": (encoded(COLOUR, "JPEG", icc_profile=PROFILE), "கொங்கு"),
    "wrong-profile.jpg": (encoded(COLOUR.convert("L"), "JPEG", icc_profile=PROFILE), "שלום"),
    "print.jpg": (encoded(COLOUR.convert("CMYK"), "JPEG"), "ink"),
    "wavelets.jp2": (JPEG_2000, "waves"),
}
WORDS = ["sound", "stale", "footer", "layers", "print", "wavelets", "noted", "huge", "typed"]


def write_faulty_pdf(path):
    """Write a page for each of `WORDS`, and one more that is not read."""
    with pikepdf.new() as pdf:
        add_page(pdf, FULL_PAGE, Scan=image_in(pdf)).Resources.Font = Dictionary()
        add_page(pdf, set_in_type("old") + FULL_PAGE, Scan=image_in(pdf, Interpolate=True))
        add_page(pdf, FULL_PAGE + set_in_type("footer"), Scan=image_in(pdf)).Rotate = 0
        coarse = encoded(Image.new("RGB", (120, 60), "navy"), "JPEG")
        writing = image_in(pdf, coarse, (120, 60), Mask=stencil_in(pdf, INK), OPI=Dictionary())
        add_page(pdf, FULL_PAGE + FULL_PAGE.replace("Scan", "Ink"), Scan=image_in(pdf), Ink=writing)
        inks = zlib.compress(COLOUR.convert("CMYK").tobytes(), 1)
        printed = image_in(pdf, inks, ColorSpace=Name.DeviceCMYK, Filter=Name.FlateDecode)
        add_page(pdf, FULL_PAGE, Scan=printed)
        waves = image_in(pdf, JPEG_2000, (300, 150), ColorSpace=None, Filter=Name.JPXDecode)
        add_page(pdf, FULL_PAGE, Scan=waves).Rotate = 90
        script = Dictionary(S=Name.JavaScript, JS="app.alert(1)")
        stamp = Dictionary(Subtype=Name.Stamp, Rect=[0, 0, 288, 144], A=script)
        stamp.AP = Dictionary(N=form_in(pdf, "1 0 0 rg 144 0 36 36 re f"))
        add_page(pdf, FULL_PAGE, Scan=image_in(pdf)).Annots = [pdf.make_indirect(stamp)]
        huge = add_page(pdf, "28800 0 0 14400 0 0 cm /Scan Do", Scan=image_in(pdf))
        huge.MediaBox = [0, 0, 28800, 14400]
        add_page(pdf, set_in_type("typed"))
        add_page(pdf, FULL_PAGE + "unknown", Scan=image_in(pdf))
        pdf.Root.OpenAction, pdf.docinfo.Title = script, "Tolls"
        pdf.Root.Metadata = pdf.make_stream(b"<not XMP")
        pdf.attachments["notes.txt"] = b"notes"
        with pdf.open_outline() as outline:
            outline.root.append(OutlineItem("Third", 2))
        pdf.save(path, encryption=pikepdf.Encryption(owner="key"), fix_metadata_version=False)
    path.write_bytes(path.read_bytes().replace(b"startxref\n", b"startxref\n1"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archival")
    for name, (content, text) in SCANS.items():
        (folder / name).write_bytes(content)
        store(folder / name, printed_page(text))
    write_faulty_pdf(folder / "faulty.pdf")
    archive = store(folder / "faulty.pdf", *map(printed_page, WORDS))
    assert export(archive, "pdfa").failures == {}
    return folder


def written(folder, name):
    return folder / "archive" / "pdfa" / f"{name}.pdf"


@pytest.mark.slow
def test_verapdf_passes_every_file_but_not_the_faulty_source(folder):
    files = [written(folder, name) for name in (*SCANS, "faulty.pdf")]
    with pikepdf.open(folder / "faulty.pdf") as source:
        source.save(repaired := folder / "source.pdf", fix_metadata_version=False)
    command = [program("verapdf"), "--flavour", "2b", "--format", "xml", *files, repaired]
    report = subprocess.run(command, capture_output=True).stdout
    verdicts = etree.fromstring(report).xpath("//validationReport/@isCompliant")
    assert verdicts == ["true"] * len(files) + ["false"], report.decode()


@pytest.mark.parametrize("name", ["colour.jpg", "profile.jpg", "wrong-profile.jpg", "wavelets.jp2"])
def test_compressed_data_is_copied_as_it_is(folder, name):
    assert SCANS[name][0] in written(folder, name).read_bytes()


@pytest.mark.parametrize("name", ["bilevel.tif", "grey.png", "print.jpg"])
def test_other_scans_lose_no_pixel(folder, name):
    np.testing.assert_array_equal(
        *(Scan.open(e).grey() for e in (written(folder, name), folder / name))
    )


def test_a_scan_keeps_its_colour_profile(folder):
    with pikepdf.open(written(folder, "profile.jpg")) as pdf:
        assert pdf.pages[0].Resources.XObject.Scan.ColorSpace[1].read_bytes() == PROFILE


def test_a_faulty_pdf_keeps_its_scans_text_title_and_bookmarks(folder):
    path = written(folder, "faulty.pdf")
    assert by_pdfium(path) == [*WORDS, ""]
    with pikepdf.open(path) as pdf, pdf.open_outline() as outline:
        images = [[e.read_raw_bytes() for e in page.get_images().values()] for page in pdf.pages]
        assert [n for n, own in enumerate(images) if JPEG in own] == [0, 1, 2, 3, 6, 7, 9]
        assert images[5] == [JPEG_2000]
        assert [len(own) for own in images] == [1, 1, 2, 2, 1, 1, 2, 1, 1, 1]
        [bookmark] = outline.root
        assert (bookmark.title, pikepdf.Page(bookmark.destination[0]).index) == ("Third", 2)
        assert pdf.open_metadata()["dc:title"] == "Tolls"


def test_a_faulty_pdf_looks_as_it_did(folder):
    source, result = Scan.open(folder / "faulty.pdf"), Scan.open(written(folder, "faulty.pdf"))
    for page in range(1, len(source) + 1):
        wanted = source.picture(page)
        if page == WORDS.index("noted") + 1:  # reading leaves annotations out
            wanted.paste("red", (600, 450, 750, 600))
        result.keep_size(page, wanted.size)
        is_other = np.abs(np.asarray(result.picture(page), int) - wanted).max(axis=2) > 2
        assert is_other.sum() <= 600 * (page == WORDS.index("noted") + 1), page
