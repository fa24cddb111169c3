"""How well confidences point a proofreader to the errors."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from ocrpipe import Page
from ocrpipe.evaluate.compare import compare


def errors_in_least_confident_tenth(pages: Iterable[tuple[Page, str]]) -> float:
    """The share of character errors in the lines that were read. Each page comes with its truth."""
    confidences, errors = [], []
    for page, truth in pages:
        pairs = compare(truth.splitlines(), [line.text for line in page.lines]).lines
        for line, (wanted, read) in zip(page.lines, pairs, strict=True):
            confidences += [word.confidence for word in line.words]
            errors += _errors_by_word([word.text for word in line.words], read, wanted).tolist()
    doubtful = np.argsort(confidences, kind="stable")[: len(confidences) // 10]
    return float(np.take(errors, doubtful).sum() / max(sum(errors), 1))


def _errors_by_word(words: list[str], read: str, wanted: str) -> NDArray[np.int64]:
    """`read` is the words as `compare` folds them. A space belongs to the word after it."""
    owners = [number for number, word in enumerate(words) for _ in f" {word}"][1:]
    unfolded = np.full(len(read) + 1, len(owners) - 1)
    for edit in Levenshtein.opcodes(read, " ".join(words)):
        places = edit.dest_start + np.arange(edit.src_end - edit.src_start)
        unfolded[edit.src_start : edit.src_end] = places.clip(max=len(owners) - 1)
    places = [unfolded[edit.src_pos] for edit in Levenshtein.editops(read, wanted)]
    return np.bincount(np.take(owners, np.array(places, int)), minlength=len(words))
