"""Show a margin matrix: its heat map, its tree, and the pairs that a reader will confuse."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import leaves_list

from ocrpipe.classify.margins import Pair, single_link
from ocrpipe.errors import MarginsError
from ocrpipe.export.charts import as_png, drawable_names, matrix_figure, thumbnail
from ocrpipe.export.templates import render
from ocrpipe.io.atomic import write_whole
from ocrpipe.runtime.arrays import Floats, Ints

_CLOSEST = 20
_MOST_LEAF_LABELS = 400

Examples = Sequence[Sequence[Floats]]  # some images of each class; none if there are only features


def write_margin_report(
    folder: Path, names: Sequence[str], margins: Floats, separations: Floats, examples: Examples
) -> list[Pair]:
    """Write the HTML report and its charts into `folder`, and return the closest pairs.

    `margins` and `separations` are (classes, classes). The closest pair comes first.
    """
    merges, labels = single_link(separations), drawable_names(names)
    order = leaves_list(merges)
    pairs = _least_pairs(separations)
    closest = [
        Pair(names[a], names[b], float(margins[a, b]), float(separations[a, b])) for a, b in pairs
    ]
    figures = {
        "heat-map.png": _heat_map(separations, order, labels, examples),
        "dendrogram.png": _dendrogram(merges, order, labels),
        "closest-pairs.png": _closest_pairs(pairs, separations, labels, examples),
    }
    numbered = [(label, name) for label, name in zip(labels, names, strict=True) if label != name]
    page = render("margins.html", classes=len(names), closest=closest, numbered=numbered)
    try:
        for name, figure in figures.items():
            write_whole(folder / name, as_png(figure))
        write_whole(folder / "index.html", page.encode(errors="replace"))
    except OSError as error:
        raise MarginsError(
            f"{folder}: {error.strerror}. The matrix is stored; make room for its report and rerun."
        ) from error
    return closest


def _least_pairs(separations: Floats) -> Ints:
    is_above = ~np.tri(len(separations), dtype=bool)
    least = np.sort(separations[is_above])[:_CLOSEST]
    pairs = np.argwhere(is_above & (separations <= least.max(initial=0)))
    closest: Ints = pairs[np.argsort(separations[tuple(pairs.T)], kind="stable")[:_CLOSEST]]
    return closest


def _heat_map(separations: Floats, order: Ints, labels: list[str], examples: Examples) -> Figure:
    values = np.ma.masked_array(separations[np.ix_(order, order)], np.eye(len(order), dtype=bool))
    inks = [next(iter(examples[label]), None) for label in order]
    figure = matrix_figure(
        values, [labels[label] for label in order], inks, "separation", cmap="magma"
    )
    figure.suptitle("Margins between classes, in cluster order: dark pairs are hard to tell apart")
    return figure


def _dendrogram(merges: Floats, order: Ints, labels: list[str]) -> Figure:
    """Draw the tree of `merges`.

    SciPy's dendrogram recurses, and single-link trees are too deep for that.
    """
    count = len(order)
    places, heights = order.argsort().astype(float).tolist(), [0.0] * count
    brackets = []
    for (left, right), height in zip(merges[:, :2].astype(int), merges[:, 2], strict=True):
        ends = [(heights[side], places[side]) for side in (left, right)]
        brackets.append([ends[0], (height, places[left]), (height, places[right]), ends[1]])
        places.append((places[left] + places[right]) / 2)
        heights.append(height)
    is_labelled = count <= _MOST_LEAF_LABELS
    figure = Figure((9, 2 + 0.13 * count if is_labelled else 16), layout="constrained")
    axes = figure.subplots()
    axes.add_collection(LineCollection(brackets, linewidths=0.8))
    axes.set(xlim=(0, 1.03 * max(heights) or 1), ylim=(count, -1), xlabel="separation")
    shown = order if is_labelled else order[:0]
    axes.set_yticks(range(len(shown)), [labels[label] for label in shown], fontsize=8)
    axes.set_title("The single-link tree of the margins")
    return figure


def _closest_pairs(
    pairs: Ints, separations: Floats, labels: list[str], examples: Examples
) -> Figure:
    figure = Figure((9, 1.2 + 0.45 * len(pairs)), layout="constrained")
    most = max(map(len, examples))
    panels = figure.subplots(1, 2 if most else 1, sharey=True, squeeze=False)[0]
    panels[-1].barh(range(len(pairs)), separations[tuple(pairs.T)], height=0.5)
    panels[-1].set(xlabel="separation", ylim=(len(pairs) - 0.5, -0.5))
    panels[0].set_yticks(range(len(pairs)), [f"{labels[a]}  /  {labels[b]}" for a, b in pairs])
    if most:
        gaps = [None] * (most + 1)
        rows = ([*examples[a], *gaps][: most + 1] + [*examples[b], *gaps][:most] for a, b in pairs)
        mosaic = np.vstack([np.hstack([thumbnail(ink) for ink in row]) for row in rows])
        extent = (0, 2 * most + 1, len(pairs) - 0.5, -0.5)
        panels[0].imshow(mosaic, "gray", extent=extent, aspect="auto", vmin=0, vmax=1)
        panels[0].set_xticks([])
    figure.suptitle("The closest pairs")
    return figure
