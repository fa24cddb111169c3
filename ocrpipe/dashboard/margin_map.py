"""The margins between a set's commonest classes, laid out as a heat map and a tree."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import leaves_list

from ocrpipe.archive.corrections import DISCARDED
from ocrpipe.classify.margins import margin_matrix, single_link
from ocrpipe.dashboard.glyph_sets import StoredGlyphSet

_MOST_CLASSES, _MOST_SAMPLES, _FEWEST_SAMPLES = 40, 60, 2
_SHADES = 8
_CLOSEST = 12


@dataclass(frozen=True)
class MarginMap:
    """The separations between classes, in the form in which the page draws them."""

    classes: list[str]  # in the order of the tree's leaves
    separations: list[list[float]]
    shades: list[list[int]]  # 0 for the closest pairs
    closest: list[tuple[str, str, float]]
    # For each fork, four points: the row of a leaf, and a height from 0 to 1.
    forks: list[list[tuple[float, float]]]


def margin_map(glyphs: StoredGlyphSet) -> MarginMap | None:
    """Compute the margins of a set's commonest classes, or None if it has fewer than two."""
    usable = [
        (label, own[:: len(own) // _MOST_SAMPLES + 1])
        for label, own in glyphs.classes.items()
        if label != DISCARDED and len(own) >= _FEWEST_SAMPLES
    ][:_MOST_CLASSES]
    if len(usable) < 2:
        return None
    samples = np.stack([each.features for _, own in usable for each in own])
    labels = np.repeat(np.arange(len(usable)), [len(own) for _, own in usable])
    separations = margin_matrix(samples, labels, 1.0).separations
    order = leaves_list(merges := single_link(separations))
    names, ordered = [usable[index][0] for index in order], separations[np.ix_(order, order)]
    pairs = np.triu_indices(len(names), 1)
    # Narrow steps among the closest pairs, which are the ones that matter.
    steps = np.quantile(ordered[pairs], np.linspace(0, 1, _SHADES + 1)[1:-1] ** 2)
    closest = sorted(zip(ordered[pairs].tolist(), *pairs, strict=True))[:_CLOSEST]
    ends, forks = [(float(row), 0.0) for row in order.argsort()], []
    for left, right, height in zip(*merges[:, :2].astype(int).T, merges[:, 2], strict=True):
        top, (a, _), (b, _) = float(height / max(merges[-1, 2], 1e-9)), ends[left], ends[right]
        forks.append([ends[left], (a, top), (b, top), ends[right]])
        ends.append(((a + b) / 2, top))
    return MarginMap(
        names,
        ordered.round(3).tolist(),
        np.digitize(ordered, steps).tolist(),
        [(names[a], names[b], round(value, 3)) for value, a, b in closest],
        forks,
    )
