"""Write a page as ALTO 4.4."""

from collections.abc import Iterable

from ocrpipe.archive.record import Provenance
from ocrpipe.export.addresses import address_of, image_name
from ocrpipe.export.broken_words import BrokenWords, broken_words
from ocrpipe.export.clusters import clusters_of
from ocrpipe.export.markup import (
    NamedRegion,
    add,
    direction_of,
    named_regions,
    new_document,
    outline,
    points,
    serialized,
    settings_of,
)
from ocrpipe.io.documents import Element
from ocrpipe.page import Box, Line, Page, runs_right_to_left
from ocrpipe.runtime.messages import printable

_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
_SCHEMA = "http://www.loc.gov/standards/alto/v4/alto-4-4.xsd"


def alto(page: Page, about: Provenance, *, has_all_lines: bool = True) -> bytes:
    """Return the ALTO file of `page`, with its regions, lines, words and glyphs.

    Broken words are put together only if it `has_all_lines`.
    """
    root = new_document("alto", _NAMESPACE, _SCHEMA)
    root.set("SCHEMAVERSION", "4.4")
    _describe(add(root, "Description"), about)
    regions, tags = named_regions(page), _tags(root, page)
    broken = broken_words(page) if has_all_lines else BrokenWords({}, {})
    if regions:
        order = add(add(root, "ReadingOrder"), "OrderedGroup", ID="order")
        for name, *_ in regions:
            add(order, "ElementRef", ID=f"order_{name}", REF=name)
    size = {"WIDTH": page.width, "HEIGHT": page.height}
    page_element = add(add(root, "Layout"), "Page", ID="page", PHYSICAL_IMG_NR=about.page, **size)
    if regions:
        page_element.set("PC", f"{page.confidence:.3f}")
    space = add(page_element, "PrintSpace", HPOS=0, VPOS=0, **size)
    for each in regions:
        if each.region.kind == "table":
            about_table = {"ID": each.id, "TYPE": "table", "TAGREFS": tags["table", ""]}
            table = add(space, "ComposedBlock", **about_table, **_place(each.region.box))
            for cell in each.cells().values():
                _text_block(table, cell, tags["table", ""], broken)
        else:
            _text_block(space, each, tags[each.region.kind, ""], broken)
    for number, box in enumerate(page.pictures, 1):
        about_picture = {
            "ID": f"picture{number}",
            "TYPE": "picture",
            "TAGREFS": tags["picture", ""],
        }
        add(space, "Illustration", **about_picture, **_place(box))
    for number, unread in enumerate(page.unread, 1):
        tag = tags["unread", unread.reason]
        add(space, "TextBlock", ID=f"unread{number}", TAGREFS=tag, **_place(unread.box))
    return serialized(root)


def _tags(root: Element, page: Page) -> dict[tuple[str, str], str]:
    """Add a tag for each kind of region on the page. Return its id, by label and description."""
    kinds = {(region.kind, "") for region in page.regions} | {
        ("picture", "") for _ in page.pictures
    }
    kinds |= {("unread", each.reason) for each in page.unread}
    ids = {kind: f"ocrpipe_type{number}" for number, kind in enumerate(sorted(kinds), 1)}
    if ids:
        tags = add(root, "Tags")
        for (label, description), name in ids.items():
            # eScriptorium takes a region's type from an OtherTag.
            add(
                tags,
                "OtherTag",
                ID=name,
                LABEL=label,
                DESCRIPTION=description or f"block type {label}",
            )
    return ids


def _text_block(parent: Element, named: NamedRegion, tag: str, broken: BrokenWords) -> None:
    block = add(parent, "TextBlock", ID=named.id, TAGREFS=tag, **_place(named.region.box))
    block.set("BASEDIRECTION", direction_of(named.region.text))
    _shape(block, (word.box for line in named.region.lines for word in line.words))
    for own, line in named.lines.items():
        _line(block, line, own, broken)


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


def _line(block: Element, line: Line, name: str, broken: BrokenWords) -> None:
    row = add(block, "TextLine", ID=name, **_place(line.box), BASELINE=points(line.baseline))
    row.set("BASEDIRECTION", direction_of(line.text))
    _shape(row, (word.box for word in line.words))
    right_to_left = runs_right_to_left(line.text)
    for number, word in enumerate(line.words, 1):
        if number > 1:
            add(row, "SP")
        content = {"ID": f"{name}_w{number}", "CONTENT": word.text, "WC": word.confidence}
        # The hyphen stays in the word, since editors and trainers drop a HYP element.
        if number == 1 and (whole := broken.beginning.get(id(line))):
            content |= {"SUBS_TYPE": "HypPart2", "SUBS_CONTENT": whole}
        elif number == len(line.words) and (whole := broken.ending.get(id(line))):
            content |= {"SUBS_TYPE": "HypPart1", "SUBS_CONTENT": whole}
        string = add(row, "String", **content, **_place(word.box))
        for each in clusters_of(word, right_to_left):
            # ALTO allows a glyph one character, so those of a syllable share its box.
            for character in printable(each.text):
                add(string, "Glyph", CONTENT=character, GC=each.confidence, **_place(each.box))


def _shape(parent: Element, boxes: Iterable[Box]) -> None:
    add(add(parent, "Shape"), "Polygon", POINTS=points(outline(boxes)))


def _place(box: Box) -> dict[str, int]:
    width, height = box.right - box.left, box.bottom - box.top
    return {"HPOS": box.left, "VPOS": box.top, "WIDTH": width, "HEIGHT": height}
