"""The features of a whole archive as one Dask array."""

import os

import dask.array
import numpy as np

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Record
from ocrpipe.errors import ArchiveError
from ocrpipe.io.remote import any_path
from ocrpipe.runtime.arrays import Floats


def open_features(archive: str | os.PathLike[str]) -> dask.array.Array:
    """Return a lazy float32 array of (glyphs, features), with a chunk for each page with text.

    Rows follow the pages of `stored_pages`, and within a page its `glyphs`.
    """
    folder = Archive.open(os.fspath(archive))
    with open_catalog(folder) as catalog:
        pages = [page for page in catalog.pages() if page.feature_rows]
    if not pages:
        raise ArchiveError(f"{archive}: no page has any text yet. Ingest some scans first.")
    if len({page.model_sha256 for page in pages}) > 1:
        raise ArchiveError(
            f"{archive}: its pages were read by different models, whose features do not compare. "
            "Ingest all its sources with one model."
        )
    paths = [str(folder.record_path(page.name, page.page)) for page in pages]
    width = _load(np.array(paths[:1])).shape[1]
    features: dask.array.Array = dask.array.from_array(
        np.array(paths), chunks=1, name=False
    ).map_blocks(
        _load,
        new_axis=1,
        chunks=(tuple(page.feature_rows for page in pages), (width,)),
        meta=np.empty((0, 0), np.float32),
    )
    return features


def _load(paths: Floats) -> Floats:
    return Record(any_path(paths[0])).features()
