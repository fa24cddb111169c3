"""Read the lines of ALTO and PAGE files, whatever their version."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

import numpy as np

from ocrpipe.errors import TruthError
from ocrpipe.groundtruth.files import is_image
from ocrpipe.io.documents import Element, local_name, parse_xml
from ocrpipe.io.limits import Limits
from ocrpipe.runtime.arrays import Floats


class TruthLine(NamedTuple):
    """The text of one transcribed line, and its place on the page if the file gives that.

    The outline and the baseline are (points, 2), in shares of the page's width and height. Shares
    stay true whatever unit the file uses, and also when the image was resized afterwards. Positions
    are in pixels, with `in_pixels` set, only if the file gives no page size.
    """

    text: str
    outline: Floats | None = None
    baseline: Floats | None = None
    in_pixels: bool = False
    id: str = ""
    region_id: str = ""
    page_size: tuple[float, float] = (0, 0)  # the width and height that the file states

    def scale(self, shape: tuple[int, ...]) -> Floats:
        """Return the factors from its positions to the pixels of an image of this shape.

        If just one side differs from the file's, a strip was cut off or added, such as a library's
        caption, and the positions still hold.
        """
        size, stated = np.array(shape[::-1]), np.array(self.page_size)
        return np.ones(2) if self.in_pixels else stated if (size == stated).any() else size


class Transcript(NamedTuple):
    """The lines of each page in a transcription file, and what the file says about its image."""

    pages: list[list[TruthLine]]
    image_name: str = ""
    source: Path | None = None  # the scan's path and page, in ocrpipe's own exports
    page: int = 1


def read_transcript(text: str, where: str, limits: Limits) -> Transcript | None:
    """Return the lines in the XML `text`, or None if it is neither ALTO nor PAGE.

    `where` names the file in error messages.
    """
    root = parse_xml(text, where, limits)
    if (kind := local_name(root)) not in ("alto", "PcGts"):
        return None
    pages = root.findall(".//{*}Page") or [root]
    if kind == "alto":
        name, number = root.findtext(".//{*}fileName"), pages[0].get("PHYSICAL_IMG_NR")
        source = root.findtext(".//{*}fileIdentifier[@fileIdentifierLocation='source']")
    else:
        labels = {each.get("type"): each.get("value") for each in root.iterfind(".//{*}Label")}
        name, number, source = (
            pages[0].get("imageFilename"),
            labels.get("page"),
            labels.get("source"),
        )
    lines = [_read_page(root, page, where) for page in pages]
    if source and source.startswith("file:///") and re.fullmatch("[0-9]{1,9}", number or ""):
        path = Path(unquote(urlsplit(source).path, errors="surrogateescape"))
        if is_image(path):
            return Transcript(lines, (name or "").strip(), path, int(number or 1))
    return Transcript(lines, (name or "").strip())


def _read_page(root: Element, page: Element, where: str) -> list[TruthLine]:
    is_alto, element, lines = local_name(root) == "alto", page, []
    sides = ("WIDTH", "HEIGHT") if is_alto else ("imageWidth", "imageHeight")
    unit = (root.findtext(".//{*}MeasurementUnit") or "pixel").strip()
    try:
        size = np.array([float(page.get(side) or 0) for side in sides])
        for element in _in_reading_order(root, page):
            line = _alto_line(element) if is_alto else _page_line(element)
            line = _relative(line, size, unit)
            lines.append(line._replace(id=_id_of(element), region_id=_id_of(element.getparent())))
    except ValueError as error:
        raise TruthError(
            f"{where}, line {element.sourceline}: a position is not a number. Correct it."
        ) from error
    return lines


def _id_of(element: Element | None) -> str:
    return "" if element is None else element.get("id") or element.get("ID") or ""


def _in_reading_order(root: Element, page: Element) -> list[Element]:
    """Return a page's TextLine elements in reading order.

    Editors keep regions in the order in which they were drawn, and store the reading order apart.
    """
    order = root.find(".//{*}ReadingOrder")
    ranks = {name: rank for rank, name in enumerate(() if order is None else _references(order))}

    def rank(line: Element) -> int:
        names = map(_id_of, (line, *line.iterancestors()))
        return next((ranks[name] for name in names if name in ranks), len(ranks))

    return sorted(page.iterfind(".//{*}TextLine"), key=rank)


def _references(group: Element) -> list[str]:
    """Return the ids that a reading order's group and its subgroups refer to, in order."""
    names = []
    for member in sorted(group.iterfind("{*}*"), key=lambda each: int(each.get("index", 0))):
        names += (member.get("regionRef") or member.get("REF") or "").split() + _references(member)
    return names


def _relative(line: TruthLine, size: Floats, unit: str) -> TruthLine:
    """Return the line with its positions as shares of the page's `size`, if that is known."""
    if not (size > 0).all():  # then millimetres or inches say nothing about the image
        return line._replace(in_pixels=True) if unit == "pixel" else TruthLine(line.text)
    outline, baseline = (None if p is None else p / size for p in (line.outline, line.baseline))
    return TruthLine(line.text, outline, baseline, page_size=(size[0], size[1]))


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
    """Return the text of a PAGE element. Of several, PAGE ranks the lowest index first."""
    readings = sorted(element.iterfind("{*}TextEquiv"), key=lambda each: int(each.get("index", 0)))
    return (readings[0].findtext("{*}Unicode") or "") if readings else ""


def _points(element: Element | None, attribute: str) -> Floats | None:
    """Return the points in an element's attribute as (points, 2), or None for fewer than two.

    Old ALTO has fewer, since its baseline is a single number.
    """
    text = "" if element is None else element.get(attribute, "")
    values = np.array([float(value) for value in re.findall(r"[^\s,()]+", text)])
    if not np.isfinite(values).all():
        raise ValueError(text)
    return values.reshape(-1, 2) if len(values) >= 4 else None
