"""Compare a page's reading with its transcription.

Whole pages are compared, so missed lines, dirt read as text and a wrong order all count.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise

from rapidfuzz.distance import Levenshtein

from ocrpipe.scripts.conventions import CLOSING, PLAIN, as_printed

_LONGEST_CONFUSION = 3  # characters; a longer stretch is a missed word or line


@dataclass(frozen=True)
class Comparison:
    """The errors in the reading of one page. `characters` and `words` count the transcription's."""

    characters: int
    character_errors: int
    words: int
    word_errors: int
    confusions: Counter[tuple[str, str]]  # (truth, reading)
    lines: list[tuple[str, str]]  # (truth, reading), for each line that was read


def compare(truth_lines: Iterable[str], read_lines: Sequence[str]) -> Comparison:
    """Count the character and word errors of `read_lines` against `truth_lines`.

    Both are first joined into running text, so line breaks and typists' conventions do not count.
    """
    truth, pieces = "".join(_running_text(list(truth_lines))), _running_text(read_lines)
    reading = "".join(pieces)
    edits = Levenshtein.opcodes(truth, reading)

    confusions: Counter[tuple[str, str]] = Counter()
    for is_equal, adjacent in groupby(edits, key=lambda edit: edit.tag == "equal"):
        run = list(adjacent)
        wanted = truth[run[0].src_start : run[-1].src_end]
        got = reading[run[0].dest_start : run[-1].dest_end]
        if not is_equal and max(len(wanted), len(got)) <= _LONGEST_CONFUSION:
            confusions[wanted, got] += 1

    # The truth is split where the reading is, since it may have other lines, or paragraphs.
    truth_ends = [0] * (len(reading) + 1)
    for edit in edits:
        for length in range(1, edit.dest_end - edit.dest_start + 1):
            truth_ends[edit.dest_start + length] = min(edit.src_start + length, edit.src_end)
    truth_ends[-1] = len(truth)
    starts = [0, *(truth_ends[end] for end in accumulate(map(len, pieces)))]
    parts = [truth[start:stop].strip() for start, stop in pairwise(starts)]
    return Comparison(
        characters=len(truth),
        character_errors=Levenshtein.distance(truth, reading),
        words=len(truth.split()),
        word_errors=Levenshtein.distance(truth.split(), reading.split()),
        confusions=confusions,
        lines=list(zip(parts, map(str.strip, pieces), strict=True)),
    )


def _running_text(lines: Sequence[str]) -> list[str]:
    """Return each line with what joins it to the next: a space, or nothing in place of a hyphen."""
    plain = [_plain(line) for line in lines]
    pieces = []
    for line, following in pairwise(plain):
        if line.endswith("-"):
            pieces.append(line[:-1])
        else:
            pieces.append(line if following[:1] in CLOSING else f"{line} ")
    return pieces + plain[-1:]


def _plain(line: str) -> str:
    """Return the line with the signs and spacing that typists choose at will in one form."""
    text = unicodedata.normalize("NFD", as_printed(line)).translate(PLAIN)
    text = unicodedata.normalize("NFC", text)
    return re.sub(f" (?=[{CLOSING}])", "", " ".join(text.split()))
