"""What a worker does for the margin matrix. It is apart from the driver's steps, to import less."""

import numpy as np

from ocrpipe.archive.margin_store import MarginStore
from ocrpipe.classify.margins import Margins, margin_matrix, tile_margins
from ocrpipe.classify.tiles import Block, Tile
from ocrpipe.cluster.broadcast import Handle


def load_solver() -> None:
    """So that the first tile takes no longer than the others, and the time left is right."""
    margin_matrix(np.eye(2), np.arange(2), 1.0)


def store_tile(tile: Tile, classes: Handle[Block], C: float, store: MarginStore) -> int | Margins:
    """Returns how many SVMs did not converge; or, if the store is not on this disk, the tile."""
    part = tile_margins(*tile.blocks(classes.get()), C)
    if not store.path.is_dir():
        return part
    store.write(tile, part)
    return part.unconverged
