"""A font with one glyph that stands for every character, so that any script can be embedded."""

import io
from functools import cache

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pikepdf import Array, Dictionary, Name, Pdf, String

ADVANCE, ASCENT = 0.5, 0.8  # of the font's size
_UNITS = 1000
_BOX = [0, round((ASCENT - 1) * _UNITS), round(ADVANCE * _UNITS), round(ASCENT * _UNITS)]
_NAME = "OcrpipeInvisible"
_ALLOWED = dict.fromkeys((0, 0xFEFF, 0xFFFE), "\ufffd")  # PDF/A forbids these in the map
_ENTRIES_PER_BLOCK = 100  # the most that a character map allows


class InvisibleFont:
    """The font of a PDF's invisible text. Call `finish` before the document is saved."""

    def __init__(self, pdf: Pdf) -> None:
        self._pdf = pdf
        # Readers take the code 32 for a space, whatever the map says.
        self._codes = {chr(code): code for code in range(32, 127)}
        self.resource = pdf.make_indirect(
            Dictionary(
                Type=Name.Font,
                Subtype=Name.Type0,
                BaseFont=Name(f"/{_NAME}"),
                Encoding=Name("/Identity-H"),
            )
        )

    def encode(self, text: str) -> str:
        """Return `text` as a PDF string of codes. A character gets its code at its first use."""
        codes = (
            self._codes.setdefault(each, 32 + len(self._codes)) for each in text.translate(_ALLOWED)
        )
        return f"<{''.join(f'{code:04x}' for code in codes)}>"

    def finish(self) -> None:
        """Embed the font, with the map from the codes that were used back to Unicode."""
        pdf, program = self._pdf, _program()
        descriptor = Dictionary(
            Type=Name.FontDescriptor,
            FontName=self.resource.BaseFont,
            Flags=5,  # fixed pitch, and symbolic
            FontBBox=_BOX,
            ItalicAngle=0,
            Ascent=_BOX[3],
            Descent=_BOX[1],
            CapHeight=_BOX[3],
            StemV=80,
            FontFile2=pdf.make_stream(program, Length1=len(program)),
        )
        glyphs = Dictionary(
            Type=Name.Font,
            Subtype=Name.CIDFontType2,
            BaseFont=self.resource.BaseFont,
            CIDSystemInfo=Dictionary(
                Registry=String("Adobe"), Ordering=String("Identity"), Supplement=0
            ),
            FontDescriptor=pdf.make_indirect(descriptor),
            DW=_BOX[2],
            CIDToGIDMap=pdf.make_stream(b"\0\1" * (32 + len(self._codes))),
        )
        self.resource.DescendantFonts = Array([pdf.make_indirect(glyphs)])
        self.resource.ToUnicode = pdf.make_stream(self._character_map().encode())

    def _character_map(self) -> str:
        entries = [
            f"<{code:04x}> <{character.encode('utf-16-be').hex()}>"
            for character, code in self._codes.items()
        ]
        lines = [
            "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
            "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def",
            "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
            "1 begincodespacerange <0000> <ffff> endcodespacerange",
        ]
        for start in range(0, len(entries), _ENTRIES_PER_BLOCK):
            block = entries[start : start + _ENTRIES_PER_BLOCK]
            lines += [f"{len(block)} beginbfchar", *block, "endbfchar"]
        return "\n".join([*lines, "endcmap CMapName currentdict /CMap defineresource pop end end"])


@cache
def _program() -> bytes:
    """Return the TrueType file of the font.

    Its glyph is a box, because PDFium skips text that has no extent. It is never drawn.
    """
    left, bottom, right, top = _BOX
    pen = TTGlyphPen(None)
    pen.moveTo((left, bottom))
    for corner in ((left, top), (right, top), (right, bottom)):
        pen.lineTo(corner)
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "box": pen.glyph()}
    font = FontBuilder(_UNITS)
    font.updateHead(created=3_000_000_000, modified=3_000_000_000)  # the same bytes every time
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (right, 0)))
    font.setupHorizontalHeader(ascent=top, descent=bottom)
    font.setupNameTable({"familyName": _NAME, "styleName": "Regular"})
    font.setupPost()
    buffer = io.BytesIO()
    font.save(buffer)
    return buffer.getvalue()
