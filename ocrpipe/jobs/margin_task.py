"""The tasks that workers run for a margin matrix. They import less than the driver's steps do."""

import numpy as np

from ocrpipe.archive.margin_store import MarginStore
from ocrpipe.classify.margins import Margins, margin_matrix, tile_margins
from ocrpipe.classify.tiles import MANY_FEATURES, Block, Tile
from ocrpipe.cluster.broadcast import Handle


def load_solver() -> None:
    """Load the solver in advance, so that the first tile does not distort the time left."""
    for features in (2, MANY_FEATURES):
        margin_matrix(np.eye(2, features), np.arange(2), 1.0)


def store_tile(tile: Tile, classes: Handle[Block], C: float, store: MarginStore) -> int | Margins:
    """Compute a tile and store it, and return how many of its SVMs did not converge.

    A worker that cannot see the store returns the tile itself, for the driver to write.
    """
    part = tile_margins(*tile.blocks(classes.get()), C)
    if not store.path.is_dir():
        return part
    store.write(tile, part)
    return part.unconverged
