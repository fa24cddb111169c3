"""Give a corrected line its words, and their places on the scan."""

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from statistics import median
from typing import NamedTuple

import numpy as np
import regex
from rapidfuzz.distance import Levenshtein

from ocrpipe.archive.corrections import DISCARDED
from ocrpipe.layout.trace import BOTTOM, TOP, LineTrace
from ocrpipe.page import Box, Glyph, Line, Point, Word
from ocrpipe.scripts import SCRIPTS, SPACE, script_name
from ocrpipe.scripts.direction import has_right_to_left, printed_order

_LIKE_ITS_READING = 0.5  # any less, and the reading's places say nothing

Size = tuple[int, int]


class _TypedWord(NamedTuple):
    number: int  # in logical order
    text: str
    clusters: list[str]  # from left to right, as printed


def retyped(
    text: str, read: Line | None, trace: LineTrace, size: Size, right_to_left: bool = False
) -> Line | None:
    """Return a line with the typed `text`, placed along `trace`, or None if the text is empty.

    Words that were `read` right keep their boxes, and the others share the room between them.
    `size` is the scan's width and height, and `right_to_left` is the page's direction.
    """
    if not text:
        return None
    is_near = read and Levenshtein.normalized_similarity(read.text, text) >= _LIKE_ITS_READING
    # Both are compared from left to right, which for some scripts is not their logical order.
    old = sorted(read.words if read and is_near else (), key=lambda w: _middle(w.box, trace))
    new = _printed_words(text, right_to_left)
    starts, stops = ([trace.span(word.box)[end] for word in old] for end in (0, 1))
    words: list[Word] = []
    edits = Levenshtein.opcodes([word.text for word in old], [word.text for word in new])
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
    by_number = {each.number: word for each, word in zip(new, words, strict=True)}
    in_order = tuple(by_number[number] for number in range(len(new)))
    if read and old:
        return replace(read, words=in_order)
    return Line(in_order, baseline_on_scan(trace, size), read.id if read else "")


def baseline_on_scan(trace: LineTrace, size: Size) -> tuple[Point, ...]:
    """Return a trace's baseline in whole pixels, inside a scan of this width and height."""
    return tuple((x, y) for x, y in trace.baseline().clip(0, size).round().astype(int).tolist())


def relabelled(
    line: Line, labels: Mapping[Box, str], trace: LineTrace, right_to_left: bool
) -> Line | None:
    """Return `line` with people's labels on its glyphs, or None if all its glyphs are discarded."""
    if not any(glyph.box in labels for glyph in line.glyphs):
        return line
    script = SCRIPTS.get(script_name(line.text + "".join(labels.values())), SCRIPTS["generic"])
    if right_to_left:
        script = SCRIPTS["right-to-left"]
    units, glyphs = list[str](), dict[int, Glyph]()
    for glyph, follows_space in printed_glyphs(line, trace):
        units += [SPACE] * follows_space
        if (label := labels.get(glyph.box)) != DISCARDED:
            glyphs[len(units)] = Glyph(label, glyph.box, 1.0) if label else glyph
            units.append(label or glyph.text)
    as_read = {word.glyphs: word for word in line.words}
    words = []
    for text, indices in script.to_words(units):
        own = tuple(glyphs[index] for index in indices)
        words.append(as_read.get(own) or Word(text, own))
    return replace(line, words=tuple(words)) if words else None


def printed_glyphs(line: Line, trace: LineTrace) -> list[tuple[Glyph, bool]]:
    """Return a line's glyphs from left to right, each with whether a space comes before it."""
    words = [[(number, glyph) for glyph in word.glyphs] for number, word in enumerate(line.words)]
    if has_right_to_left(line.text):
        placed = list(heapq.merge(*words, key=lambda each: _middle(each[1].box, trace)))
    else:
        placed = [each for word in words for each in word]
    # A bracket around a quotation in the other direction touches a word that is not its own.
    gaps = {
        index: trace.span(glyph.box)[0] - trace.span(placed[index - 1][1].box)[1]
        for index, (number, glyph) in enumerate(placed)
        if index and number != placed[index - 1][0]
    }
    spaces = heapq.nlargest(len(words) - 1, gaps, key=gaps.__getitem__)
    return [(glyph, index in spaces) for index, (_, glyph) in enumerate(placed)]


def _middle(box: Box, trace: LineTrace) -> float:
    return sum(trace.span(box)) / 2


def _printed_words(text: str, right_to_left: bool) -> list[_TypedWord]:
    """Return the words of a typed line from left to right, as they would be printed."""
    words = [_TypedWord(number, word, []) for number, word in enumerate(text.split(SPACE))]
    units, owners = list[str](), dict[int, _TypedWord]()
    for word in words:
        for cluster in regex.findall(r"\X", word.text):
            owners[len(units)] = word
            units.append(cluster)
        units.append(SPACE)
    places: list[list[int]] = [[] for _ in words]
    for place, (index, unit) in enumerate(printed_order(units[:-1], right_to_left)):
        if owner := owners.get(index):
            owner.clusters.append(unit)
            places[owner.number].append(place)
    return sorted(words, key=lambda word: median(places[word.number]))


def _confirmed(word: Word) -> Word:
    return Word(word.text, tuple(replace(glyph, confidence=1.0) for glyph in word.glyphs))


def _spread(
    words: list[_TypedWord], start: float, stop: float, trace: LineTrace, size: Size
) -> Iterator[Word]:
    """Yield `words` with their glyphs spaced evenly along `trace`, from `start` to `stop`."""
    step = (stop - start) / max(1, sum(len(word.clusters) + 1 for word in words) - 1)
    for word in words:
        glyphs = []
        for cluster in word.clusters:
            corners = trace.at(np.array([start, start + step]), np.array([[TOP], [BOTTOM]]))
            low = np.clip(corners.min(axis=(0, 1)).round(), 0, np.subtract(size, 1))
            high = np.clip(corners.max(axis=(0, 1)).round(), low + 1, size)
            glyphs.append(Glyph(cluster, Box(*map(int, (*low, *high))), 1.0))
            start += step
        start += step
        yield Word(word.text, tuple(glyphs))
