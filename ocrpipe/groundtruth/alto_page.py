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

_MOST_POINTS = 200_000  # characters in one attribute, which is some 20,000 points
HYPHENS = ("-", "¬", "\u00ad", "\u2010", "\u2e17", "\u05be")
_CUSTOM_INDEX = re.compile(r"readingOrder\s*\{[^}]*\bindex:\s*([0-9]{1,9})")  # of Transkribus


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
    is_drawn: bool = True  # False for a line of a region's text that no TextLine stands for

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
    if len(pages) > limits.pages:
        raise TruthError(f"{where}: it has {len(pages)} pages, {limits.exceeded('pages')}")
    if (most := max(len(page.findall(".//{*}TextLine")) for page in pages)) > limits.lines:
        raise TruthError(f"{where}: a page has {most} lines, {limits.exceeded('lines')}")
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
    unit = (root.findtext(".//{*}MeasurementUnit") or "pixel").strip()
    ranks = _ranks(root, where)
    lines = [_read_page(page, kind == "alto", unit, ranks, where) for page in pages]
    if source and source.startswith("file:///") and re.fullmatch("[0-9]{1,9}", number or ""):
        path = Path(unquote(urlsplit(source).path, errors="surrogateescape"))
        if is_image(path):
            return Transcript(lines, (name or "").strip(), path, int(number or 1))
    return Transcript(lines, (name or "").strip())


def _read_page(
    page: Element, is_alto: bool, unit: str, ranks: dict[str, int], where: str
) -> list[TruthLine]:
    element, lines = page, list[TruthLine]()
    sides = ("WIDTH", "HEIGHT") if is_alto else ("imageWidth", "imageHeight")
    try:
        size = np.array([float(page.get(side) or 0) for side in sides])
        for element in _in_reading_order(page, ranks):
            if local_name(element) == "TextRegion":
                _add_region_text(lines, element)
                continue
            line = _alto_line(element) if is_alto else _page_line(element)
            line = _relative(line, size, unit)
            lines.append(line._replace(id=_id_of(element), region_id=_id_of(element.getparent())))
    except OverflowError as error:
        raise TruthError(
            f"{where}, line {element.sourceline}: an outline or baseline has more than "
            f"{_MOST_POINTS:,} characters of points. Simplify it."
        ) from error
    except ValueError as error:
        raise TruthError(
            f"{where}, line {element.sourceline}: a position is not a number. Correct it."
        ) from error
    return lines


def _id_of(element: Element | None) -> str:
    return "" if element is None else element.get("id") or element.get("ID") or ""


def _add_region_text(lines: list[TruthLine], region: Element) -> None:
    """Add the text of a PAGE region, whose own lines end `lines`, unless those have text."""
    first = len(lines) - len(region.findall("{*}TextLine"))
    own, texts = lines[first:], [*filter(str.strip, _page_text(region).splitlines())]
    if any(line.text.strip() for line in own) or region.find("{*}TextRegion") is not None:
        return
    if len(texts) != len(own):
        lines += [TruthLine(text, is_drawn=False) for text in texts]
    else:
        lines[first:] = [x._replace(text=text) for x, text in zip(own, texts, strict=True)]


def _ranks(root: Element, where: str) -> dict[str, int]:
    """Return the place in the file's reading order of each id that it names."""
    if (order := root.find(".//{*}ReadingOrder")) is None:
        return {}
    try:
        return {name: rank for rank, name in enumerate(_references(order))}
    except ValueError as error:
        raise TruthError(
            f"{where}, line {order.sourceline}: an index of the reading order is not a number. "
            "Correct it."
        ) from error


def _in_reading_order(page: Element, ranks: dict[str, int]) -> list[Element]:
    """Return a page's TextLine elements in reading order, and each TextRegion after its lines.

    Editors keep regions and lines in the order in which they were drawn, and store the reading
    order apart.
    """

    def rank(line: Element) -> int:
        names = map(_id_of, (line, *line.iterancestors()))
        return next((ranks[name] for name in names if name in ranks), len(ranks))

    return sorted(_lines_and_regions(page), key=rank)


def _lines_and_regions(parent: Element) -> list[Element]:
    """Return what is in an element, by the indices of its regions and lines if all have one."""
    found, indices = [], []
    for child in parent.iterfind("{*}*"):
        kind = local_name(child)
        own = [child] if kind == "TextLine" else _lines_and_regions(child)
        if own := own + [child] * (kind == "TextRegion"):
            custom = _CUSTOM_INDEX.search(child.get("custom", ""))
            indices.append(child.get("index") or (custom[1] if custom else ""))
            found.append(own)
    if all(map(str.isdecimal, indices)):
        found = [found[n] for n in sorted(range(len(found)), key=lambda n: int(indices[n]))]
    return [element for own in found for element in own]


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
    if (sign := line.find("{*}HYP")) is not None and not words.endswith(HYPHENS):
        hyphen = sign.get("CONTENT", "").strip()
        words += "-" if not hyphen or hyphen.isdecimal() else hyphen  # some give its code
    outline = _points(line.find("{*}Shape/{*}Polygon"), "POINTS")
    box = [line.get(name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT")]
    if outline is None and all(box):
        left, top, width, height = (float(value or 0) for value in box)
        outline = np.array([[left, top], [left + width, top + height]])
    return TruthLine(words, outline, _points(line, "BASELINE"))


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
    if len(text) > _MOST_POINTS:
        raise OverflowError
    values = np.array([float(value) for value in re.findall(r"[^\s,()]+", text)])
    if not np.isfinite(values).all():
        raise ValueError(text)
    return values.reshape(-1, 2) if len(values) >= 4 else None
