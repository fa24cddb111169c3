"""Build the XML elements, ids and outlines that ALTO, PAGE, hOCR and METS share."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import cv2
import numpy as np
from lxml import etree

from ocrpipe.archive.record import Provenance
from ocrpipe.io.documents import Element
from ocrpipe.page import Box, Cell, Line, Page, Point, Region, runs_right_to_left
from ocrpipe.runtime.messages import printable

_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_XML_NAME = re.compile(r"[A-Za-z_À-ÖØ-öø-ÿ][-.A-Za-z0-9_À-ÖØ-öø-ÿ]*")


def new_document(tag: str, namespace: str, schema: str, **namespaces: str) -> Element:
    """Return a root element in `namespace` that names its `schema`."""
    prefixes: dict[Any, str] = {None: namespace, "xsi": _XSI, **namespaces}
    root = etree.Element(f"{{{namespace}}}{tag}", nsmap=prefixes)
    root.set(f"{{{_XSI}}}schemaLocation", f"{namespace} {schema}")
    return root


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    """Add a child element in its parent's namespace, and return it.

    Characters that XML cannot hold are written as escapes.
    """
    namespace = parent.tag[: parent.tag.find("}") + 1]
    values = {name: _value(value) for name, value in attributes.items()}
    child = etree.SubElement(parent, namespace + tag, values)
    child.text = None if text is None else printable(text, keep="\n")
    return child


def serialized(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


class NamedRegion(NamedTuple):
    """A region and its lines, by their ids in an export."""

    id: str
    region: Region
    lines: dict[str, Line]

    def cells(self) -> dict[Cell, "NamedRegion"]:
        """Return the cells of a table, each as a region of its own."""
        name_of = {id(line): name for name, line in self.lines.items()}
        return {
            cell: NamedRegion(
                f"{self.id}_cell{cell.row}_{cell.column}",
                Region(lines),
                {name_of[id(line)]: line for line in lines},
            )
            for cell, lines in self.region.cells.items()
        }


def named_regions(page: Page) -> list[NamedRegion]:
    """Name the regions and lines. An id that they were given is kept if XML allows it."""
    given = {region.id for region in page.regions} | {line.id for line in page.lines}
    taken = {"page", "order", "ocr"} | {f"unread{n}" for n in range(len(page.unread) + 1)}
    taken |= {f"picture{n}" for n in range(len(page.pictures) + 1)}

    def name(own: str, otherwise: str) -> str:
        if own in taken or not _XML_NAME.fullmatch(own):
            own = otherwise
            while own in given or own in taken:
                own += "_"
        taken.add(own)
        return own

    named = []
    for number, region in enumerate(page.regions, 1):
        own = name(region.id, f"r{number}")
        lines = {name(line.id, f"{own}_l{n}"): line for n, line in enumerate(region.lines, 1)}
        named.append(NamedRegion(own, region, lines))
    return named


def outline(boxes: Iterable[Box]) -> list[Point]:
    """Return the convex hull of `boxes`.

    Unlike one box around them all, it keeps a skewed line apart from its neighbours.
    """
    corners = [
        (x, y) for box in boxes for x in (box.left, box.right) for y in (box.top, box.bottom)
    ]
    hull = cv2.convexHull(np.array(corners, np.int32)).reshape(-1, 2)
    return [(int(x), int(y)) for x, y in hull.tolist()]


def points(path: Iterable[Point]) -> str:
    """Return the points as "x,y x,y ...", the form that ALTO and PAGE use."""
    return " ".join(f"{x},{y}" for x, y in path)


def direction_of(text: str) -> str:
    """Return "rtl" or "ltr", as ALTO and HTML call the direction of a text."""
    return "rtl" if runs_right_to_left(text) else "ltr"


def settings_of(about: Provenance) -> dict[str, str]:
    """Return the hashes and the settings of a reading that every format records."""
    return {
        "source_sha256": about.source_sha256,
        "model_sha256": about.model_sha256,
        "layout": about.settings["layout"],
    }


def _value(value: object) -> str:
    return f"{value:.3f}" if isinstance(value, float) else printable(str(value))
