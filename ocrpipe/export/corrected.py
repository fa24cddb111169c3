"""Update exports after a correction, and export the corrected lines as ground truth."""

import io
import zipfile
from collections.abc import Collection
from dataclasses import replace
from itertools import chain
from typing import BinaryIO

from ocrpipe.archive.catalog import FileEntry
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.pages import match_page, open_scan
from ocrpipe.archive.retyping import retyped
from ocrpipe.errors import ArchiveError, ScanError
from ocrpipe.export.alto import alto
from ocrpipe.export.formats import PAGE_FILES, exports_of, plan_exports, write_export
from ocrpipe.export.volumes import Part, volumes_with
from ocrpipe.io.limits import InputSettings
from ocrpipe.page import Region
from ocrpipe.runtime.messages import say

_OF_MANY_PAGES = ("pdf", "pdfa", "mets", "csv", "jsonl")


def rewrite_page_exports(
    archive: Archive, entry: FileEntry, page: int, input_settings: InputSettings
) -> None:
    """Write again those of a page's own exports that already exist. This is quick."""
    for name in PAGE_FILES:
        [export] = exports_of(name, [Part.of(entry, (page,))])
        if (archive.root / export.path).exists() and (
            cause := write_export(export, archive, input_settings)
        ):
            say(cause)


def rewrite_larger_exports(
    archive: Archive, names: Collection[str], input_settings: InputSettings
) -> None:
    """Write again the existing exports of many pages that hold any of the files in `names`."""
    formats = [name for name in _OF_MANY_PAGES if (archive.root / name).exists()]
    formats = list(filter(archive.owns, formats))
    with open_catalog(archive) as catalog:
        volumes = volumes_with(catalog, names) if formats else {}
    for export in chain.from_iterable(plan_exports(archive, formats, False, volumes)):
        if cause := write_export(export, archive, input_settings):
            say(cause)


def write_ground_truth(archive: Archive, input_settings: InputSettings, file: BinaryIO) -> None:
    """Write a ZIP file of the pages that have typed lines.

    Each page is a PNG image with an ALTO file of only those lines.
    """
    with open_catalog(archive) as catalog:
        pages = [(catalog.file(name), page) for name, page in sorted(catalog.correction_stamps())]
    problems = []
    with zipfile.ZipFile(file, "w") as zipped:
        for entry, number in pages:
            try:
                if entry:
                    _add_page(
                        zipped,
                        entry,
                        CorrectedPage.open(archive, entry.name, number),
                        input_settings,
                    )
            except (ArchiveError, ScanError) as error:
                problems.append(f"{error}\n")
        if problems:
            zipped.writestr("left-out.log", "".join(problems))


def _add_page(
    zipped: zipfile.ZipFile,
    entry: FileEntry,
    corrected_page: CorrectedPage,
    input_settings: InputSettings,
) -> None:
    size, about = (corrected_page.read.width, corrected_page.read.height), corrected_page.about
    # Spread over the whole trace, since the reading may have missed the line's ends.
    lines = [
        retyped(row.typed or "", None, row.trace, size, corrected_page.right_to_left)
        for row in corrected_page.rows
    ]
    if any(lines):
        stem, buffer = f"{entry.name}.page{about.page}", io.BytesIO()
        scan = open_scan(entry, input_settings)
        match_page(scan, about, corrected_page.read)
        scan.picture(about.page).save(buffer, "PNG", compress_level=3)
        page = replace(
            corrected_page.read,
            regions=(Region(tuple(filter(None, lines))),),
            unread=(),
            pictures=(),
        )
        beside = replace(about, source=f"/{stem}.png", member="", page=1, pages=1)
        zipped.writestr(f"{stem}.png", buffer.getvalue())
        zipped.writestr(f"{stem}.xml", alto(page, beside, has_all_lines=False))
