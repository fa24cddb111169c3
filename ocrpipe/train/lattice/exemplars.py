"""Choose the few samples of each unit that a model keeps, so that it can go on learning.

A network that sees only a new book forgets the units that the book's typed pages lack.
"""

import numpy as np

from ocrpipe.classify.kernels import rows_by_label
from ocrpipe.features.network import odds_and_places
from ocrpipe.networks.graph import Network
from ocrpipe.recognize.lattice.model import NOT_A_GLYPH, Samples
from ocrpipe.runtime.arrays import Floats

_FEWEST, _MOST, _IN_ALL = 12, 40, 8000  # of a unit; of all units, while each has its fewest
_WRONG_CUTS = 1500
_REHEARSED_SHARE = 0.08  # of what the network sees
_MOST_REPEATS = 4
_SURELY_SEEN = 5  # a unit that is expected so often is absent by chance once in 150
_SAME_SHAPE = 0.9  # cosine
_GRID = 8  # steps a standard deviation: far finer than the noise of training, and it compresses


def choose_exemplars(new: Samples, earlier: Samples, seed: int) -> Samples:
    """Return a few random samples of each unit, and some wrong candidates, to store in a model.

    A unit that is in both `new` and `earlier` gets half of its samples from each.
    """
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


def without_renamed(
    exemplars: Samples, new: Samples, network: Network, expected: Floats
) -> Samples:
    """Drop the units whose shape the new text has under another name, such as s typed as ſ.

    `expected` is how often the earlier language would have each unit in so much text. One that
    is merely rare keeps its exemplars, however much it resembles another.
    """
    typed = np.unique(new.labels[new.labels != NOT_A_GLYPH])
    known = np.unique(exemplars.labels[exemplars.labels != NOT_A_GLYPH])
    missed = [unit for unit in np.setdiff1d(known, typed) if expected[unit] >= _SURELY_SEEN]
    if not missed:
        return exemplars

    def centre(samples: Samples, unit: int) -> Floats:
        own = samples.features[samples.labels == unit][:200]
        mean: Floats = odds_and_places(network, own)[1].mean(axis=0)
        return mean / float(np.linalg.norm(mean))

    shapes = np.array([centre(new, unit) for unit in typed])
    renamed = [unit for unit in missed if (shapes @ centre(exemplars, unit)).max() > _SAME_SHAPE]
    return exemplars.select(~np.isin(exemplars.labels, renamed))


def rehearsed(new: Samples, exemplars: Samples) -> Samples:
    """Return the `new` samples with the exemplars added, repeated to be a small share of them."""
    if not len(exemplars):
        return new
    repeats = np.clip(round(_REHEARSED_SHARE * len(new) / len(exemplars)), 1, _MOST_REPEATS)
    return Samples.joined([new, *[exemplars] * repeats])
