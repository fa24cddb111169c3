"""Write a page as ALTO 4.4."""

from collections.abc import Iterable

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

_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
_SCHEMA = "http://www.loc.gov/standards/alto/v4/alto-4-4.xsd"


def alto(page: Page, about: Provenance) -> bytes:
    """Return the ALTO file of `page`, with its regions, lines, words and glyphs."""
    root = new_document("alto", _NAMESPACE, _SCHEMA)
    root.set("SCHEMAVERSION", "4.4")
    _describe(add(root, "Description"), about)
    regions = named_regions(page)
    if regions:
        order = add(add(root, "ReadingOrder"), "OrderedGroup", ID="order")
        for name, *_ in regions:
            add(order, "ElementRef", ID=f"order_{name}", REF=name)
    size = {"WIDTH": page.width, "HEIGHT": page.height}
    page_element = add(add(root, "Layout"), "Page", ID="page", PHYSICAL_IMG_NR=about.page, **size)
    if regions:
        page_element.set("PC", f"{page.confidence:.3f}")
    space = add(page_element, "PrintSpace", HPOS=0, VPOS=0, **size)
    for name, region, lines in regions:
        block = add(space, "TextBlock", ID=name, **_place(region.box))
        _shape(block, (word.box for line in region.lines for word in line.words))
        for own, line in lines.items():
            _line(block, line, own)
    return serialized(root)


def _describe(description: Element, about: Provenance) -> None:
    add(description, "MeasurementUnit", "pixel")
    image = add(description, "sourceImageInformation")
    add(image, "fileName", image_name(about))
    add(image, "fileIdentifier", address_of(about.location), fileIdentifierLocation="source")
    step = add(description, "Processing", ID="ocr")
    add(step, "processingCategory", "contentGeneration")
    add(step, "processingDateTime", about.created)
    settings = "; ".join(f"{name}={value}" for name, value in settings_of(about).items())
    add(step, "processingStepSettings", settings)
    software = add(step, "processingSoftware")
    add(software, "softwareName", "ocrpipe")
    add(software, "softwareVersion", about.ocrpipe_version)


def _line(block: Element, line: Line, name: str) -> None:
    row = add(block, "TextLine", ID=name, **_place(line.box), BASELINE=points(line.baseline))
    _shape(row, (word.box for word in line.words))
    for number, word in enumerate(line.words, 1):
        if number > 1:
            add(row, "SP")
        content = {"ID": f"{name}_w{number}", "CONTENT": word.text, "WC": word.confidence}
        string = add(row, "String", **content, **_place(word.box))
        for glyph in word.glyphs:
            # ALTO allows a glyph one character, so those of a syllable share its box.
            for character in glyph_text(glyph):
                add(string, "Glyph", CONTENT=character, GC=glyph.confidence, **_place(glyph.box))


def _shape(parent: Element, boxes: Iterable[Box]) -> None:
    add(add(parent, "Shape"), "Polygon", POINTS=points(outline(boxes)))


def _place(box: Box) -> dict[str, int]:
    width, height = box.right - box.left, box.bottom - box.top
    return {"HPOS": box.left, "VPOS": box.top, "WIDTH": width, "HEIGHT": height}
