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
    from ocrpipe.jobs.api import (
        compute_margins,
        evaluate_model,
        export_archive,
        ingest,
        reread_archive,
        search_archive,
        teach_archive,
        train_model,
    )
    from ocrpipe.jobs.evaluate import EvaluationResult
    from ocrpipe.jobs.export import ExportResult
    from ocrpipe.jobs.glyph_report import GlyphReport
    from ocrpipe.jobs.margins import MarginsResult
    from ocrpipe.jobs.progress import Progress
    from ocrpipe.jobs.read_page import read_page
    from ocrpipe.jobs.reading.run_log import IngestResult
    from ocrpipe.jobs.search import SearchResult
    from ocrpipe.jobs.teach import TeachResult
    from ocrpipe.page import Box, Cell, Glyph, Line, Page, Region, UnreadRegion, Word
    from ocrpipe.recognize.model import Model
    from ocrpipe.recognize.model_set import load_model
    from ocrpipe.train.report import TrainingReport

__all__ = [
    "Box",
    "Cell",
    "EvaluationResult",
    "ExportResult",
    "Glyph",
    "GlyphReport",
    "IngestResult",
    "Line",
    "MarginsResult",
    "Model",
    "OcrpipeError",
    "Page",
    "Progress",
    "Region",
    "SearchResult",
    "TeachResult",
    "TrainingReport",
    "UnreadRegion",
    "Word",
    "__version__",
    "compute_margins",
    "evaluate_model",
    "export_archive",
    "ingest",
    "load_model",
    "open_features",
    "read_page",
    "reread_archive",
    "search_archive",
    "stored_pages",
    "teach_archive",
    "train_model",
]

_HOMES = {
    **dict.fromkeys(
        ("Box", "Cell", "Glyph", "Line", "Page", "Region", "UnreadRegion", "Word"), "page"
    ),
    "compute_margins": "jobs.api",
    "evaluate_model": "jobs.api",
    "export_archive": "jobs.api",
    "ingest": "jobs.api",
    "reread_archive": "jobs.api",
    "search_archive": "jobs.api",
    "teach_archive": "jobs.api",
    "train_model": "jobs.api",
    "EvaluationResult": "jobs.evaluate",
    "ExportResult": "jobs.export",
    "GlyphReport": "jobs.glyph_report",
    "IngestResult": "jobs.reading.run_log",
    "MarginsResult": "jobs.margins",
    "Progress": "jobs.progress",
    "SearchResult": "jobs.search",
    "TeachResult": "jobs.teach",
    "TrainingReport": "train.report",
    "Model": "recognize.model",
    "load_model": "recognize.model_set",
    "open_features": "cluster.features",
    "read_page": "jobs.read_page",
    "stored_pages": "archive.pages",
}
__getattr__ = on_demand(__name__, _HOMES)
