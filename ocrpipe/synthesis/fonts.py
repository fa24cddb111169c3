"""Shape and draw text with HarfBuzz. Pillow would silently leave Indic text unshaped."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import regex
import uharfbuzz as hb

from ocrpipe.errors import TruthError
from ocrpipe.runtime.arrays import Grey


@dataclass(frozen=True)
class FontFile:
    """A font's bytes, which is the form in which it travels to workers."""

    data: bytes
    name: str

    @classmethod
    def open(cls, path: Path) -> "FontFile":
        """Read a font file, or raise `TruthError` if it is missing or does not map Unicode."""
        try:
            file = cls(path.read_bytes(), str(path))
        except OSError as error:
            raise TruthError(f"{path}: {error.strerror}. Check --font.") from error
        if not hb.Face(file.data).unicodes:
            raise TruthError(
                f"{path}: not a font that maps Unicode. Give --font a .ttf or .otf file."
            )
        return file


class Shaped(NamedTuple):
    """One of a font's glyphs in a word. Distances are in the font's units, with y upward."""

    glyph: int  # 0 if the font lacks the character
    source: int  # the index of the first code point that it shows
    advance: float
    x: float
    y: float


class Drawing(NamedTuple):
    """The image of one of a font's glyphs, and its offset from the pen's position."""

    coverage: Grey  # 255 is ink
    left: int  # from the pen, in pixels, with y downward
    top: int


class Font:
    """A loaded font, which can shape text and draw its glyphs."""

    def __init__(self, file: FontFile) -> None:
        self._font = hb.Font(hb.Face(file.data))

    def shape(self, text: str, features: Mapping[str, bool] | None = None) -> list[Shaped]:
        """Return the font's glyphs for `text` in printed order, with these OpenType `features`."""
        buffer = hb.Buffer()
        buffer.add_codepoints([ord(character) for character in text])
        buffer.guess_segment_properties()
        # By default, reordered signs would merge into their syllable and lose their own index.
        buffer.cluster_level = hb.BufferClusterLevel.CHARACTERS
        hb.shape(self._font, buffer, dict(features or {}))
        return [
            Shaped(glyph.codepoint, glyph.cluster, place.x_advance, place.x_offset, place.y_offset)
            for glyph, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True)
        ]

    def height(self, glyph: int) -> int:
        """Return the height of a glyph's ink, in the font's units."""
        extents = self._font.get_glyph_extents(glyph)
        return abs(int(extents.height)) if extents else 0

    def draw(self, glyph: int, across: float, up: float, lean: float) -> Drawing:
        """Draw one glyph, scaled by `across` and `up` pixels for each of the font's units.

        `lean` shears it by that many pixels across for each unit up.
        """
        raster = hb.RasterDraw()
        raster.transform = (across, 0, lean, -up, 0, 0)
        raster.draw_glyph(self._font, glyph)
        image = raster.render()
        box = image.extents
        if not box.width or not box.height:
            return Drawing(np.zeros((0, 0), np.uint8), 0, 0)
        rows = np.frombuffer(image.buffer, np.uint8).reshape(box.height, box.stride)
        return Drawing(rows[:, : box.width], box.x_origin, box.y_origin)


class Typeface:
    """A font, whose characters may be spread over several files."""

    def __init__(self, files: Iterable[FontFile]) -> None:
        self._fonts = [Font(file) for file in files]
        self.font_for = cache(self._font_for)

    def _font_for(self, cluster: str) -> Font | None:
        has_all = (font for font in self._fonts if all(each.glyph for each in font.shape(cluster)))
        return next(has_all, None)

    def height_of(self, sample: str) -> float:
        """Return the height of one of the sample's smaller letters, in the font's units."""
        fonts = ((self.font_for(each), each) for each in regex.findall(r"\X", sample))
        heights = [font.height(font.shape(each)[0].glyph) for font, each in fonts if font]
        return float(np.quantile([each for each in heights if each] or [500], 0.4))
