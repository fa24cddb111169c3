"""Learn a book's hand or typeface from a few typed pages, and read the rest.

The names in `__all__` are the public API; docs/python.md describes them.
"""

from typing import TYPE_CHECKING

from ocrpipe.errors import OcrpipeError
from ocrpipe.runtime.lazy import on_demand
from ocrpipe.runtime.version import __version__

if TYPE_CHECKING:
    from ocrpipe.archive.pages import stored_pages
    from ocrpipe.cluster.features import open_features
    from ocrpipe.page import Box, Glyph, Line, Page, Region, Word
    from ocrpipe.recognize.lattice.model import Model
    from ocrpipe.recognize.model_set import load_model
    from ocrpipe.recognize.read_page import read_page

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
    "Model": "recognize.lattice.model",
    "load_model": "recognize.model_set",
    "open_features": "cluster.features",
    "read_page": "recognize.read_page",
    "stored_pages": "archive.pages",
}
__getattr__ = on_demand(__name__, _HOMES)
