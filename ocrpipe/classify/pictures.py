"""Find a glyph's pixels in the last columns of X, for the classifiers that look at them."""

from collections.abc import Sequence
from math import isqrt

from ocrpipe.runtime.arrays import Floats

_SMALLEST_SIDE = 16  # fewer columns than this squared are likelier features than a picture


def picture_shape(image_shape: Sequence[int] | None, columns: int) -> tuple[int, int] | None:
    """Return the (rows, columns) of the picture among X's `columns`, or None if it has none.

    Without an `image_shape`, it is the square that all the columns make, if that is large enough.
    """
    if image_shape is None:
        side = isqrt(columns)
        return (side, side) if side**2 == columns and side >= _SMALLEST_SIDE else None
    height, width = image_shape
    if height * width > columns:
        raise ValueError(f"image_shape is {height} x {width}, but X has only {columns} columns.")
    return int(height), int(width)


def split_pictures(samples: Floats, shape: Sequence[int]) -> tuple[Floats, Floats]:
    """Return the columns before the pictures, and the pictures as (samples, rows, columns)."""
    leading = samples.shape[1] - shape[0] * shape[1]
    return samples[:, :leading], samples[:, leading:].reshape(-1, *shape)
