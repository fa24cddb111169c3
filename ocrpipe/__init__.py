"""Learn a book's hand or typeface from a few typed pages, and read the rest.

The names in `__all__` are the public API; docs/python.md describes them.
"""

from typing import TYPE_CHECKING

from ocrpipe.errors import OcrpipeError
from ocrpipe.lazy import on_demand
from ocrpipe.version import __version__

if TYPE_CHECKING:
    from ocrpipe.archive.pages import stored_pages
    from ocrpipe.cluster.features import open_features
    from ocrpipe.page import Box, Glyph, Line, Page, Region, Word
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

_HOMES = {
    **dict.fromkeys(("Box", "Glyph", "Line", "Page", "Region", "Word"), "page"),
    "Model": "recognize.model",
    "load_model": "recognize.shelf",
    "open_features": "cluster.features",
    "read_page": "recognize.entry",
    "stored_pages": "archive.pages",
}
__getattr__ = on_demand(__name__, _HOMES)
