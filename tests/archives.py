"""Archives for tests: really ingested, or made of records with a chosen text."""

import numpy as np
import regex
from PIL import Image

from ocrpipe import Box, Glyph, Line, Page, Region, Word
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Provenance, write_record
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.export.names import parse_formats
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS
from ocrpipe.jobs.export import write_exports
from ocrpipe.jobs.ingest import run_ingest
from ocrpipe.jobs.options import IngestOptions
from ocrpipe.layout.trace import LineTrace

_SIZE = (1200, 600)


def ingest(out, scheduler, *sources, model="latin", **options):
    cluster = ClusterChoice(scheduler=scheduler)
    return run_ingest(IngestOptions(sources, out, model, cluster=cluster, **options))


def export(out, formats, input_settings=DEFAULT_INPUT_SETTINGS, only_stale=False):
    chosen = parse_formats(formats)
    return write_exports(Archive.open(out), chosen, input_settings, ClusterChoice(), only_stale)


def archive_of(folder, texts):
    """`texts` gives the text of each name. The scans are blank, and lie beside the archive."""
    archive = Archive.open_or_create(folder / "archive")
    for name, text in texts.items():
        source = folder / "scans" / name
        source.parent.mkdir(parents=True, exist_ok=True)
        Image.new("L", _SIZE, 250).save(source, "PNG")
        about = Provenance(
            name=name,
            source=str(source),
            member="",
            volume=str(source.parent),
            media_type="image/png",
            source_sha256=Scan.open(source).sha256,
            page=1,
            pages=1,
            pixel_aspect=1,
            model_sha256="0",
            settings={"models_sha256": "0", "layout": "page"},
            ocrpipe_version="0",
            created="2026-01-01T00:00:00+00:00",
        )
        lines = tuple(_line(each, 60 + 60 * row) for row, each in enumerate(text.splitlines()))
        page = Page(*_SIZE, (Region(lines),) if lines else ())
        traces = [
            LineTrace(tuple((x, y - 10) for x, y in line.baseline), 56, 0, index)
            for index, line in enumerate(lines)
        ]
        features = np.zeros((len(page.glyphs), 1))
        write_record(archive.record_path(name, 1), page, traces, features, about)
    return archive


def _line(text, baseline):
    words, left = [], 40
    for word in text.split(" "):
        glyphs = []
        for unit in regex.findall(r"\X", word):
            glyphs.append(Glyph(unit, Box(left, baseline - 28, left + 18, baseline), 0.9))
            left += 20
        words.append(Word(word, tuple(glyphs)))
        left += 12
    return Line(tuple(words), ((40, baseline), (left, baseline)))
