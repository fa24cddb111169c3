"""Learn a book's hand or typeface from a few typed pages, and read the rest.

The names in `__all__` are the public API; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ocrpipe.errors import OcrpipeError
from ocrpipe.page import Box, Glyph, Line, Page, Region, Word
from ocrpipe.version import __version__

if TYPE_CHECKING:
    from ocrpipe.archive.pages import stored_pages
    from ocrpipe.cluster.features import open_features
    from ocrpipe.recognize.entry import read_page
    from ocrpipe.recognize.model import Model
    from ocrpipe.recognize.shelf import load_model

__all__ = [
    "Box",
    "Glyph",
    "Line",
    "Model",
    "OcrpipeError",
    "Page",
    "Region",
    "Word",
    "__version__",
    "load_model",
    "open_features",
    "read_page",
    "stored_pages",
]

# Imported at first use, so that `--help` is quick and reading a page never loads Dask.
_HOMES = {
    "Model": "ocrpipe.recognize.model",
    "load_model": "ocrpipe.recognize.shelf",
    "open_features": "ocrpipe.cluster.features",
    "read_page": "ocrpipe.recognize.entry",
    "stored_pages": "ocrpipe.archive.pages",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ocrpipe' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
