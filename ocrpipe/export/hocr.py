"""Write a page as hOCR 1.2, in XHTML that HTML parsers read in the same way."""

from urllib.parse import quote

from lxml import etree

from ocrpipe.archive.record import Provenance
from ocrpipe.export.addresses import image_name
from ocrpipe.export.markup import add, direction_of, named_regions, settings_of
from ocrpipe.io.documents import Element
from ocrpipe.page import Box, Line, Page

_XHTML = "http://www.w3.org/1999/xhtml"
_CAPABILITIES = "ocr_page ocr_carea ocr_par ocr_line ocr_photo ocrx_word ocrp_dir ocrp_wconf"


def hocr(page: Page, about: Provenance) -> bytes:
    """Return the hOCR file of `page`, with its regions, lines and words."""
    root = etree.Element(f"{{{_XHTML}}}html", nsmap={None: _XHTML})  # type: ignore[dict-item]
    head = add(root, "head")
    add(head, "meta", **{"http-equiv": "Content-Type"}, content="text/html; charset=utf-8")
    add(head, "title", about.name)
    facts = {"ocr-system": f"ocrpipe {about.ocrpipe_version}", "ocr-capabilities": _CAPABILITIES}
    for name, content in (facts | settings_of(about)).items():
        add(head, "meta", name=name, content=content)
    # Properties have no escapes, so a quotation mark or a semicolon is written as in a URL.
    image = "".join(quote(sign) if sign in '";' else sign for sign in image_name(about))
    whole, more = Box(0, 0, page.width, page.height), f'image "{image}"; ppageno {about.page - 1}'
    page_element = _part(add(root, "body"), "div", "ocr_page", "page", whole, more)
    page_element.set("dir", direction_of(page.text))
    for own, region, lines in named_regions(page):
        area = _part(page_element, "div", "ocr_carea", own, region.box)
        paragraph = _part(area, "p", "ocr_par", f"{own}_p", region.box)
        paragraph.set("dir", direction_of(region.text))
        for name, line in lines.items():
            _line(paragraph, line, name)
    for number, box in enumerate(page.pictures, 1):
        _part(page_element, "div", "ocr_photo", f"picture{number}", box)
    for number, each in enumerate(page.unread, 1):
        _part(
            page_element,
            "div",
            "ocr_carea",
            f"unread{number}",
            each.box,
            f'x_unread "{each.reason}"',
        )
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", doctype="<!DOCTYPE html>")


def _line(paragraph: Element, line: Line, name: str) -> None:
    row = _part(paragraph, "span", "ocr_line", name, line.box, _baseline(line))
    row.set("dir", direction_of(line.text))
    for number, word in enumerate(line.words, 1):
        confidence = f"x_wconf {round(100 * word.confidence)}"
        span = _part(row, "span", "ocrx_word", f"{name}_w{number}", word.box, confidence, word.text)
        span.tail = " " if number < len(line.words) else None


def _baseline(line: Line) -> str:
    """Return the hOCR property for a line's baseline, or for its angle if it is turned.

    A baseline is a slope, and an offset from the lower left corner of the line's box.
    """
    (left, start), (right, end) = line.baseline[0], line.baseline[-1]
    if abs(end - start) > abs(right - left):
        return f"textangle {90 if end < start else 270}"
    if right < left:
        return "textangle 180"
    slope = (end - start) / max(right - left, 1)
    offset = start + slope * (line.box.left - left) - line.box.bottom
    return f"baseline {slope:.4f} {round(offset)}"


def _part(
    parent: Element, tag: str, kind: str, name: str, box: Box, more: str = "", text: str = ""
) -> Element:
    """Add an hOCR element of the class `kind`. Its text is never None, since HTML has no <div/>."""
    title = "; ".join(filter(None, [f"bbox {' '.join(map(str, box))}", more]))
    element = add(parent, tag, text, **{"class": kind}, id=name, title=title)
    element.tail = "\n"
    return element
