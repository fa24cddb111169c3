"""Tell the image of a single line from a short paragraph that was typed without line breaks."""

from ocrpipe.imaging.sheet import TEXT_HEIGHT, prepare_sheet
from ocrpipe.layout.finder import find_lines
from ocrpipe.runtime.arrays import Grey

_TALLEST_LINE = 6  # mean widths of a character: the image of two lines is taller
_ROOMY = 0.8 * TEXT_HEIGHT  # a line with so much room for each character holds all the text
_SHORTEST = 3 * TEXT_HEIGHT


def shows_paragraph(grey: Grey, characters: int) -> bool:
    """Return whether a text of this length runs over several of the image's lines."""
    height, width = grey.shape
    if height * characters < _TALLEST_LINE * width:
        return False
    sheet = prepare_sheet(grey, deskew=False)
    # The crop of a line often shows its neighbours, but cuts through them.
    lengths = [
        len(line.ridge)
        for line in find_lines(sheet).lines
        if 0 < line.corner[1] < len(sheet.darkness) - len(line.pixels)
    ]
    return sum(each > _SHORTEST for each in lengths) > 1 and max(lengths) < _ROOMY * characters
