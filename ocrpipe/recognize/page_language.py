"""Read all the lines of a page in one language. A few lines alone may seem to be in another."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import cast

from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.protocols import LineReading
from ocrpipe.segment.bands import Band


def language_of(lines: Iterable[LineReading]) -> str:
    """Return the code of the language that most glyphs were read in, or "" if that is unknown."""
    glyphs = Counter[str]()
    for line in lines:
        glyphs[line.language] += len(line.labels)
    return max(glyphs, key=glyphs.__getitem__, default="")


def in_one_language(lines: Sequence[LineReading]) -> list[LineReading]:
    """Return one reader's readings, with those in another language than the page's read again."""
    language, result = language_of(lines), list(lines)
    for place, line in enumerate(lines):
        if line.language != language and isinstance(line.reader, EncoderModel):
            [result[place]] = line.reader.read_lines([line.ink], [cast(Band, line.image)], language)
    return result
