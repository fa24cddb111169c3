"""Give a corrected line its words, and their places on the scan."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np
import regex
from rapidfuzz.distance import Levenshtein

from ocrpipe.archive.corrections import DISCARDED
from ocrpipe.layout.trace import BOTTOM, TOP, LineTrace
from ocrpipe.page import Box, Glyph, Line, Word
from ocrpipe.scripts import SCRIPTS, script_name

_LIKE_ITS_READING = 0.5  # any less, and the reading's places say nothing

Size = tuple[int, int]


def retyped(text: str, read: Line | None, trace: LineTrace, size: Size) -> Line | None:
    """Return a line with the typed `text`, placed along `trace`, or None if the text is empty.

    Words that were `read` right keep their boxes, and the others share the room between them.
    `size` is the scan's width and height.
    """
    if not text:
        return None
    is_near = read and Levenshtein.normalized_similarity(read.text, text) >= _LIKE_ITS_READING
    old, new = read.words if read and is_near else (), text.split(" ")
    starts, stops = ([trace.span(word.box)[end] for word in old] for end in (0, 1))
    words: list[Word] = []
    edits = Levenshtein.opcodes([word.text for word in old], new)
    for is_equal, adjacent in groupby(edits, lambda edit: edit.tag == "equal"):
        run = list(adjacent)
        first, last = run[0].src_start, run[-1].src_end
        typed = new[run[0].dest_start : run[-1].dest_end]
        if is_equal:
            words += map(_confirmed, old[first:last])
        elif len(typed) == last - first:
            for word, index in zip(typed, range(first, last), strict=True):
                words += _spread([word], starts[index], stops[index], trace, size)
        else:
            room = [0, *stops][first], [*starts, trace.length][last]
            words += _spread(typed, min(room), max(room), trace, size)
    if read and old:
        return replace(read, words=tuple(words))
    points = trace.baseline().clip(0, size).round().astype(int).tolist()
    return Line(tuple(words), tuple((x, y) for x, y in points), read.id if read else "")


def relabelled(line: Line, labels: Mapping[Box, str]) -> Line | None:
    """Return `line` with people's labels on its glyphs, or None if all its glyphs are discarded."""
    script = SCRIPTS.get(script_name(line.text + "".join(labels.values())), SCRIPTS["generic"])
    words = []
    for word in line.words:
        glyphs = tuple(
            Glyph(labels[glyph.box], glyph.box, 1.0) if glyph.box in labels else glyph
            for glyph in word.glyphs
            if labels.get(glyph.box) != DISCARDED
        )
        if glyphs == word.glyphs:
            words.append(word)
        elif glyphs:
            words.append(Word(script.to_text([glyph.text for glyph in glyphs]), glyphs))
    return replace(line, words=tuple(words)) if words else None


def _confirmed(word: Word) -> Word:
    return Word(word.text, tuple(replace(glyph, confidence=1.0) for glyph in word.glyphs))


def _spread(
    words: list[str], start: float, stop: float, trace: LineTrace, size: Size
) -> Iterator[Word]:
    """Yield `words` with their glyphs spaced evenly along `trace`, from `start` to `stop`."""
    clusters = [regex.findall(r"\X", word) for word in words]
    step = (stop - start) / max(1, sum(map(len, clusters)) + len(words) - 1)
    for word, own in zip(words, clusters, strict=True):
        glyphs = []
        for cluster in own:
            corners = trace.at(np.array([start, start + step]), np.array([[TOP], [BOTTOM]]))
            low = np.clip(corners.min(axis=(0, 1)).round(), 0, np.subtract(size, 1))
            high = np.clip(corners.max(axis=(0, 1)).round(), low + 1, size)
            glyphs.append(Glyph(cluster, Box(*map(int, (*low, *high))), 1.0))
            start += step
        start += step
        yield Word(word, tuple(glyphs))
