"""The few samples that a model keeps of each unit, so that it can go on learning.

A network that sees only a new book forgets the units that the book's typed pages lack.
"""

import numpy as np

from ocrpipe.classify.kernels import rows_by_label
from ocrpipe.recognize.model import NOT_A_GLYPH, Samples

_FEWEST, _MOST, _IN_ALL = 12, 40, 8000  # of a unit; of all units, while each has its fewest
_WRONG_CUTS = 1500
_REHEARSED_SHARE = 0.08  # of what the network sees
_MOST_REPEATS = 4
_GRID = 8  # steps a standard deviation: far finer than the noise of training, and it compresses


def choose_exemplars(new: Samples, earlier: Samples, seed: int) -> Samples:
    """A unit that both have gets half from each."""
    rng = np.random.default_rng(seed)
    classes = max(new.labels.max(), earlier.labels.max(initial=0)) + 2
    each = int(np.clip(_IN_ALL // classes, _FEWEST, _MOST))
    by_label = (rows_by_label(part.labels - NOT_A_GLYPH, classes) for part in (new, earlier))
    from_new, from_earlier = [], []
    for index, (rows, old_rows) in enumerate(zip(*by_label, strict=True)):
        room = each if index else _WRONG_CUTS
        from_new.append(rng.permutation(rows)[: max(room // 2, room - len(old_rows))])
        from_earlier.append(rng.permutation(old_rows)[: room - len(from_new[-1])])
    chosen = Samples.joined(
        [new.select(np.concatenate(from_new)), earlier.select(np.concatenate(from_earlier))]
    )
    return Samples((chosen.features * _GRID).round() / _GRID, chosen.labels)


def rehearsed(new: Samples, exemplars: Samples) -> Samples:
    if not len(exemplars):
        return new
    repeats = np.clip(round(_REHEARSED_SHARE * len(new) / len(exemplars)), 1, _MOST_REPEATS)
    return Samples.joined([new, *[exemplars] * repeats])
