"""Render story.txt as synthetic scans of an old book: `python examples/render.py FONT [FOLDER]`.

README.md here names the fonts. With a FOLDER, only three pages are written there.
"""

import sys
from pathlib import Path

import cv2
import numpy as np
from lxml import etree
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

HERE = Path(__file__).parent
WIDTH, HEIGHT, MARGIN, PITCH, SIZE = 1100, 820, 80, 50, 34
LINES_PER_PAGE, TRAINING_PAGES = 13, 4
Outline = NDArray[np.float64]


def typeset(lines: list[str], font: ImageFont.FreeTypeFont) -> tuple[Image.Image, list[Outline]]:
    page = Image.new("L", (WIDTH, HEIGHT))
    draw, outlines = ImageDraw.Draw(page), []
    for number, text in enumerate(lines):
        origin = (MARGIN, MARGIN + PITCH * number)
        draw.text(origin, text, 255, font)
        left, top, right, bottom = draw.textbbox(origin, text, font)
        outlines.append(np.array([[left, top], [right, top], [right, bottom], [left, bottom]]))
    return page, outlines


def age(page: Image.Image, turn: NDArray[np.float64], rng: np.random.Generator) -> Image.Image:
    """Uneven ink, show-through, blotchy paper, specks, a skew and a scanner's dark edge."""

    def clouds(cell: int) -> NDArray[np.float64]:
        coarse = rng.normal(size=(HEIGHT // cell + 2, WIDTH // cell + 2))
        return np.asarray(cv2.resize(coarse, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC))

    ink = cv2.GaussianBlur(np.asarray(page) / 255, (0, 0), 0.8)
    ink = (ink * (1.35 + 0.2 * clouds(5) + 0.1 * clouds(90))).clip(0, 1)
    ink += 0.09 * cv2.GaussianBlur(np.roll(ink[:, ::-1], 9, axis=0), (0, 0), 1.5)
    ink += 4 * cv2.GaussianBlur((rng.random(ink.shape) < 4e-5) * 1.0, (0, 0), 1.0)
    ink = cv2.warpAffine(ink, turn, (WIDTH, HEIGHT)).clip(0, 1)
    light = (0.9 + 0.03 * clouds(200) + 0.008 * clouds(3)) * (1 - 0.78 * ink)
    light[:, :22] = light[-14:] = 0.08
    return Image.fromarray((light[..., None] * [255, 240, 208]).clip(0, 255).astype(np.uint8))


def alto(lines: list[str], outlines: list[Outline]) -> bytes:
    root = etree.Element("alto", xmlns="http://www.loc.gov/standards/alto/ns-v4#")
    size = {"WIDTH": str(WIDTH), "HEIGHT": str(HEIGHT)}
    layout = etree.SubElement(root, "Layout")
    page = etree.SubElement(layout, "Page", size, ID="page", PHYSICAL_IMG_NR="1")
    block = etree.SubElement(etree.SubElement(page, "PrintSpace"), "TextBlock", ID="text")
    for text, outline in zip(lines, outlines, strict=True):
        values = [*outline.min(axis=0), *np.ptp(outline, axis=0)]
        names = ("HPOS", "VPOS", "WIDTH", "HEIGHT")
        box = {name: str(round(value)) for name, value in zip(names, values, strict=True)}
        etree.SubElement(etree.SubElement(block, "TextLine", box), "String", CONTENT=text)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def main(font_path: str, folder: str | None = None) -> None:
    font = ImageFont.truetype(font_path, SIZE, layout_engine=ImageFont.Layout.BASIC)
    story = (HERE / "story.txt").read_text().splitlines()
    rng = np.random.default_rng(1843)
    for number, start in enumerate(range(0, len(story), LINES_PER_PAGE), 1):
        lines = story[start : start + LINES_PER_PAGE]
        page, outlines = typeset(lines, font)
        turn = np.asarray(cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), rng.uniform(-1, 1), 1))
        if folder and number not in (1, 2, TRAINING_PAGES + 1):
            continue
        part = Path(folder or HERE) / ("train" if number <= TRAINING_PAGES else "scans")
        part.mkdir(parents=True, exist_ok=True)
        stem = part / f"page{number}"
        age(page, turn, rng).save(stem.with_suffix(".jpg"), quality=70)
        if number <= TRAINING_PAGES:
            turned = [outline @ turn[:, :2].T + turn[:, 2] for outline in outlines]
            stem.with_suffix(".xml").write_bytes(alto(lines, turned))
        else:
            stem.with_suffix(".gt.txt").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
