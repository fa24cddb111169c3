"""Exports, made when they are asked for."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import BinaryIO, Literal
from urllib.parse import quote

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from ocrpipe.dashboard.context import Context
from ocrpipe.dashboard.views import Name, Number
from ocrpipe.export.corrected import write_ground_truth
from ocrpipe.export.formats import OF_A_PAGE, Export, exports_of, write_content
from ocrpipe.export.volumes import Part

router = APIRouter(default_response_class=Response)


@router.get("/api/download")
def download(
    context: Context,
    format: Literal["txt", "alto", "page", "hocr", "pdf", "pdfa", "mets"],
    name: Name,
    page: Number = 1,
) -> Response:
    """With its corrections: a page as alto, page or hocr, or its file as txt, pdf, pdfa or mets."""
    entry = context.entry(name, page)
    with context.catalog() as catalog:
        numbers = (page,) if format in OF_A_PAGE else tuple(sorted(catalog.texts(name)))
    [export] = exports_of(format, [Part.of(entry._replace(volume=""), numbers)])
    return _exported(context, export)


@router.get("/api/report")
def report(context: Context, format: Literal["csv", "jsonl"]) -> Response:
    """A row for each page of the archive."""
    [export] = exports_of(format, [])
    return _exported(context, export)


@router.get("/api/ground-truth")
def ground_truth(context: Context) -> Response:
    """A ZIP file of the corrected pages' images, each with its typed lines as ALTO."""
    return _attachment(
        "ground-truth.zip", partial(write_ground_truth, context.archive, context.input_settings)
    )


def _exported(context: Context, export: Export) -> Response:
    path = PurePosixPath(export.path)
    is_ambiguous = path.suffix == ".xml" or export.format == "pdfa"
    name = f"{path.stem}.{export.format}{path.suffix}" if is_ambiguous else path.name
    return _attachment(
        name, lambda file: write_content(export, file, context.archive, context.input_settings)
    )


def _attachment(name: str, write: Callable[[BinaryIO], None]) -> Response:
    file = tempfile.TemporaryFile()  # noqa: SIM115  # it outlives this call
    write(file)

    def blocks() -> Iterator[bytes]:
        with file:
            file.seek(0)
            yield from iter(partial(file.read, 1 << 20), b"")

    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return StreamingResponse(blocks(), media_type="application/octet-stream", headers=headers)
