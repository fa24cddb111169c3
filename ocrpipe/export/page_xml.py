"""Write a page as PAGE XML, in the schema of 2019."""

from collections.abc import Iterable
from statistics import fmean

from ocrpipe.archive.record import Provenance
from ocrpipe.export.markup import (
    add,
    address_of,
    glyph_text,
    image_name,
    named_regions,
    new_document,
    outline,
    points,
    serialized,
    settings_of,
)
from ocrpipe.io.documents import Element
from ocrpipe.page import Box, Line, Page

_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"


def page_xml(page: Page, about: Provenance) -> bytes:
    """Return the PAGE file of `page`, with its regions, lines, words and glyphs."""
    root = new_document("PcGts", _NAMESPACE, f"{_NAMESPACE}/pagecontent.xsd")
    _describe(add(root, "Metadata"), about)
    size = {"imageWidth": page.width, "imageHeight": page.height}
    page_element = add(root, "Page", imageFilename=image_name(about), **size)
    regions = named_regions(page)
    if regions:
        order = add(add(page_element, "ReadingOrder"), "OrderedGroup", id="order")
        for index, (name, *_) in enumerate(regions):
            add(order, "RegionRefIndexed", index=index, regionRef=name)
    for name, region, lines in regions:
        boxes = (word.box for line in region.lines for word in line.words)
        block = _shaped(page_element, "TextRegion", name, boxes)
        for own, line in lines.items():
            _line(block, line, own)
        _text(block, region.text, fmean(line.confidence for line in region.lines))
    return serialized(root)


def _describe(metadata: Element, about: Provenance) -> None:
    add(metadata, "Creator", f"ocrpipe {about.ocrpipe_version}")
    add(metadata, "Created", about.created)
    add(metadata, "LastChange", about.created)
    step = add(metadata, "MetadataItem", type="processingStep", name="recognition", value="ocrpipe")
    labels = add(step, "Labels")
    source = {"source": address_of(about.location), "page": str(about.page)}
    for name, value in (source | settings_of(about)).items():
        add(labels, "Label", type=name, value=value)


def _line(block: Element, line: Line, name: str) -> None:
    row = _shaped(block, "TextLine", name, (word.box for word in line.words))
    add(row, "Baseline", points=points(line.baseline))
    for number, word in enumerate(line.words, 1):
        string = _shaped(row, "Word", f"{name}_w{number}", [word.box])
        for place, glyph in enumerate(word.glyphs, 1):
            shape = _shaped(string, "Glyph", f"{name}_w{number}_g{place}", [glyph.box])
            _text(shape, glyph_text(glyph), glyph.confidence)
        _text(string, word.text, word.confidence)
    _text(row, line.text, line.confidence)


def _shaped(parent: Element, tag: str, name: str, boxes: Iterable[Box]) -> Element:
    element = add(parent, tag, id=name)
    add(element, "Coords", points=points(outline(boxes)))
    return element


def _text(parent: Element, text: str, confidence: float) -> None:
    add(add(parent, "TextEquiv", conf=confidence), "Unicode", text)
