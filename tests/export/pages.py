"""Archives of pages that are built by hand, and PDF files as other programs write them."""

import io
import zlib

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name
from PIL import Image

from ocrpipe import Box, Glyph, Line, Page, Region, Word
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Provenance, write_record
from ocrpipe.imaging.decode import Scan
from ocrpipe.layout.trace import LineTrace
from ocrpipe.scripts import SPACE, detect_script

WIDTH, HEIGHT = 1200, 600  # pixels, which are 288 by 144 points at 300 dpi
FULL_PAGE = "q 288 0 0 144 0 0 cm /Scan Do Q\n"
NOISE = np.random.default_rng(0).integers(200, 256, (HEIGHT, WIDTH, 3), np.uint8)


def printed_page(text, right=1100):
    """Return a page whose glyphs stand as they are printed, each 20 pixels wide."""
    script, lines = detect_script(text), []
    for row, own in enumerate(text.splitlines()):
        units, level = script.to_units(own), 60 + 60 * row
        start = right - 20 * len(units) if script.right_to_left else 40
        glyphs = {
            at: Glyph(unit, Box(start + 20 * at, level - 38, start + 20 * at + 20, level), 0.9)
            for at, unit in enumerate(units)
            if unit != SPACE
        }
        places = [indices for _, indices in script.to_words(units)]
        words = [
            Word(w, tuple(map(glyphs.get, at))) for w, at in zip(own.split(), places, strict=True)
        ]
        lines.append(Line(tuple(words), ((start, level), (start + 20 * len(units), level))))
    return Page(WIDTH, HEIGHT, (Region(tuple(lines)),))


def about(source, name="a.png", page=1, pages=1, **more):
    facts = {"member": "", "volume": "", "media_type": "image/png", "source_sha256": "0"} | more
    return Provenance(
        name=name,
        source=str(source),
        page=page,
        pages=pages,
        pixel_aspect=1,
        model_sha256="0",
        settings={"models_sha256": "0", "layout": "page"},
        ocrpipe_version="0",
        created="2026-01-01T00:00:00+00:00",
        **facts,
    )


def store(source, *pages, volume=""):
    """Store `pages` as the reading of `source`, in an archive beside it, and return its folder."""
    archive, scan = Archive.open_or_create(source.parent / "archive"), Scan.open(source)
    facts = {"media_type": scan.media_type, "source_sha256": scan.sha256, "volume": volume}
    for number, page in enumerate(pages, 1):
        traces = [
            LineTrace(tuple((x, y - 10) for x, y in line.baseline), 56, 0, index)
            for index, line in enumerate(page.lines)
        ]
        own = about(source, source.name, number, len(scan), **facts)
        features = np.zeros((len(page.glyphs), 1))
        write_record(archive.record_path(source.name, number), page, traces, features, own)
    return archive.root


def encoded(picture, kind, **options):
    picture.save(buffer := io.BytesIO(), kind, **options)
    return buffer.getvalue()


JPEG = encoded(Image.fromarray(NOISE), "JPEG")


def image_in(pdf, data=JPEG, size=(WIDTH, HEIGHT), **entries):
    usual = {"ColorSpace": Name.DeviceRGB, "BitsPerComponent": 8, "Filter": Name.DCTDecode}
    entries = {key: value for key, value in (usual | entries).items() if value is not None}
    return pdf.make_stream(data, Subtype=Name.Image, Width=size[0], Height=size[1], **entries)


def stencil_in(pdf, is_paper):
    return image_in(
        pdf,
        zlib.compress(np.packbits(is_paper, axis=1).tobytes()),
        is_paper.shape[::-1],
        ImageMask=True,
        BitsPerComponent=1,
        ColorSpace=None,
        Filter=Name.FlateDecode,
    )


def add_page(pdf, content, size=(288, 144), **objects):
    """Add a page that may use Courier, which is not embedded, as /F, and clear ink as /Clear."""
    page = pdf.add_blank_page(page_size=size)
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Courier)
    font.Encoding = Name.WinAnsiEncoding
    page.Resources = Dictionary(
        Font=Dictionary(F=font),
        ExtGState=Dictionary(Clear=Dictionary(ca=0)),
        XObject=Dictionary(**objects),
    )
    page.Contents = pdf.make_stream(content.encode())
    return page


def form_in(pdf, content):
    return pdf.make_stream(content.encode(), Subtype=Name.Form, BBox=[0, 0, 288, 144])


def set_in_type(text, row=0):
    """Return the steps that set `text` where `printed_page` has that row."""
    return f"BT /F 8 Tf 9.6 {144 - 14.4 * (row + 1):.1f} Td ({text}) Tj ET\n"


def saved_as(path, content, **objects):
    """Write a PDF of one page. Each of `objects` is a function that makes it in the PDF."""
    with pikepdf.new() as pdf:
        add_page(pdf, content, **{name: make(pdf) for name, make in objects.items()})
        pdf.save(path)
    return path
