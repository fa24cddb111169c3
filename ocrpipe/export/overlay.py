"""Draw what was read on top of the scan, to see where layout or segmentation went wrong."""

from PIL import Image, ImageDraw

from ocrpipe.page import Page

_LINE, _SURE, _DOUBTFUL = (0, 90, 255), (0, 160, 60), (230, 0, 30)
_UNREAD = (255, 130, 0)
_DOUBT = 0.7


def draw_overlay(picture: Image.Image, page: Page) -> Image.Image:
    """Return a copy of the scan with the lines and glyphs of `page` drawn on it.

    Lines and baselines are blue. Glyphs are green, or red where the model is in doubt. Writing
    that was not read has an orange frame.
    """
    overlay = picture.convert("RGB")
    draw = ImageDraw.Draw(overlay)
    width = max(1, round(max(overlay.size) / 1500))
    for line in page.lines:
        left, top, right, bottom = line.box
        rectangle = (left - 2 * width, top - 2 * width, right + 2 * width, bottom + 2 * width)
        draw.rectangle(rectangle, outline=_LINE, width=width)
        draw.line(line.baseline, fill=_LINE, width=width)
        for glyph in line.glyphs:
            colour = _SURE if glyph.confidence >= _DOUBT else _DOUBTFUL
            draw.rectangle(glyph.box, outline=colour, width=width)
    for each in page.unread:
        draw.rectangle(each.box, outline=_UNREAD, width=3 * width)
    return overlay
