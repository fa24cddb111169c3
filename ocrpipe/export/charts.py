"""Draw square matrices over classes as heat maps, without needing a screen."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from ocrpipe.features.glyph_images import fitted_in_square
from ocrpipe.runtime.arrays import Floats

_MOST_LABELS = 130  # more cannot be read
_MOST_WRITTEN_CELLS = 20
_THUMBNAIL = 28


def drawable_names(names: Sequence[str]) -> list[str]:
    """Return class names that Matplotlib can draw.

    Its font lacks most scripts, so a name that it cannot show becomes its number, as in #7.
    """
    known = get_font(findfont(FontProperties())).get_charmap()
    return [
        name.replace("$", r"\$")[:24] if all(ord(c) in known for c in name) else f"#{number}"
        for number, name in enumerate(names)
    ]


def thumbnail(ink: Floats | None) -> Floats:
    """Return a small square image of a glyph, dark on white, or a white one for None."""
    blank = np.zeros((_THUMBNAIL, _THUMBNAIL), np.float32)
    return 1 - (blank if ink is None else fitted_in_square(ink, _THUMBNAIL, _THUMBNAIL - 4))


def matrix_figure(
    values: Floats,
    labels: Sequence[str],
    inks: Sequence[Floats | None],
    legend: str,
    written: Floats | None = None,
    **style: Any,
) -> Figure:
    """Return a heat map of `values`, (classes, classes), with labels and glyphs at its edges.

    If there are few classes, the numbers in `written` are printed in its squares.
    """
    count = len(labels)
    size = float(np.clip(3 + 0.14 * count, 7, 18 if count <= _MOST_LABELS else 14))
    figure = Figure((size + 1, size), layout="constrained")
    axes = figure.subplots()
    image = axes.imshow(values, interpolation="nearest", interpolation_stage="data", **style)
    figure.colorbar(image, shrink=0.6, label=legend)
    shown = range(count if count <= _MOST_LABELS else 0)
    is_long = any(len(label) > 2 for label in labels)
    axes.set_xticks(shown, labels[: len(shown)], fontsize=8, rotation=90 * is_long)
    axes.set_yticks(shown, labels[: len(shown)], fontsize=8)
    if shown and any(ink is not None for ink in inks):
        strip, end = [thumbnail(ink) for ink in inks], count - 0.5
        axes.imshow(np.hstack(strip), "gray", extent=(-0.5, end, end + 1, end), vmin=0, vmax=1)
        axes.imshow(np.vstack(strip), "gray", extent=(-1.5, -0.5, end, -0.5), vmin=0, vmax=1)
        axes.set(xlim=(-1.5, end), ylim=(end + 1, -0.5))
    if written is not None and count <= _MOST_WRITTEN_CELLS:
        for row, column in np.argwhere(written):
            is_dark = np.mean(image.to_rgba(values[row, column])[:3]) < 0.5
            colour = "white" if is_dark else "black"
            axes.text(
                column, row, written[row, column], ha="center", va="center", color=colour, size=8
            )
    return figure


def as_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    quickly = {"compress_level": 1}  # a heat map hardly compresses at any level
    figure.savefig(buffer, format="png", dpi=100, metadata={"Software": None}, pil_kwargs=quickly)
    return buffer.getvalue()
