"""Write a page as PAGE XML, in the schema of 2019."""

from collections.abc import Iterable
from statistics import fmean

from ocrpipe.archive.record import Provenance
from ocrpipe.export.addresses import address_of, image_name
from ocrpipe.export.clusters import clusters_of
from ocrpipe.export.markup import (
    NamedRegion,
    add,
    named_regions,
    new_document,
    outline,
    points,
    serialized,
    settings_of,
)
from ocrpipe.io.documents import Element
from ocrpipe.page import Box, Cell, Line, Page, runs_right_to_left

_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_TYPES = {
    "paragraph": "paragraph",
    "heading": "heading",
    "marginal note": "marginalia",
    "page number": "page-number",
}


def page_xml(page: Page, about: Provenance) -> bytes:
    """Return the PAGE file of `page`, with its regions, lines, words and glyphs."""
    root = new_document("PcGts", _NAMESPACE, f"{_NAMESPACE}/pagecontent.xsd")
    _describe(add(root, "Metadata"), about)
    size = {"imageWidth": page.width, "imageHeight": page.height}
    page_element = add(root, "Page", imageFilename=image_name(about), **size)
    _state_direction(page_element, page.text)
    regions = named_regions(page)
    if regions:
        order = add(add(page_element, "ReadingOrder"), "OrderedGroup", id="order")
        for index, (name, *_) in enumerate(regions):
            add(order, "RegionRefIndexed", index=index, regionRef=name)
    for each in regions:
        (_table if each.region.kind == "table" else _text_region)(page_element, each)
    for number, box in enumerate(page.pictures, 1):
        _shaped(page_element, "ImageRegion", f"picture{number}", [box])
    for number, unread in enumerate(page.unread, 1):
        block = _shaped(page_element, "UnknownRegion", f"unread{number}", [unread.box])
        block.attrib.update({"custom": "structure {type:unread;}", "comments": unread.reason})
    return serialized(root)


def _text_region(parent: Element, named: NamedRegion, cell: Cell | None = None) -> None:
    name, region, lines = named
    block = _shaped(
        parent, "TextRegion", name, (w.box for line in region.lines for w in line.words)
    )
    # Transkribus and eScriptorium look for a region's type in `custom`.
    kind = _TYPES[region.kind]
    block.attrib.update({"type": kind, "custom": f"structure {{type:{kind};}}"})
    _state_direction(block, region.text)
    if cell:
        add(add(block, "Roles"), "TableCellRole", rowIndex=cell.row, columnIndex=cell.column)
    for own, line in lines.items():
        _line(block, line, own)
    _text(block, region.text, fmean(line.confidence for line in region.lines))


def _table(parent: Element, named: NamedRegion) -> None:
    table, rows = _shaped(parent, "TableRegion", named.id, [named.region.box]), named.region.rows
    table.attrib.update({"rows": str(len(rows)), "columns": str(len(rows[0]))})
    for cell, own in named.cells().items():
        _text_region(table, own, cell)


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
    _state_direction(row, line.text)
    right_to_left = runs_right_to_left(line.text)
    add(row, "Baseline", points=points(line.baseline))
    for number, word in enumerate(line.words, 1):
        string = _shaped(row, "Word", f"{name}_w{number}", [word.box])
        for place, glyph in enumerate(clusters_of(word, right_to_left), 1):
            shape = _shaped(string, "Glyph", f"{name}_w{number}_g{place}", [glyph.box])
            _text(shape, glyph.text, glyph.confidence)
        _text(string, word.text, word.confidence)
    _text(row, line.text, line.confidence)


def _state_direction(element: Element, text: str) -> None:
    direction = "right-to-left" if runs_right_to_left(text) else "left-to-right"
    element.set("readingDirection", direction)


def _shaped(parent: Element, tag: str, name: str, boxes: Iterable[Box]) -> Element:
    element = add(parent, tag, id=name)
    add(element, "Coords", points=points(outline(boxes)))
    return element


def _text(parent: Element, text: str, confidence: float) -> None:
    add(add(parent, "TextEquiv", conf=confidence), "Unicode", text)
