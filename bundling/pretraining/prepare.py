"""Cut the source pages into bands, exactly as reading does, and keep a reduced copy of each page.

A page's files share a stem. `.bands` holds its bands side by side, column after column. `.jpg` is
the reduced page. `.json` has the lines and regions, in shares of the page's width and height, and
is written last, so a run that was stopped goes on where it was.
"""

import csv
import hashlib
import io
import json
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from bundling.pretraining.lines import STORED
from bundling.pretraining.sources import SourcePage
from ocrpipe.groundtruth.alto_page import TruthLine, read_transcript
from ocrpipe.groundtruth.bands import transcribed_course
from ocrpipe.imaging.decode import Scan
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.io.atomic import write_whole
from ocrpipe.io.documents import parse_xml
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS
from ocrpipe.layout.page_layout import PageLayout
from ocrpipe.recognize.pipeline import lay_out
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.segment.bands import Band, cut_bands

_REDUCED_SIDE = 1400


def stem_of(page: SourcePage, folder: Path) -> Path:
    return folder / page.repository / hashlib.sha256(page.image.encode()).hexdigest()[:16]


def prepare_page(page: SourcePage, clones: Path, stem: Path) -> None:
    """Write the page's files, whose names start with `stem`."""
    grey = Scan(io.BytesIO(page.read(clones, page.image)), page.image).grey()
    truth = page.read(clones, page.truth).decode("utf-8-sig")
    stem.parent.mkdir(parents=True, exist_ok=True)
    about: dict[str, Any] = {"repository": page.repository, "image": page.image, "kind": page.kind}
    if page.truth.endswith(".csv"):  # one table for all the source's images
        truth = next(row[1] for row in csv.reader(io.StringIO(truth)) if row[0] == page.image)
    if not page.truth.endswith(".xml"):
        layout = lay_out(grey, "line")
        courses = [line.course for line in layout.lines]
        texts = [truth.strip()][: len(courses)]
    else:
        transcript = read_transcript(truth, page.truth, DEFAULT_INPUT_SETTINGS.limits)
        lines = transcript.pages[0] if transcript else []
        sheet = prepare_sheet(grey)
        layout = PageLayout(sheet.darkness, sheet.to_scan, [])
        along = ((line.text, transcribed_course(line, layout, grey.shape)) for line in lines)
        level = [(text, course) for text, course in along if course and text.strip()]
        texts, courses = [text for text, _ in level], [course for _, course in level]
        about |= {"lines": [_geometry(line) for line in lines], "regions": _regions(truth)}
        write_whole(stem.with_suffix(".jpg"), _reduced(grey))
    save_bands(stem, cut_bands(layout, courses), texts, about)


def save_bands(stem: Path, bands: list[Band], texts: list[str], about: dict[str, Any]) -> None:
    columns = [cv2.transpose(band.picture(STORED)) for band in bands]
    write_whole(stem.with_suffix(".bands"), b"".join(each.tobytes() for each in columns))
    listed = [
        {"text": text, "columns": len(own), "row_height": round(band.row_height, 2)}
        for text, band, own in zip(texts, bands, columns, strict=True)
    ]
    write_whole(stem.with_suffix(".json"), json.dumps(about | {"bands": listed}).encode())


def _geometry(line: TruthLine) -> dict[str, Any]:
    return {"baseline": _listed(line.baseline), "outline": _listed(line.outline)}


def _regions(truth: str) -> list[dict[str, Any]]:
    """Return the type and the outline of each region of an ALTO or PAGE file."""
    root = parse_xml(truth, "the transcription", DEFAULT_INPUT_SETTINGS.limits)
    labels = {tag.get("ID"): tag.get("LABEL") for tag in root.iterfind(".//{*}OtherTag")}
    regions = []
    for page in root.iterfind(".//{*}Page"):
        size = [page.get(side.upper()) or page.get(f"image{side}") for side in ("Width", "Height")]
        for block in page.iter("{*}TextBlock", "{*}TextRegion", "{*}ImageRegion", "{*}TableRegion"):
            shape = next(block.iterfind("{*}Shape/{*}Polygon"), block.find("{*}Coords"))
            listed = "" if shape is None else shape.get("POINTS") or shape.get("points") or ""
            if listed and all(size):
                points = np.array(listed.replace(",", " ").split(), float).reshape(-1, 2)
                kind = labels.get(block.get("TAGREFS")) or block.get("custom") or block.get("type")
                regions.append({"type": kind, "outline": _listed(points / np.array(size, float))})
    return regions


def _listed(points: Floats | None) -> list[list[float]]:
    return [] if points is None else points.round(4).tolist()


def _reduced(grey: Grey) -> bytes:
    while max(grey.shape) >= 2 * _REDUCED_SIDE:  # averaging over areas is quick only for halves
        grey = cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    if (zoom := _REDUCED_SIDE / max(grey.shape)) < 1:
        grey = cv2.resize(grey, None, fx=zoom, fy=zoom)
    return cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes()
