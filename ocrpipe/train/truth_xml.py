"""Read the lines of ALTO and PAGE files, whatever their version."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from lxml import etree

from ocrpipe.arrays import Floats
from ocrpipe.errors import TruthError

Element = etree._Element


class TruthLine(NamedTuple):
    """Positions are (points, 2), in shares of the page's width and height.

    Shares hold whatever unit the file uses, and also when the image was resized afterwards. They
    are in pixels, with `in_pixels` set, only if the file gives no page size.
    """

    text: str
    outline: Floats | None = None
    baseline: Floats | None = None
    in_pixels: bool = False


def read_xml_lines(path: Path) -> list[TruthLine]:
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    try:
        root = etree.fromstring(path.read_bytes(), parser)
    except etree.XMLSyntaxError as error:
        raise TruthError(f"{path}: the XML is malformed ({error.msg}). Export it again.") from error
    kind = etree.QName(root).localname
    if kind not in ("alto", "PcGts"):
        raise TruthError(f"{path}: <{kind}> is neither ALTO nor PAGE. Export one of those.")
    read_line, size_names = (
        (_alto_line, ("WIDTH", "HEIGHT"))
        if kind == "alto"
        else (_page_line, ("imageWidth", "imageHeight"))
    )
    page = root.find(".//{*}Page")
    element = root if page is None else page
    try:
        size = np.array([float(element.get(name) or 0) for name in size_names])
        lines = []
        for element in root.iterfind(".//{*}TextLine"):
            lines.append(_relative(read_line(element), size))
    except ValueError as error:
        raise TruthError(
            f"{path}, line {element.sourceline}: a position is not a number. Correct it."
        ) from error
    return lines


def _relative(line: TruthLine, size: Floats) -> TruthLine:
    if not size.all():
        return line._replace(in_pixels=True)
    outline, baseline = (None if p is None else p / size for p in (line.outline, line.baseline))
    return TruthLine(line.text, outline, baseline)


def _alto_line(line: Element) -> TruthLine:
    words = " ".join(word.get("CONTENT", "") for word in line.iterfind("{*}String"))
    hyphen = "".join(sign.get("CONTENT", "") for sign in line.iterfind("{*}HYP"))
    outline = _points(line.find("{*}Shape/{*}Polygon"), "POINTS")
    box = [line.get(name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT")]
    if outline is None and all(box):
        left, top, width, height = (float(value or 0) for value in box)
        outline = np.array([[left, top], [left + width, top + height]])
    return TruthLine(words + hyphen, outline, _points(line, "BASELINE"))


def _page_line(line: Element) -> TruthLine:
    text = _page_text(line) or " ".join(_page_text(word) for word in line.iterfind("{*}Word"))
    outline, baseline = (_points(line.find(tag), "points") for tag in ("{*}Coords", "{*}Baseline"))
    return TruthLine(text, baseline if outline is None else outline, baseline)


def _page_text(element: Element) -> str:
    """Of several readings, PAGE ranks the lowest index first."""
    readings = sorted(element.iterfind("{*}TextEquiv"), key=lambda each: int(each.get("index", 0)))
    return (readings[0].findtext("{*}Unicode") or "") if readings else ""


def _points(element: Element | None, attribute: str) -> Floats | None:
    """None for fewer than two points, as in old ALTO, whose baseline is a single number."""
    text = "" if element is None else element.get(attribute, "")
    values = np.array([float(value) for value in re.findall(r"[^\s,()]+", text)])
    if not np.isfinite(values).all():
        raise ValueError(text)
    return values.reshape(-1, 2) if len(values) >= 4 else None
